package trace_test

import (
	"bytes"
	"context"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/reading"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/sensors/trace"
)

var position = configs.Channel{Input: sensors.Position, Role: "position", Name: "x", Factor: 0.1, Offset: 50, Low: -1800, High: 3000}

func TestNoReadingIsAGapInEveryFormat(t *testing.T) {
	want := []sensors.Edge{
		{Input: sensors.Position, Gap: true}, {Gap: true},
		{At: time.Second, Input: sensors.Position, Value: 51}, {At: time.Second, Level: true, Found: true},
		{At: 2 * time.Second},
	}
	for _, text := range []string{
		"time,channel,level\n0.0,x,UNAVAILABLE\n0.0,t,null\n1.0,x,10\n1.0,t,1\n2.0,t,0\n",
		"time;x;t\n0;nan;Unavailable\n1;10;1\n2;;0\n",
		"$timescale 1 s $end $var real 64 v x $end $var real 64 w t $end $enddefinitions $end #0 rNaN v rnan w #1 r10 v r1 w #2 r0 w",
	} {
		if got, err := replay(text, append([]configs.Channel{position}, levels("t")...)); err != nil || !slices.Equal(got.edges, want) {
			t.Errorf("%q: %+v, %v", text, got.edges, err)
		}
	}
}

func TestValuesOutOfRangeAreIgnoredAndOwnedUpTo(t *testing.T) {
	var got result
	var warning string
	axis := trace.Axis{Channels: []configs.Channel{position}, Feed: got.feed, Warn: func(message string) { warning += message }}
	_, err := trace.Replay("run.csv", strings.NewReader("time,x\n0,0\n1,32767\n2,10\n"), []trace.Axis{axis})
	if err != nil || len(got.edges) != 2 || !strings.HasPrefix(warning, `ignored 1 of 3 readings of "x" (position); the first: 3326.7 is outside -1800 to 3000`) {
		t.Errorf("%+v, %v, %s", got.edges, err, warning)
	}
	if _, err = replay("time,x\n0,null\n1,41000\n2,41010\n", axis.Channels); err == nil || !strings.Contains(err.Error(), "check factor and offset_mm") {
		t.Errorf("got %v", err)
	}
}

func TestOffsetsCountersAndGapsReplayAsTheyWereLive(t *testing.T) {
	counter := configs.Channel{Message: configs.Message{Type: "uint8"}, Name: "n", Counter: true, High: 240}
	for _, channel := range []configs.Channel{position, counter} {
		var live, replayed result
		source := sourceFunc(func(_ context.Context, _ time.Time, feed sensors.Feed) error {
			random, converter := rand.New(rand.NewPCG(1, 2)), reading.NewConverter(channel)
			for i := range 5000 {
				e := sensors.Edge{At: time.Duration(i) * 200 * time.Millisecond, Input: channel.Input, Gap: random.IntN(20) == 0}
				if !e.Gap {
					e.Value = random.NormFloat64() * 20000
				}
				if !e.Gap && channel.Counter {
					e.Value = float64((20*i + random.IntN(25)) % 1000 % 256)
				}
				if keep, _ := converter.Convert(&e); keep {
					feed([]sensors.Edge{e}, e.At)
				}
			}
			return nil
		})
		var file bytes.Buffer
		if err := trace.Record(t.Context(), &file, []trace.Axis{{Channels: []configs.Channel{channel}, Feed: live.feed}}, []sensors.Source{source}); err != nil {
			t.Fatal(err)
		}
		replayed, err := replay(file.String(), []configs.Channel{channel})
		if err != nil || len(live.edges) < 3000 || !slices.Equal(live.edges, replayed.edges) {
			t.Errorf("%s: %d edges live and %d replayed, or they differ; %v", channel.Name, len(live.edges), len(replayed.edges), err)
		}
	}
}
