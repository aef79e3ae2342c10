package twin_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin"
)

const (
	plc         = "backend: mqtt"
	sentPlace   = "position: {topic: p}"
	sentSpeed   = "speed: {topic: s}"
	sentForce   = "force: {topic: f}"
	sentMarkers = "markers: [{name: home, topic: h, at_mm: 0}, {name: end, topic: e, at_mm: 1200}]"
)

// newPLC puts a PLC between the simulated axis and the twin. It sends the values
// that layout names every interval, and the markers' edges as they come.
func newPLC(t *testing.T, mock string, slack time.Duration, layout ...string) *machine {
	m := newMachine(t, working, ends, mock)
	m.config = configure(t, working, append(layout, plc)...)
	m.boot(twin.Memory{})
	has := m.config.Twin.Sensors
	m.tamper = func(edges []sensors.Edge) []sensors.Edge {
		truth := m.truth()
		if has.Speed {
			edges = append(edges, sensors.Edge{At: m.now, Slack: slack, Input: sensors.Speed, Value: truth.SpeedRPM})
		}
		if has.Position {
			edges = append(edges, sensors.Edge{At: m.now, Slack: slack, Input: sensors.Position, Value: truth.PositionMM})
		}
		return edges
	}
	return m
}

func TestSentValuesGiveWearAndNoFalseAlarm(t *testing.T) {
	for _, layout := range [][]string{{sentPlace}, {sentSpeed}, {sentSpeed, sentPlace}, {sentSpeed, sentMarkers}, {sentPlace, sentMarkers}} {
		for _, interval := range []time.Duration{20 * time.Millisecond, 130 * time.Millisecond, 700 * time.Millisecond} {
			for _, slack := range []time.Duration{0, 20 * time.Millisecond} {
				t.Run(strings.Join(layout, " ")+" "+interval.String()+" "+slack.String(), func(t *testing.T) {
					m := newPLC(t, offLeads, slack, layout...).runInSteps(40*cycle+5*time.Second, interval)
					m.wantLog("")
					m.wantWear(0.01, 0.02)
					near(t, "speed", m.State().SpeedRPM, m.truth().SpeedRPM, 20)
					near(t, "operating hours", m.State().OperatingH, m.now.Hours(), 0.002)
				})
			}
		}
	}
}

func TestSentValuesShowOverspeedAndSlip(t *testing.T) {
	const fast, jam = "{kind: speed, after: 31s, for: 4s, factor: 1.15}", "{kind: jam, after: 33s, for: 2s}"
	newPLC(t, faults(fast), 0, sentPlace).run(4 * cycle).wantLog("raised overspeed, cleared overspeed")
	newPLC(t, faults(fast), 0, sentSpeed).run(4 * cycle).wantLog("raised overspeed, cleared overspeed")
	for _, table := range []string{sentPlace, sentMarkers} {
		m := newPLC(t, faults(jam), 0, sentSpeed, table).run(4 * cycle)
		m.wantLog("raised slip, cleared slip")
		near(t, "slip", m.State().SlipMM, 400, 40)
	}
}

func TestAWobblingPositionIsNotTravel(t *testing.T) {
	m := newPLC(t, offLeads, 0, sentPlace)
	random := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		m.send(10*time.Millisecond, sensors.Edge{Input: sensors.Position, Value: 300 + 0.4*random.Float64()})
	}
	m.send(time.Second, sensors.Edge{Input: sensors.Position, Value: 900, Found: true})
	m.send(time.Second, sensors.Edge{Input: sensors.Position, Value: math.Inf(1)})
	near(t, "revolutions", m.State().Revolutions, 0, 0)
	near(t, "position", m.State().PositionMM, 900, 0)
}

func TestASenderThatDiesAtSpeedAddsNoWear(t *testing.T) {
	m := newPLC(t, offLeads, 0, sentSpeed)
	m.send(0, sensors.Edge{Input: sensors.Speed, Value: 600, Found: true})
	m.send(time.Minute, sensors.Edge{Input: sensors.Speed, Value: 600})
	m.send(10*time.Second, sensors.Edge{Input: sensors.Speed, Value: 600})
	m.send(time.Minute, sensors.Edge{Input: sensors.Link})
	m.wantFault("nothing is heard")
	unknown(t, "speed", m.State().SpeedRPM)
	m.send(time.Minute, sensors.Edge{Input: sensors.Link, Level: true})
	m.send(0, sensors.Edge{Input: sensors.Speed})
	m.idle(2 * time.Second)
	m.wantLog("raised sensor_fault, cleared sensor_fault")
	near(t, "revolutions", m.State().Revolutions, 80, 1e-6) // 100 were held, and the stroke has room for 80
}

func TestAMeasuredForceReplacesTheModelledOne(t *testing.T) {
	m := newPLC(t, offLeads, 0, sentSpeed, sentForce)
	m.send(0, sensors.Edge{Input: sensors.Force, Value: -147})
	s := m.run(cycle).State()
	near(t, "thrust", s.ThrustN, 147, 0)
	near(t, "life used", s.LifeUsed, s.Revolutions/64e6, 1e-12)
	m.wantLog("raised overthrust")
}

func TestAPositionThatIsSentMoreOftenThanItIsRenewedHidesNoSpeed(t *testing.T) {
	for factor, want := range map[string]string{"1": "", "1.15": "raised overspeed, cleared overspeed"} {
		m := newPLC(t, faults("{kind: speed, after: 31s, for: 4s, factor: "+factor+"}"), 0, sentPlace)
		renewedMM, count := 0.0, 0
		m.tamper = func([]sensors.Edge) []sensors.Edge {
			if count++; count%5 == 0 {
				renewedMM = m.truth().PositionMM
			}
			return []sensors.Edge{{At: m.now, Input: sensors.Position, Value: renewedMM}}
		}
		m.runInSteps(4*cycle, 20*time.Millisecond).wantLog(want)
		m.wantWear(0.001, 0.01)
	}
}

func TestAPulseCounterIsCheckedByTheMarkersHoweverSeldomItIsRead(t *testing.T) {
	for _, interval := range []time.Duration{20 * time.Millisecond, 130 * time.Millisecond, time.Second} {
		for mock, want := range map[string]string{offLeads: "", faults("{kind: jam, after: 153s, for: 4s}"): "raised slip, cleared slip"} {
			m, reported := newPLC(t, mock, 0, "tacho: {topic: n, pulses_per_rev: 4, counter: true}", sentMarkers), 0.0
			m.tamper = func(edges []sensors.Edge) []sensors.Edge {
				pulses := math.Floor(4*m.truth().Revolutions) - reported
				reported += pulses
				return append(edges, sensors.Edge{At: m.now, Input: sensors.Tacho, Value: pulses})
			}
			m.runInSteps(20*cycle, interval).wantLog(want)
			m.wantWear(0.003, 0.01)
			if s := m.State(); want == "" && s.WearQuality != twin.Measured {
				t.Errorf("read every %v, the wear is %s: %s", interval, s.WearQuality, s.WearNote)
			}
		}
	}
}

func TestAPositionInTheWrongUnitIsNotCalledMeasured(t *testing.T) {
	for factor, want := range map[float64]twin.Quality{1: twin.Measured, 1.05: twin.Measured, 0.001: twin.Estimated, 1.25: twin.Estimated, 2: twin.Estimated} {
		m := newPLC(t, offLeads, 0, sentPlace)
		send := m.tamper
		m.tamper = func(edges []sensors.Edge) []sensors.Edge {
			edges = send(edges)
			edges[len(edges)-1].Value *= factor
			return edges
		}
		s := m.runInSteps(10*cycle, 100*time.Millisecond).State()
		if s.WearQuality != want || want == twin.Estimated && !strings.Contains(s.WearNote, "factor") {
			t.Errorf("a position %g times the true one: the wear is %s, %q", factor, s.WearQuality, s.WearNote)
		}
	}
}
