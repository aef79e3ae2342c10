package learn_test

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/twind/twind/internal/commands/learn"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/sensors/mock"
)

func TestListeningCountsTheStrokesWhateverTheConfigHasWrong(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		config := example.with("tacho.pulses_per_rev", 100, "end.active", "low").yaml()
		recording, _ := learn.NewRecording(parse(t, config), "")
		start, counts := time.Now(), []int{}
		err := recording.Listen(t.Context(), []sensors.Source{mock.New(parse(t, example.yaml()).Axes[0])}, func(p learn.Progress) bool {
			counts = append(counts, p.Strokes)
			return p.Strokes < learn.EnoughStrokes
		})
		// The seventh stroke runs from 46 to 52.4 s.
		if took := time.Since(start); err != nil || took < 46*time.Second || took > 54*time.Second || !slices.IsSorted(counts) {
			t.Fatalf("%v after %v, with the counts %v", err, took, counts)
		}
		if result := recording.Learn(open(t, config)); result.Mends != 2 || verdictOn(result, "duty.cycles_per_min") != learn.Right {
			t.Errorf("got\n%s", result)
		}
	})
}
