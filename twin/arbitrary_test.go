package twin_test

import (
	"encoding/json"
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin"
)

// anyLayout is any set of sensors that a Config can hold, sensible or not.
func anyLayout(r *rapid.T) twin.Layout {
	has := func(name string) bool { return rapid.Bool().Draw(r, name) }
	line := func() twin.Line {
		if has("proximity") {
			return twin.Line{Glitch: time.Millisecond, MaxRateHz: 120}
		}
		return twin.Line{}
	}
	layout := twin.Layout{Position: has("position"), Speed: has("speed"), Force: has("force"), Silence: 5 * time.Second, SupplySwitched: has("switched")}
	if has("tacho") {
		layout.Tacho = &twin.Tacho{Line: line(), PulsesPerRev: rapid.SampledFrom([]int{1, 4, 500}).Draw(r, "pulses"), Quadrature: has("two lines")}
		layout.Tacho.Counter = !layout.Tacho.Quadrature && has("counter")
	}
	if has("direction") {
		layout.Direction = new(line())
	}
	if has("scale") {
		layout.Scale = &twin.Scale{Line: line(), MMPerCount: 0.5}
	}
	for _, atMM := range []float64{0, 500, 1200} {
		if has("marker") {
			layout.Markers = append(layout.Markers, twin.Marker{Line: line(), Name: "m", AtMM: atMM, WidthMM: 15})
		}
	}
	return layout
}

func anyEdge(r *rapid.T, now time.Duration) sensors.Edge {
	rarely := func(name string) bool { return rapid.IntRange(0, 19).Draw(r, name) == 19 }
	e := sensors.Edge{
		At: now, Input: sensors.Input(rapid.IntRange(0, int(sensors.FirstMarker)+3).Draw(r, "input")), Level: rapid.Bool().Draw(r, "level"),
		Value: rapid.Float64Range(-1500, 3000).Draw(r, "value"), Found: rarely("found"), Gap: rarely("gap"),
	}
	if rarely("wild") {
		e.Value = rapid.SampledFrom([]float64{math.NaN(), math.Inf(1), math.Inf(-1), 1e300, -9e8, 9e8, 5e-324, 0}).Draw(r, "wild value")
	}
	if rarely("late") {
		e.Slack = rapid.SampledFrom([]time.Duration{time.Millisecond, time.Second, time.Hour}).Draw(r, "slack")
	}
	if rarely("loses") {
		e.Lost = rapid.Uint32().Draw(r, "lost")
	}
	return e
}

func TestArbitraryInputKeepsTheWearFiniteRisingAndWithinTheCap(t *testing.T) {
	const (
		topRPM         = 6000 // what the twin takes no drive to exceed, on this shaft
		strokeRev      = 80
		mostWearPerRev = 1 / 64e6 // at the screw's maximum thrust
		edgesARound    = 300
	)
	gaps := []time.Duration{0, 1, 300 * time.Microsecond, 5 * time.Millisecond, 9 * time.Millisecond, 100 * time.Millisecond, 2 * time.Second, 10 * time.Minute, 24 * time.Hour}
	rapid.Check(t, func(r *rapid.T) {
		m := newMachine(r, working, tacho)
		m.config.Twin.Sensors, m.config.Twin.SampleInterval = anyLayout(r), 0
		m.boot(twin.Memory{})
		last, longestGap := m.State(), rapid.IntRange(2, len(gaps)).Draw(r, "longest gap")
		for i := range 3 * edgesARound {
			if i%edgesARound == edgesARound-1 {
				m.restart() // which also needs a memory that is valid JSON
			}
			m.send(rapid.SampledFrom(gaps[:longestGap]).Draw(r, "gap"), anyEdge(r, m.now))
			s := m.State()
			if !(s.Revolutions >= last.Revolutions && s.LifeUsed >= last.LifeUsed && s.OperatingH >= last.OperatingH && s.TravelKm >= last.TravelKm) {
				r.Fatalf("the wear went from %+v to %+v", last, s)
			}
			if !(s.LifeUsed <= s.Revolutions*mostWearPerRev*(1+1e-9)) {
				r.Fatalf("%g revolutions have used %g of the life", s.Revolutions, s.LifeUsed)
			}
			// An edge can show the travel since the one before it, and can make up a stroke that was missed.
			if most := topRPM*m.now.Minutes() + 4*strokeRev*float64(i+1); s.Revolutions > most || s.OperatingH > m.now.Hours()+1e-9 {
				r.Fatalf("%g revolutions and %g operating hours in %v", s.Revolutions, s.OperatingH, m.now)
			}
			last = s
		}
		if _, err := json.Marshal(last); err != nil {
			r.Fatal(err)
		}
	})
}

func TestAGapOfYearsCostsNothing(t *testing.T) {
	m := newPLC(t, offLeads, 0, sentSpeed)
	m.config.Twin.SampleInterval = 0
	m.restart()
	m.send(0, sensors.Edge{Input: sensors.Speed, Value: 1e-9})
	m.send(200*365*24*time.Hour, sensors.Edge{Input: sensors.Speed})
	near(t, "revolutions", m.State().Revolutions, 0.105, 0.001)
}
