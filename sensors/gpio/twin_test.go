package gpio

import (
	"context"
	"math/rand/v2"
	"testing"
	"testing/synctest"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/tests/sourcetest"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/sensors/mock"
	"github.com/twind/twind/twin"
)

// healthyAxis runs at 850 rpm, just under its allowable 872, on sensors that bounce.
const healthyAxis = `axes:
  - name: feeder
    screw: SS13-15
    span_mm: 1500
    mounting: fixed-supported
    stroke_mm: 300
    mass_kg: 5
    external_force_n: 50
    duty: {max_speed_m_min: 12.75, cycles_per_min: 12}
    sensors:
      backend: mock
      tacho: {pin: a, pulses_per_rev: 4}
      markers: [{name: home, pin: b, at_mm: 0}]
`

type noEvents struct{ t *testing.T }

func (noEvents) Sample(*twin.State) {}
func (noEvents) Alarm(twin.Alarm)   {}
func (n noEvents) Event(e twin.Event) {
	n.t.Errorf("at %v: %s", e.At, e.Message)
}

func TestEdgesReadBackToBackAfterAStallRaiseNoAlarm(t *testing.T) {
	cfg, err := configs.Parse("twind.yaml", []byte(healthyAxis))
	if err != nil {
		t.Fatal(err)
	}
	synctest.Test(t, func(t *testing.T) {
		var truth []sensors.Edge
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		if err := mock.New(cfg.Axes[0]).Run(ctx, time.Now(), func(edges []sensors.Edge, _ time.Duration) { truth = append(truth, edges...) }); err != nil {
			t.Fatal(err)
		}

		b, random := newBoard(t), rand.New(rand.NewPCG(4, 6))
		subject := b.open(t)
		for _, edge := range truth[:2] {
			subject.Set(edge.Input, edge.Level)
		}
		run, start := sourcetest.Start(t, subject), time.Now()
		for _, edge := range truth[2:] {
			if time.Sleep(edge.At - time.Since(start)); random.IntN(60) == 0 {
				b.stall(time.Duration(random.IntN(400)) * time.Millisecond)
			}
			subject.Set(edge.Input, edge.Level)
		}
		run.Stop()

		model := twin.New(cfg.Axes[0].Twin, twin.Memory{}, noEvents{t})
		for _, edge := range run.Edges() {
			model.Feed([]sensors.Edge{edge}, edge.At)
		}
		if got := model.State().Revolutions; got < 400 {
			t.Errorf("only %g revolutions of 480", got)
		}
	})
}
