package intake

// How stamps and arrivals are timed is tested through whole messages, in sensors/mqttin.

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/internal/tests/sourcetest"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

// bench is a polled axis, with the test for its PLC. It runs on synctest's clock.
type bench struct {
	*sourcetest.Running
	hub   *Hub
	input *Input
	twin  twin.Config
}

// The catalogue's example axis, which may move at 218 mm/s.
func newBench(t *testing.T, input string) *bench {
	cfg, err := configs.Parse("twind.yaml", []byte(`{plcs: [{name: p, url: "modbus://127.0.0.1"}], axes: [{name: a, screw: SS13-15, span_mm: 1500,
		mounting: fixed-supported, stroke_mm: 1200, mass_kg: 50, sensors: {backend: plc, plc: p, `+input+`}}]}`))
	if err != nil {
		t.Fatal(err)
	}
	hub := NewHub(func(context.Context) {}, new(rig.Logbook).Logger())
	axis := hub.Add(&cfg.Axes[0], Polled)
	run := sourcetest.Start(t, sourcetest.Subject{Source: axis, Channels: cfg.Axes[0].Sensors.Channels()})
	synctest.Wait()
	hub.Up()
	return &bench{run, hub, axis.Inputs[0], cfg.Axes[0].Twin}
}

// poll reads a value every 20 ms for a time.
func (b *bench) poll(seconds float64, value func(s float64) float64) {
	for i := range int(seconds * 50) {
		b.input.Take(Reading{Value: value(float64(i) / 50), Slack: time.Millisecond})
		time.Sleep(20 * time.Millisecond)
	}
}

func (b *bench) outage(lasts time.Duration) {
	b.hub.Down(errors.New("cut"))
	time.Sleep(lasts)
	b.hub.Up()
}

func constant(value float64) func(float64) float64 { return func(float64) float64 { return value } }

func (b *bench) expect(t *testing.T, travelMM float64, alarms ...alarm.Name) {
	t.Helper()
	state, raised := b.Twin(b.twin)
	if math.Abs(state.TravelKm*1e6-travelMM) > 1+travelMM/100 || !slices.Equal(slices.Compact(raised), alarms) {
		t.Errorf("%.0f mm and %v, want %.0f mm and %v", state.TravelKm*1e6, raised, travelMM, alarms)
	}
}

func TestTheZerosOfARestartAreNoTravelButAWayHomeIs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t, "position: {address: 0}")
		b.poll(1, constant(800))
		b.outage(30 * time.Second)
		b.poll(10, constant(0))
		b.poll(1, constant(800))
		b.expect(t, 0, alarm.SensorFault)

		b.poll(1, func(s float64) float64 { return 800 - 200*s })
		b.outage(5 * time.Second)
		b.poll(1, constant(0))
		b.expect(t, 800, alarm.SensorFault)
	})
}

func TestARegisterThatIsRenewedSlowerThanItIsPolled(t *testing.T) {
	for _, renewS := range []float64{0.01, 0.05, 0.1, 0.25, 1} {
		for mmPerS, want := range map[float64][]alarm.Name{200: nil, 240: {alarm.Overspeed}} {
			t.Run(fmt.Sprint(renewS, " s, ", mmPerS, " mm a second"), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					b := newBench(t, "position: {address: 0}")
					b.poll(2, constant(100))
					b.poll(20, func(s float64) float64 {
						s = math.Mod(math.Floor(s/renewS)*renewS, 10) // strokes of 4 s, and a rest of 1 s after each
						return 100 + mmPerS*(min(s, 4)-min(max(s-5, 0), 4))
					})
					b.expect(t, 16*mmPerS, want...)
				})
			})
		}
	}
}

func TestALevelThatChangedInAnOutageWasFoundAndNotSeenToChange(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t, "markers: [{address: 0, at_mm: 0}]")
		b.poll(1, constant(0))
		b.outage(time.Second)
		b.poll(1, constant(1))
		b.poll(1, constant(0))
		if edges := b.Of(sensors.FirstMarker); len(edges) != 3 || !edges[1].Found || edges[2].Found || edges[2].Slack < 20*time.Millisecond {
			t.Errorf("fed %+v", edges)
		}
	})
}

func TestAPolledCounterGivesTravelAndSpeed(t *testing.T) {
	for _, renewS := range []float64{0.01, 0.25} {
		for rpm, want := range map[float64][]alarm.Name{800: nil, 960: {alarm.Overspeed}} {
			synctest.Test(t, func(t *testing.T) {
				b := newBench(t, "tacho: {address: 0, type: uint16, counter: true, pulses_per_rev: 100}")
				b.poll(6, func(s float64) float64 {
					turningS := min(max(math.Floor(s/renewS)*renewS-1, 0), 4)
					return math.Mod(64000+math.Floor(turningS*rpm/60*100), 1<<16)
				})
				b.expect(t, rpm, want...) // 4 s at a lead of 15 mm
			})
		}
	}
}

func TestANewZeroAfterARestIsNoTravel(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t, "position: {address: 0}")
		b.poll(5, func(s float64) float64 { return -50 * min(s, 2) })
		b.poll(3, constant(0))
		b.expect(t, 100)
	})
}

func TestAnOldFirstReadingAfterAnOutageIsNoSpeed(t *testing.T) {
	for phaseS := 0.0; phaseS < 0.25; phaseS += 0.02 {
		synctest.Test(t, func(t *testing.T) {
			b, began := newBench(t, "position: {address: 0}"), time.Now()
			position := func(float64) float64 { return 50 + 200*math.Floor(time.Since(began).Seconds()/0.25)*0.25 }
			b.poll(2, position)
			b.outage(time.Duration((1 + phaseS) * 1e9))
			b.poll(2, position)
			b.poll(1, constant(position(0)))
			b.expect(t, position(0)-250, alarm.SensorFault)
		})
	}
}
