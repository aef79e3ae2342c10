package trace_test

import (
	"bytes"
	"context"
	"encoding/json"
	"testing"
	"testing/synctest"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/sensors/mock"
	"github.com/twind/twind/sensors/trace"
	"github.com/twind/twind/twin"
)

const troubledAxis = `axes:
  - name: feeder
    screw: SS13-15
    span_mm: 1500
    mounting: fixed-supported
    stroke_mm: 1200
    mass_kg: 50
    duty: {max_speed_m_min: 12, cycles_per_min: 4}
    sensors:
      backend: mock
      mock:
        faults:
          - {kind: speed, after: 20s, for: 10s, factor: 1.15}
          - {kind: lost_edges, after: 62s, for: 1s}
          - {kind: jam, after: 93s, for: 2s}
`

type logbook struct{ events []twin.Event }

func (*logbook) Sample(*twin.State)   {}
func (*logbook) Alarm(twin.Alarm)     {}
func (l *logbook) Event(e twin.Event) { l.events = append(l.events, e) }

func TestARecordingReplaysToTheLiveResult(t *testing.T) {
	cfg, err := configs.Parse("twind.yaml", []byte(troubledAxis))
	if err != nil {
		t.Fatal(err)
	}
	axis := cfg.Axes[0]
	result := func(run func([]trace.Axis) error) string {
		var log logbook
		model := twin.New(axis.Twin, twin.Memory{}, &log)
		if err := run([]trace.Axis{{Channels: axis.Sensors.Channels(), Feed: model.Feed}}); err != nil {
			t.Fatal(err)
		}
		text, err := json.Marshal([]any{model.State(), log.events})
		if err != nil || len(log.events) < 3 {
			t.Fatalf("%d events, %v", len(log.events), err)
		}
		return string(text)
	}
	var file bytes.Buffer
	live := result(func(axes []trace.Axis) (err error) {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
			defer cancel()
			err = trace.Record(ctx, &file, axes, []sensors.Source{mock.New(axis)})
		})
		return err
	})
	replayed := result(func(axes []trace.Axis) error {
		_, err := trace.Replay("run.csv", &file, axes)
		return err
	})
	if live != replayed {
		t.Errorf("live     %s\nreplayed %s", live, replayed)
	}
}
