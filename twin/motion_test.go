package twin_test

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin"
)

const offLeads = "mock: {lead_forward_mm: 15.14, lead_reverse_mm: 14.88}"

func TestEveryLayoutFollowsFullStrokes(t *testing.T) {
	for name, c := range map[string]struct {
		sensors     []string
		rmsMM, wear float64
		learns      bool
		quality     twin.Quality
	}{
		"tacho and ends":            {[]string{tacho, ends}, pitchMM / 2, 0.003, true, twin.Measured},
		"tacho and three markers":   {[]string{tacho, threeMarks}, pitchMM / 2, 0.003, true, twin.Measured},
		"tacho, direction and ends": {[]string{tacho, direction, ends}, pitchMM / 2, 0.003, true, twin.Measured},
		"quadrature and ends":       {[]string{quadrature, ends}, 0.3, 0.003, true, twin.Measured},
		"scale, tacho and ends":     {[]string{scale, tacho, ends}, 0.3, 0.003, true, twin.Measured},
		"scale and tacho":           {[]string{scale, tacho}, 0.1, 0.003, true, twin.Estimated},
		"scale alone":               {[]string{scale}, 0.1, 0.02, false, twin.Estimated},
		"ends alone":                {[]string{ends}, 10, 0.02, false, twin.Estimated},
		"three markers alone":       {[]string{threeMarks}, 15, 0.02, false, twin.Estimated},
		"active low": {[]string{"tacho: {pulses_per_rev: 4, active: low}", "direction: {active: low}",
			"markers: [{name: a, at_mm: 0, active: low}, {name: b, at_mm: 1200, active: low}]"}, pitchMM / 2, 0.003, true, twin.Measured},
	} {
		t.Run(name, func(t *testing.T) {
			m := newMachine(t, working, append(c.sensors, offLeads)...).run(2 * cycle)
			rmsMM, _ := m.positionErrors(4*cycle + 4*time.Second)
			near(t, "RMS position error", rmsMM, 0, c.rmsMM)
			m.wantWear(c.wear, max(c.wear, 0.01))
			m.wantLog("")
			s := m.State()
			near(t, "speed", s.SpeedRPM, 800, 20)
			near(t, "velocity", s.VelocityMMS, 200, 5)
			near(t, "thrust", s.ThrustN, 102.9, 0.01)
			if s.PositionQuality != c.quality {
				t.Errorf("the position is %s, want %s", s.PositionQuality, c.quality)
			}
			if c.learns {
				near(t, "forward lead", s.LeadForwardMM, 15.14, 0.03)
				near(t, "reverse lead", s.LeadReverseMM, 14.88, 0.03)
			} else {
				unknown(t, "forward lead", s.LeadForwardMM)
			}
		})
	}
}

func TestATachoAloneKnowsNoPosition(t *testing.T) {
	m := newMachine(t, working, tacho).run(2*cycle + 4*time.Second)
	s := m.State()
	unknown(t, "position", s.PositionMM)
	unknown(t, "velocity", s.VelocityMMS)
	unknown(t, "slip", s.SlipMM)
	near(t, "speed", s.SpeedRPM, 800, 2)
	m.wantWear(0.003, 0.01)
	m.wantLog("")
}

func TestOneMarkerIsEnoughToReckonFrom(t *testing.T) {
	m := newMachine(t, working, tacho, "markers: [{name: home, at_mm: 0}]").run(cycle)
	rmsMM, _ := m.positionErrors(3 * cycle)
	near(t, "RMS position error", rmsMM, 0, pitchMM)
	m.wantLog("")
}

// The stroke in the config is often the most that the table could do.
func TestEndSensorsShortOfTheStrokesEnds(t *testing.T) {
	for name, c := range map[string]struct {
		sensors     []string
		rmsMM, wear float64
	}{"tacho": {[]string{tacho}, pitchMM, 0.003}, "none": {nil, 15, 0.02}} {
		t.Run(name, func(t *testing.T) {
			m := newMachine(t, working, append(c.sensors, ends, offLeads)...)
			m.config = configure(t, strings.Replace(working, "1200", "1300", 1), append(c.sensors, ends)...)
			m.restart()
			rmsMM, _ := m.run(2 * cycle).positionErrors(4 * cycle)
			near(t, "RMS position error", rmsMM, 0, c.rmsMM)
			m.wantWear(c.wear, 0.02)
			m.wantLog("")
			if c.sensors != nil {
				near(t, "reverse lead", m.State().LeadReverseMM, 14.88, 0.03)
			}
		})
	}
}

func TestStartingInMidStrokeFindsThePositionAtTheFirstMarker(t *testing.T) {
	for _, layout := range [][]string{{tacho, ends}, {tacho, direction, threeMarks}, {tacho, threeMarks}, {ends}} {
		m := newMachine(t, working+", start_mm: 300", layout...).run(1500 * time.Millisecond)
		if s := m.State(); s.PositionQuality != twin.Unknown || !math.IsNaN(s.PositionMM) {
			t.Errorf("%v: the position is %g, %s, before any marker", layout, s.PositionMM, s.PositionQuality)
		}
		m.run(2*cycle + time.Second)
		near(t, "position", m.State().PositionMM, m.truth().PositionMM, 15)
		m.wantLog("")
	}
}

func TestAReversalInMidStrokeLowersTheQualityAndIsNotSlip(t *testing.T) {
	for _, duty := range []string{"cycles_per_min: 4", "cycles_per_min: 60"} { // with a dwell, and with none
		m := newMachine(t, example+", duty: {max_speed_m_min: 12, "+duty+"}", tacho, ends, faults("{kind: reversal, after: 30s, for: 60s}"))
		seen := map[twin.Quality]bool{}
		m.run(30 * time.Second).onSample = func(s *twin.State) {
			seen[s.PositionQuality] = true
		}
		for range 900 {
			if s := m.run(100 * time.Millisecond).State(); s.PositionQuality == twin.Measured && s.SpeedRPM > 700 {
				near(t, "a measured position", s.PositionMM, m.truth().PositionMM, 2*pitchMM)
			}
		}
		if !seen[twin.Estimated] || m.State().SlipMM != 0 {
			t.Errorf("%s: qualities %v, slip %g mm", duty, seen, m.State().SlipMM)
		}
		m.wantWear(0.003, 0.02)
		m.wantLog("")
	}
}

func TestRandomMovesRaiseNothing(t *testing.T) {
	for _, layout := range [][]string{{tacho, ends}, {tacho, threeMarks}, {tacho, shortMarks}, {shortMarks}, {tacho, direction, ends}, {tacho, direction, threeMarks}, {ends}} {
		for _, seed := range []int{0, 4, 20, 24, 46} {
			t.Run(fmt.Sprint(layout, seed), func(t *testing.T) {
				mock := fmt.Sprintf("mock: {moves: random, seed: %d, lead_forward_mm: 15.1, lead_reverse_mm: 14.9}", seed)
				newMachine(t, working, append(layout, mock)...).runInSteps(20*time.Minute, time.Second).wantLog("")
			})
		}
	}
}

func TestOverspeedIsRaisedWithinTwoRevolutions(t *testing.T) {
	for _, factor := range []float64{1.095, 1.125, 1.25} {
		m := newMachine(t, working, tacho, ends, faults(fmt.Sprintf("{kind: speed, after: 30s, for: 7s, factor: %g}", factor)))
		allowableRPM := m.State().AllowableSpeedRPM
		for m.truth().SpeedRPM <= allowableRPM {
			m.run(time.Millisecond)
		}
		m.wantLog("")
		for crossedRev := m.truth().Revolutions; m.truth().Revolutions < crossedRev+2; {
			m.run(time.Millisecond)
		}
		m.wantLog("raised overspeed")
		m.run(2 * cycle).wantLog("raised overspeed, cleared overspeed")
	}
}

func TestJustUnderTheLimitIsNoOverspeed(t *testing.T) {
	newMachine(t, working, tacho, ends, faults("{kind: speed, factor: 1.085}")).run(20 * cycle).wantLog("")
}

func TestNearTheCriticalSpeedBothSpeedAlarmsRise(t *testing.T) {
	m := newMachine(t, working, tacho, ends, faults("{kind: speed, factor: 1.31}")).run(4 * time.Second)
	m.wantLog("raised overspeed, raised critical_speed")
	if s := m.State(); s.Status != twin.OutOfSpecification || s.AlarmWord != 0b11 {
		t.Errorf("status %d, alarm word %b", s.Status, s.AlarmWord)
	}
}

func TestMarkersAloneFindAFastStrokeByItsEnd(t *testing.T) {
	m := newMachine(t, working, ends, faults("{kind: speed, after: 30s, for: 7s, factor: 1.25}"))
	m.run(36400 * time.Millisecond).wantLog("raised overspeed")
	m.run(cycle).wantLog("raised overspeed, cleared overspeed")
}

// Edges that share a time look like a spike on both lines, but there are some in every revolution.
func TestCoarseTimesHideNoOverspeed(t *testing.T) {
	for _, input := range []string{quadrature, scale} {
		m := newMachine(t, working, input, faults("{kind: speed, after: 15s, for: 7s, factor: 1.25}"))
		m.tamper = func(edges []sensors.Edge) []sensors.Edge {
			for i := range edges {
				edges[i].At = edges[i].At.Truncate(time.Millisecond)
			}
			return edges
		}
		m.run(15 * time.Second).wantLog("")
		m.run(3 * time.Second).wantLog("raised overspeed")
	}
}

func TestSpikesAreNotCounted(t *testing.T) {
	m := newMachine(t, working, tacho, ends).run(time.Second / 2)
	for range 100 {
		for _, input := range []sensors.Input{sensors.Tacho, sensors.FirstMarker + 1} {
			m.send(3*time.Millisecond, sensors.Edge{Input: input, Level: true})
			m.send(200*time.Microsecond, sensors.Edge{Input: input})
		}
	}
	m.idle(time.Second)
	near(t, "revolutions", m.State().Revolutions, 0, 0)
	m.wantLog("")
}

// A driver with no timestamps reads the edges of a stall back to back, and only the last 16 of them.
func TestAStalledReaderRaisesNoFalseAlarm(t *testing.T) {
	m := newMachine(t, working, tacho, ends, faults("{kind: speed, factor: 1.06}"))
	m.tamper = func(edges []sensors.Edge) []sensors.Edge {
		for i := range edges {
			edges[i].Slack = time.Millisecond
		}
		return edges
	}
	for range 100 {
		m.run(1300 * time.Millisecond)
		const stall = 200 * time.Millisecond
		m.now += stall
		queued := m.sim.Advance(nil, m.now)
		var read []sensors.Edge
		for i, e := range queued {
			if e.At, e.Slack = m.now, stall; e.Input != sensors.Tacho || i >= len(queued)-16 {
				read = append(read, e)
			}
		}
		m.Feed(read, m.now)
	}
	m.wantLog("")
	m.wantWear(0.02, 0.02)
}

func TestResultsDoNotDependOnHowEdgesAreBatched(t *testing.T) {
	run := func(step time.Duration) (samples []string, events []twin.Event) {
		m := newMachine(t, working, tacho, ends,
			faults("{kind: jam, after: 33s, for: 1s}, {kind: speed, after: 46s, for: 5s, factor: 1.2}, {kind: dead_tacho, after: 70s}"))
		m.onSample = func(s *twin.State) { samples = append(samples, fmt.Sprint(*s)) }
		m.runInSteps(2*time.Minute, step)
		return samples, m.events
	}
	samples, events := run(time.Minute)
	if otherSamples, otherEvents := run(7 * time.Millisecond); !reflect.DeepEqual(samples, otherSamples) || !reflect.DeepEqual(events, otherEvents) {
		t.Error("small batches give another result than large ones")
	}
	if len(samples) != 1201 || len(events) != 5 {
		t.Errorf("%d samples and %d events, want 1201 and 5", len(samples), len(events))
	}
}

func TestRandomAxesAreFollowedClosely(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		between := func(name string, low, high float64) float64 { return rapid.Float64Range(low, high).Draw(t, name) }
		screw := rapid.SampledFrom([]struct {
			part   string
			leadMM float64
		}{{"SS10-10", 10}, {"SS12-18", 18}, {"SS13-15", 15}, {"SS16-16", 16}, {"SS16-24", 24}, {"SS20-20", 20}}).Draw(t, "screw")
		pulses := rapid.IntRange(2, 8).Draw(t, "pulses")
		// A tacho resolves a stroke to half a pulse, which is 0.3 % of 167 pulses.
		strokeMM := math.Round(between("stroke", max(40, 167/float64(pulses)), 100) * screw.leadMM)
		mechanics := fmt.Sprintf("screw: %s, span_mm: %g, mounting: fixed-fixed, stroke_mm: %g, mass_kg: 30, external_force_n: 60, preload_n: 110",
			screw.part, strokeMM+200, strokeMM)
		allowableRPM := newMachine(t, mechanics, tacho).State().AllowableSpeedRPM
		speedMMS := between("speed", 0.3, 0.97) * min(allowableRPM, 110*60/float64(pulses)) * screw.leadMM / 60
		accelMMS2 := between("acceleration", 200, 1400)
		cycleS := 2 * (strokeMM/speedMMS + speedMMS/accelMMS2 + between("dwell", 0.2, 3))
		forwardMM, reverseMM := screw.leadMM*between("forward", 0.99, 1.01), screw.leadMM*between("reverse", 0.99, 1.01)
		jamS := rapid.SampledFrom([]float64{0, between("jam", 0.1, 0.5) * strokeMM / speedMMS}).Draw(t, "jams")
		jam := ""
		if jamS > 0 {
			jam = fmt.Sprintf("{kind: jam, after: %.3fs, for: %.3fs}", 1+6*cycleS+(strokeMM/speedMMS+speedMMS/accelMMS2)/2, jamS)
		}
		layout := []string{
			fmt.Sprintf("tacho: {pulses_per_rev: %d}", pulses),
			fmt.Sprintf("markers: [{name: home, at_mm: 0}, {name: end, at_mm: %g}]", strokeMM),
			fmt.Sprintf("mock: {seed: %d, lead_forward_mm: %f, lead_reverse_mm: %f, faults: [%s]}", rapid.IntRange(0, 1e6).Draw(t, "seed"), forwardMM, reverseMM, jam),
		}
		if rapid.Bool().Draw(t, "direction") {
			layout = append(layout, direction)
		}
		m := newMachine(t, fmt.Sprintf("%s, duty: {max_speed_m_min: %f, accel_mm_s2: %f, cycles_per_min: %f}", mechanics, speedMMS*0.06, accelMMS2, 60/cycleS), layout...)
		cycle, pitchMM := time.Duration(cycleS*1e9), screw.leadMM/float64(pulses)

		m.run(2*cycle + time.Second)
		near(t, "forward lead", m.State().LeadForwardMM, forwardMM, 0.002*forwardMM)
		near(t, "reverse lead", m.State().LeadReverseMM, reverseMM, 0.002*reverseMM)
		rmsMM, p99MM := m.positionErrors(4 * cycle)
		near(t, "RMS position error", rmsMM, 0, pitchMM/2)
		near(t, "p99 position error", p99MM, 0, 2*pitchMM)
		m.wantLog("")
		m.run(2*cycle).wantWear(0.003, 0.01)
		near(t, "slip", m.State().SlipMM, m.truth().SlipMM, 2*pitchMM)
		if jamS > 0 {
			m.wantLog("raised slip, cleared slip")
		} else {
			m.wantLog("")
		}
	})
}
