package twin_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

var slipLayouts = map[string][]string{
	"tacho and ends":            {tacho, ends},
	"tacho and three markers":   {tacho, threeMarks},
	"tacho, direction and ends": {tacho, direction, ends},
	"quadrature and ends":       {quadrature, ends},
	"scale and tacho":           {scale, tacho},
	"scale, tacho and ends":     {scale, tacho, ends},
}

func eachLayout(t *testing.T, layouts map[string][]string, mock string, test func(*testing.T, *machine)) {
	for name, layout := range layouts {
		t.Run(name, func(t *testing.T) { test(t, newMachine(t, working, append(layout, mock)...)) })
	}
}

func TestAJamIsMeasuredAsSlip(t *testing.T) {
	for _, jam := range []string{"after: 35s, for: 150ms", "after: 35s, for: 1s", "after: 41s, for: 9s", "after: 4s, for: 1s"} {
		eachLayout(t, slipLayouts, faults("{kind: jam, "+jam+"}"), func(t *testing.T, m *machine) {
			m.run(6 * cycle).wantLog("raised slip, cleared slip")
			near(t, "slip", m.State().SlipMM, m.truth().SlipMM, 2*pitchMM)
			near(t, "forward lead", m.State().LeadForwardMM, 15, 0.03)
			m.wantWear(0.003, 0.01)
		})
	}
}

func TestAJamForGoodIsSlipThoughNoMarkerComes(t *testing.T) {
	for _, after := range []string{"34s", "30s"} { // in mid-stroke, and in the home marker
		eachLayout(t, slipLayouts, faults("{kind: jam, after: "+after+"}"), func(t *testing.T, m *machine) {
			m.run(38 * time.Second).wantLog("raised slip")
			m.run(4 * cycle).wantLog("raised slip")
			near(t, "slip", m.State().SlipMM, m.truth().SlipMM, 1200)
			if s := m.State(); m.config.Sensors.Scale == nil && s.PositionQuality != twin.Unknown {
				t.Errorf("the position is %s after a minute of slipping", s.PositionQuality)
			}
		})
	}
}

// A controller that only counts steps goes on making its strokes.
func TestAJamUnderABlindControllerIsSlip(t *testing.T) {
	eachLayout(t, map[string][]string{"no direction": {tacho, ends}, "direction": {tacho, direction, ends}}, offLeads, func(_ *testing.T, m *machine) {
		m.run(34 * time.Second).tamper = without(sensors.FirstMarker, sensors.FirstMarker+1)
		m.run(cycle).wantLog("raised slip")
		m.run(4 * cycle).wantLog("raised slip")
	})
}

func without(inputs ...sensors.Input) func([]sensors.Edge) []sensors.Edge {
	return func(edges []sensors.Edge) []sensors.Edge {
		kept := edges[:0]
	next:
		for _, e := range edges {
			for _, input := range inputs {
				if e.Input == input {
					continue next
				}
			}
			kept = append(kept, e)
		}
		return kept
	}
}

func (m *machine) wantFault(about string) {
	m.t.Helper()
	m.wantLog("raised sensor_fault")
	if got := m.alarm(alarm.SensorFault).Message; !strings.Contains(got, about) || m.State().Status != twin.Failure {
		m.t.Fatalf("the fault is %q with status %d, want it about %q", got, m.State().Status, about)
	}
}

func TestADeadTachoIsAFaultAndWearGoesOn(t *testing.T) {
	for _, after := range []string{"0s", "30s", "33s", "37s", "37.3s"} {
		eachLayout(t, slipLayouts, faults("{kind: dead_tacho, after: "+after+", for: 100s}"), func(t *testing.T, m *machine) {
			m.run(95 * time.Second).wantFault("shaft's sensor is silent")
			m.wantWear(0.02, 0.02)
			near(t, "speed", m.State().SpeedRPM, m.truth().SpeedRPM, 30)
			m.run(6 * cycle).wantLog("raised sensor_fault, cleared sensor_fault")
			m.wantWear(0.02, 0.02)
		})
	}
}

func TestABrokenMarkerIsNamedAndIsNotSlip(t *testing.T) {
	layouts := map[string][]string{"no direction": {tacho, ends}, "direction": {tacho, direction, ends}, "three": {tacho, threeMarks}, "scale": {scale, ends}}
	for _, kind := range []string{"stuck_marker", "cut_marker"} {
		for _, name := range []string{"home", "end"} {
			for _, after := range []string{"30.5s", "34s", "38s", "42s"} {
				t.Run(kind+" "+name+" "+after, func(t *testing.T) {
					eachLayout(t, layouts, faults("{kind: "+kind+", marker: "+name+", after: "+after+", for: 90s}"), func(t *testing.T, m *machine) {
						m.run(90 * time.Second).wantFault("marker " + name)
						m.run(6 * cycle).wantLog("raised sensor_fault, cleared sensor_fault")
						m.wantWear(0.003, 0.01)
						near(t, "slip", m.Memory().Wear.SlipMM, 0, 0)
					})
				})
			}
		}
	}
}

func TestACutMarkerOnASlowAxisIsNoLostSupply(t *testing.T) {
	for seed := range 6 {
		m := newMachine(t, example+", duty: {max_speed_m_min: 1, cycles_per_min: 0.4}", tacho, ends,
			fmt.Sprintf("mock: {seed: %d, faults: [{kind: cut_marker, marker: end, after: 225s}]}", seed))
		m.run(15 * time.Minute).wantFault("marker end")
		m.wantWear(0.003, 0.01)
	}
}

func TestMarkersAloneGoOnWithOneOfThemBroken(t *testing.T) {
	for _, fault := range []string{"stuck_marker, marker: end, after: 34s", "cut_marker, marker: home, after: 30.5s", "cut_marker, marker: end, after: 30.5s"} {
		m := newMachine(t, working, ends, faults("{kind: "+fault+"}"))
		m.run(20 * cycle).wantFault("marker")
		m.wantWear(0.03, 0.03)
	}
}

func TestAStuckDirectionLineIsAFaultAndNotSlip(t *testing.T) {
	m := newMachine(t, working, tacho, direction, ends).run(34 * time.Second)
	m.tamper = without(sensors.Direction)
	m.run(4 * cycle).wantFault("direction")
	near(t, "position", m.State().PositionMM, m.truth().PositionMM, pitchMM)
	m.tamper = nil
	m.run(2 * cycle).wantLog("raised sensor_fault, cleared sensor_fault")
}

func TestADeadScaleLeavesNoSlipBehind(t *testing.T) {
	m := newMachine(t, working, scale, tacho, ends).run(34 * time.Second)
	m.tamper = without(sensors.Scale, sensors.ScaleB)
	m.run(4 * cycle)
	if fault := m.alarm(alarm.SensorFault); !fault.Active || !strings.Contains(fault.Message, "scale") || m.alarm(alarm.Slip).Active {
		t.Errorf("alarms %+v", m.Alarms())
	}
	near(t, "slip", m.State().SlipMM, 0, 0)
	near(t, "position", m.State().PositionMM, m.truth().PositionMM, pitchMM)
}

func TestATachoThatMissesATargetIsAFaultAndWearIsMadeUp(t *testing.T) {
	m := newMachine(t, working, tacho, ends, "mock: {chatter: 0}").run(2 * cycle)
	count := 0
	m.tamper = func(edges []sensors.Edge) (kept []sensors.Edge) {
		for _, e := range edges {
			if e.Input == sensors.Tacho {
				count++
			}
			if e.Input != sensors.Tacho || count%8 >= 2 {
				kept = append(kept, e)
			}
		}
		return kept
	}
	m.run(8*cycle + 4*time.Second).wantFault("early")
	m.wantWear(0.02, 0.02)
}

func TestLostEdgesAreAFaultAndStillCount(t *testing.T) {
	m := newMachine(t, working, tacho, ends, faults("{kind: lost_edges, after: 30s, for: 30s}"))
	m.run(4 * cycle).wantFault("lost")
	m.run(2 * cycle).wantLog("raised sensor_fault, cleared sensor_fault")
	m.wantWear(0.003, 0.01)
}

func TestAPulseRateAtTheSensorsLimitIsAFault(t *testing.T) {
	newMachine(t, working, "tacho: {pulses_per_rev: 9}", ends).run(cycle).wantFault("limit")
	newMachine(t, working, "tacho: {pulses_per_rev: 8}", ends).run(cycle).wantLog("")
	newMachine(t, working, "tacho: {pulses_per_rev: 9, model: logic}", ends).run(cycle).wantLog("")
}

func TestAFaultOutlivesARestartUntilDisproved(t *testing.T) {
	m := newMachine(t, working, tacho, ends, faults("{kind: dead_tacho, after: 20s, for: 60s}")).run(3 * cycle)
	m.restart()
	m.run(2 * cycle).wantFault("silent")
	m.run(3 * cycle).wantLog("raised sensor_fault, cleared sensor_fault")

	m = newMachine(t, working, ends, faults("{kind: cut_marker, marker: home, after: 30.5s, for: 60s}")).run(4 * cycle)
	m.restart()
	m.run(cycle).wantFault("marker home")
	m.run(4 * cycle).wantLog("raised sensor_fault, cleared sensor_fault")
}

func TestSlipClearsWithASingleMarker(t *testing.T) {
	m := newMachine(t, working, tacho, "markers: [{name: home, at_mm: 0}]", faults("{kind: jam, after: 34s, for: 2s}"))
	m.run(6 * cycle).wantLog("raised slip, cleared slip")
}

func TestADriftingLeadIsFollowedAndRaisesLeadDrift(t *testing.T) {
	m := newMachine(t, working, tacho, ends, faults("{kind: lead_drift, after: 2m, factor: 0.97}")).run(10 * cycle)
	m.restart()
	near(t, "the lead after a restart", m.State().LeadForwardMM, 15, 0.03)
	m.run(50 * cycle).wantLog("raised lead_drift")
	near(t, "forward lead", m.State().LeadForwardMM, 14.55, 0.03)
	m.do(twin.Command{Action: twin.Adjust})
	m.run(10 * cycle).wantLog("raised lead_drift, service, cleared lead_drift")
}

func TestALeadThatChangesAtOnceIsSlipAtFirstAndThenDrift(t *testing.T) {
	m := newMachine(t, working, tacho, ends).run(8 * cycle)
	memory := m.Memory()
	m = newMachine(t, working, tacho, ends, "mock: {lead_forward_mm: 14.4, lead_reverse_mm: 14.4}")
	m.boot(memory)
	m.run(8 * cycle).wantLog("raised slip, raised lead_drift, cleared slip")
	near(t, "reverse lead", m.State().LeadReverseMM, 14.4, 0.03)
}

func TestADeadTachoIsFoundWhereTheJobVisitsOneMarkerOnly(t *testing.T) {
	m := newMachine(t, working, tacho, ends, "mock: {job: [{to_mm: 600, dwell: 2s}, {to_mm: 0}], faults: [{kind: dead_tacho, after: 31s}]}")
	m.run(2 * time.Minute).wantFault("shaft's sensor is silent")
	if s := m.State(); s.WearQuality != twin.Estimated {
		t.Errorf("the wear is %s", s.WearQuality)
	}
}

func TestALostSupplyIsFoundWithOneMarkerAndATacho(t *testing.T) {
	for seed := range 8 {
		m := newMachine(t, working, tacho, "markers: [{name: home, at_mm: 0}]",
			fmt.Sprintf("mock: {seed: %d, faults: [{kind: rest, after: 33s, for: 60s}, {kind: supply_loss, after: 40s, for: 40s}]}", seed))
		before := m.run(39 * time.Second).State()
		blamed := "supply"
		if m.levels[sensors.Tacho] {
			blamed = "marker home" // the shaft stands on a target, so only the marker will change
		}
		s := m.run(10 * time.Second).State()
		m.wantFault(blamed)
		near(t, "revolutions", s.Revolutions, before.Revolutions, 0)
		if s.PositionQuality == twin.Measured {
			t.Errorf("seed %d: %g mm is called measured", seed, s.PositionMM)
		}
		m.run(6*cycle).wantWear(0.006, 0.01)
		m.wantLog("raised sensor_fault, cleared sensor_fault")
	}
}
