package replay_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/commands/replay"
	"github.com/twind/twind/sensors/trace"
)

var errFull = errors.New("no space left on device")

// smallDisk takes some lines, and counts all that it is offered.
type smallDisk struct{ room, offered int }

func (d *smallDisk) Write(line []byte) (int, error) {
	if d.offered++; d.offered > d.room {
		return 0, errFull
	}
	return len(line), nil
}

func replayRows(t *testing.T, sensors string, rows io.Reader, samples io.Writer) (*replay.Result, error) {
	t.Helper()
	cfg, err := configs.Parse("twind.yaml", []byte(`axes: [{name: x, screw: SS13-15, span_mm: 1500, mounting: fixed-supported,
		stroke_mm: 1200, mass_kg: 50, sensors: {`+sensors+`}}]`))
	if err != nil {
		t.Fatal(err)
	}
	return replay.Run(cfg, replay.Trace(trace.Format{}, "trace", io.MultiReader(strings.NewReader("time,channel,level\n"), rows)), samples)
}

const oneTacho = "tacho: {pin: a, pulses_per_rev: 4}"

func TestSamplesOverDecadesAreRefusedBeforeTheyAreWritten(t *testing.T) {
	for _, rows := range []string{"0,a,0\n1000000000,a,1\n", "-4000000000,a,0\n4000000000,a,1\n", "1970-01-01T00:00:00Z,a,0\n2026-01-01T00:00:00Z,a,1\n"} {
		disk := &smallDisk{room: 10}
		if _, err := replayRows(t, oneTacho, strings.NewReader(rows), disk); err == nil || !strings.Contains(err.Error(), "the limit is") || disk.offered > 1 {
			t.Errorf("%q: %d samples, %v", rows, disk.offered, err)
		}
	}
}

func TestALongRestKeepsEverySampleAndEdge(t *testing.T) {
	disk := &smallDisk{room: 1e6}
	result, err := replayRows(t, oneTacho, strings.NewReader("0,a,0\n1000,a,1\n2500,a,0\n2501,a,1\n5000,a,0\n"), disk)
	if err != nil || disk.offered != 5001 {
		t.Fatalf("%d samples, %v", disk.offered, err)
	}
	unsampled, _ := replayRows(t, oneTacho, strings.NewReader("0,a,0\n1000,a,1\n2500,a,0\n2501,a,1\n5000,a,0\n"), nil)
	if result.String() != unsampled.String() {
		t.Errorf("with samples:\n%s\nwithout:\n%s", result, unsampled)
	}
}

func TestAWriteErrorEndsTheReplay(t *testing.T) {
	rows := strings.NewReader("0,a,0\n" + strings.Repeat("100,a,1\n", 1_000_000))
	disk := &smallDisk{room: 10}
	if _, err := replayRows(t, oneTacho, rows, disk); !errors.Is(err, errFull) || disk.offered != 11 || rows.Len() == 0 {
		t.Errorf("%d samples offered, %d bytes left unread, %v", disk.offered, rows.Len(), err)
	}
}

func TestTheLastEdgePassesALongFilter(t *testing.T) {
	result, err := replayRows(t, "markers: [{pin: a, at_mm: 0, glitch_filter: 50ms}, {pin: b, at_mm: 1200}]", strings.NewReader("0,a,0\n0,b,0\n9,a,1\n"), nil)
	if err != nil || result.Axes[0].MarkerWord != 1 {
		t.Errorf("got %v, %v", result, err)
	}
}

// A twin that stepped through these gaps would outlast the test's timeout.
func TestAGapOfAnyLengthReplaysAtOnce(t *testing.T) {
	for _, sensors := range []string{oneTacho, "markers: [{pin: a, at_mm: 0}, {pin: b, at_mm: 1200}]", "backend: mqtt, speed: {topic: a}", "backend: mqtt, position: {topic: a}"} {
		for _, span := range [][2]int64{{0, 4e9}, {-4e9, 0}, {-4e9, 4e9}} {
			rows := fmt.Sprintf("%d,a,0\n%[1]d,b,0\n%d,a,1\n%d,a,0\n", span[0], span[0]+1, span[1])
			if result, err := replayRows(t, sensors, strings.NewReader(rows), nil); err != nil || result.Axes[0].At.Seconds() != float64(span[1]) {
				t.Errorf("%s over %v: %v, %v", sensors, span, result, err)
			}
		}
	}
}
