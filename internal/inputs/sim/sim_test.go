package sim_test

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/sim"
	"github.com/twind/twind/sensors"
)

// The catalogue's example axis. It starts after 1 s, and then does a stroke every 7.5 s, of which it moves for 6.4 s.
const (
	example = "screw: SS13-15, span_mm: 1500, mounting: fixed-supported, stroke_mm: 1200, mass_kg: 50, external_force_n: 98"
	working = example + ", preload_n: 135, duty: {max_speed_m_min: 12, cycles_per_min: 4}"
	lines   = "tacho: {pulses_per_rev: 4}, direction: {pin: d}, markers: [{name: home, at_mm: 0}, {name: end, at_mm: 1200}]"
	values  = "position: {topic: p}, speed: {topic: s}, force: {topic: f}"

	home, end = sensors.FirstMarker, sensors.FirstMarker + 1
)

type fataler interface {
	Helper()
	Fatalf(string, ...any)
}

func start(t fataler, axis, inputs, mock string) *sim.Axis {
	t.Helper()
	text := fmt.Sprintf("axes: [{name: x, %s, sensors: {backend: mock, %s, mock: {%s}}}]", axis, inputs, mock)
	cfg, err := configs.Parse("test.yaml", []byte(text))
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return sim.New(cfg.Axes[0])
}

// run is an axis with no chatter.
type run struct{ *sim.Axis }

func newRun(t fataler, inputs, mock string) run {
	t.Helper()
	return run{start(t, working, inputs, "chatter: 0, "+mock)}
}

func seconds(s float64) time.Duration { return time.Duration(s * 1e9) }

func (r run) truthAt(s float64) sim.Truth {
	r.Advance(nil, seconds(s))
	return r.Truth(seconds(s))
}

// between gives each input's edges after fromS, up to toS.
func (r run) between(fromS, toS float64) map[sensors.Input][]sensors.Edge {
	r.Advance(nil, seconds(fromS))
	byInput := map[sensors.Input][]sensors.Edge{}
	for _, e := range r.Advance(nil, seconds(toS)) {
		byInput[e.Input] = append(byInput[e.Input], e)
	}
	return byInput
}

func near[N int | float64](t fataler, what string, got, want, within N) {
	t.Helper()
	if !(math.Abs(float64(got-want)) <= float64(within)) {
		t.Fatalf("%s is %v, want %v within %v", what, got, want, within)
	}
}

// The figures are those of the first release.
func TestASeedKeepsItsEdges(t *testing.T) {
	const faults = "lead_forward_mm: 15.1, faults: [{kind: speed, factor: 1.15, after: 20s, for: 10s, every: 50s}, {kind: jam, after: 64s, for: 1s}, " +
		"{kind: cut_marker, marker: home, after: 3m}, {kind: lead_drift, factor: 1.1}, {kind: reversal, after: 100s, for: 30s}, " +
		"{kind: dead_tacho, after: 200s, for: 10s}, {kind: lost_edges, after: 250s}]"
	for mock, want := range map[string]struct {
		edges int
		meanS float64
	}{"": {54395, 300.241159441}, "moves: random, seed: 3": {45699, 291.679221740}, faults: {51969, 297.935255782}} {
		edges, meanS := start(t, example+", duty: {cycles_per_min: 4}", lines, mock).Advance(nil, 10*time.Minute), 0.0
		for _, e := range edges {
			meanS += e.At.Seconds() / float64(len(edges))
		}
		near(t, "the count", len(edges), want.edges, 0)
		near(t, "the mean time", meanS, want.meanS, 1e-7)
	}
}

func TestTruthWearsByTheCatalogue(t *testing.T) {
	const gentle = ", duty: {max_speed_m_min: 0.6, accel_mm_s2: 1}"
	for name, c := range map[string]struct {
		axis  string
		loadN float64
	}{
		"bolts set to the thrust": {example + gentle, 102.9},
		"bolts set higher":        {working, 135},
		"thrust alone":            {example + gentle + ", preload_n: 0", 102.9},
		"a thrust that slips":     {example + gentle + ", preload_n: 0, incline_deg: 90", 147},
		"uphill with a push":      {example + gentle + ", preload_n: 0, incline_deg: 20, external_force_acts: forward", 167.59 + 4.60 - 98},
	} {
		truth := run{start(t, c.axis, lines, "")}.truthAt(60)
		near(t, name+": the load", 588*math.Cbrt(1e6*truth.LifeUsed/truth.Revolutions), c.loadN, 0.06)
	}
}

func TestOperatingTimeTakesInShortDwellsOnly(t *testing.T) {
	near(t, "a cycle", 3600*newRun(t, lines, "").truthAt(15.5).OperatingH, 13.9, 1e-6)
	near(t, "with a short rest", 3600*newRun(t, lines, "faults: [{kind: rest, after: 8s, for: 50s}]").truthAt(60).OperatingH, 59, 1e-6)
	near(t, "with a long rest", 3600*newRun(t, lines, "faults: [{kind: rest, after: 8s, for: 100s}]").truthAt(110).OperatingH, 8.4, 1e-6)
}

func TestAJobIsRepeated(t *testing.T) {
	r := newRun(t, lines, "job: [{to_mm: 100, step_mm: 40, dwell: 1s}, {to_mm: 10, speed_m_min: 3}]")
	var stops []float64
	for s := 0.0; len(stops) < 8; s += 0.1 {
		if truth := r.truthAt(s); truth.SpeedRPM == 0 {
			stops = slices.Compact(append(stops, math.Round(truth.PositionMM)))
		} else if len(stops) == 4 && truth.SpeedRPM > 200.001 {
			t.Fatalf("it goes back at %g rpm, want 200", truth.SpeedRPM)
		}
	}
	if want := []float64{0, 40, 80, 100, 10, 50, 90, 100}; !slices.Equal(stops, want) {
		t.Errorf("it stops at %v, want %v", stops, want)
	}
	near(t, "a job that stays", newRun(t, lines, "job: [{to_mm: 0, dwell: 0s}]").truthAt(60).OperatingH, 0, 0)
}

func TestOvershootAndBacklashTurnTheShaftFurther(t *testing.T) {
	const job = "job: [{to_mm: 600, dwell: 0s}, {to_mm: 300, dwell: 1h}]"
	for mock, wantMM := range map[string]float64{"overshoot_mm: 4": 916, "backlash_mm: 2": 902, "overshoot_mm: 4, backlash_mm: 2": 920} {
		r := newRun(t, lines, mock+", "+job)
		edges, truth := r.between(0, 20), r.truthAt(20)
		near(t, mock+": the shaft's travel", 15*truth.Revolutions, wantMM, 1e-3)
		near(t, mock+": the position", truth.PositionMM, 300, 1e-6)
		near(t, mock+": tacho edges", float64(len(edges[sensors.Tacho])), 8*truth.Revolutions, 4)
		near(t, mock+": changes of direction", len(edges[sensors.Direction]), 1, 0)
	}
}

func TestAFlagSwitchesWhereItTrulyIs(t *testing.T) {
	const mock = "flags: [{marker: end, at_mm: 1190, width_mm: 30}]"
	at := newRun(t, lines, mock).between(0, 8)[end][0].At
	near(t, "the position", newRun(t, lines, mock).truthAt(at.Seconds()).PositionMM, 1175, 1e-3)
}

func TestAStoppedAxisMovesOnlyAsItsFaultSays(t *testing.T) {
	for fault, want := range map[string]struct {
		tacho, home        int
		positionMM, playMM float64
	}{
		"kind: rest":                                        {0, 0, 400, 1e-6},
		"kind: push, size: -200":                            {0, 0, 200, 1e-6},
		"kind: hunt, size: 0.02, rate_hz: 60":               {1200, 0, 401.5, 1.5},
		"kind: shake, size: 0.25, rate_hz: 4, marker: home": {0, 80, 7.65, 0.2501},
	} {
		t.Run(fault, func(t *testing.T) {
			r := newRun(t, lines, "faults: [{"+fault+", after: 3s, for: 20s}]")
			before, edges, after := r.truthAt(10), r.between(10, 20), r.truthAt(20)
			near(t, "tacho edges", len(edges[sensors.Tacho]), want.tacho, want.tacho/80)
			near(t, "marker edges", len(edges[home]), want.home, want.home/80)
			near(t, "the position", after.PositionMM, want.positionMM, want.playMM)
			if before.PositionMM = after.PositionMM; after != before {
				t.Errorf("the truth went from %+v to %+v", before, after)
			}
			near(t, "the speed afterwards", r.truthAt(25).SpeedRPM, 800, 1e-3)
		})
	}
}

func TestSpikesHitTheirLinesTogether(t *testing.T) {
	const spikes = "faults: [{kind: rest}, {kind: spikes, rate_hz: 2, length: 3ms, after: 1s, for: 200s"
	all := newRun(t, lines, spikes+"}]").between(0, 300)
	near(t, "spikes", len(all[end])/2, 400, 60)
	for i, e := range all[end] {
		if other := all[home][i]; other.At != e.At || other.Level == e.Level || all[sensors.Direction][i].At != e.At {
			t.Fatalf("%+v does not go with %+v", other, e)
		}
		if !e.Level && e.At-all[end][i-1].At > 3*time.Millisecond {
			t.Fatalf("a spike lasts from %v to %v", all[end][i-1].At, e.At)
		}
	}
	if one := newRun(t, lines, spikes+", input: end}]").between(0, 300); len(one) != 1 || !slices.Equal(one[end], all[end]) {
		t.Errorf("spikes on one line reach %d", len(one))
	}
}

func TestALineKeepsItsLevelWhileItsFaultLasts(t *testing.T) {
	const activeLow = "tacho: {pulses_per_rev: 4, active: low}, markers: [{name: home, at_mm: 0}]"
	for fault, want := range map[string]map[sensors.Input]bool{
		"kind: supply_loss, after: 3s":            {sensors.Tacho: false, home: true},
		"kind: supply_loss":                       {sensors.Tacho: false, home: true},
		"kind: dead, input: tacho, after: 3s":     {sensors.Tacho: true},
		"kind: frozen, input: home, after: 100ms": {home: true},
		"kind: frozen, input: home":               {home: true},
	} {
		r := newRun(t, activeLow, "faults: [{"+fault+", for: 30s}]")
		levels := map[sensors.Input]bool{}
		for _, e := range r.Advance(nil, seconds(3.1)) {
			levels[e.Input] = e.Level
		}
		during, after := r.between(3.1, 29), r.between(34, 60)
		for input, level := range levels {
			wantLevel, hit := want[input]
			if hit && level != wantLevel || hit != (len(during[input]) == 0) || len(after[input]) == 0 {
				t.Errorf("%s: input %d is %t, with %d edges during the fault and %d after", fault, input, level, len(during[input]), len(after[input]))
			}
		}
	}
}

func TestTheDirectionLineCanBeLateEarlyOrFloat(t *testing.T) {
	changes := func(fault string) []sensors.Edge {
		return newRun(t, lines, "faults: [{"+fault+"}]").between(0, 10)[sensors.Direction]
	}
	near(t, "the late fall", changes("kind: late_direction, length: 50ms")[0].At.Seconds(), 8.55, 1e-6)
	near(t, "the early fall", changes("kind: early_direction")[0].At.Seconds(), 7, 1e-6)
	floating := changes("kind: floating_direction, rate_hz: 50")
	near(t, "floating edges", len(floating), 105, 35)
	for _, e := range floating {
		if s := e.At.Seconds(); s > 1.001 && s < 7.4 || s > 8.501 {
			t.Errorf("it floats at %v, in a move", e.At)
		}
	}
}

func TestSentValuesFollowTheTruth(t *testing.T) {
	sent := newRun(t, values, "send_interval: 50ms").between(10, 11)
	for input, want := range map[sensors.Input]float64{sensors.Position: 740, sensors.Speed: -800, sensors.Force: -102.9} {
		near(t, "readings", len(sent[input]), 20, 0)
		near(t, "the last reading", sent[input][19].Value, want, 1e-6)
	}
}

func TestSentValuesGoWrongAsAsked(t *testing.T) {
	const length = 300
	clean := newRun(t, values, "").between(1, 1+length)
	// compare gives the count of a position's readings, their RMS error, and how many are 0 in error.
	compare := func(mock string) (count int, rmsMM float64, zeros int) {
		sent := newRun(t, values, mock).between(1, 1+length)
		for i, e := range sent[sensors.Position] {
			errorMM := e.Value - clean[sensors.Position][i].Value
			if rmsMM += errorMM * errorMM; e.Value == 0 && errorMM != 0 {
				zeros++
			}
		}
		near(t, mock+": readings of force", len(sent[sensors.Force]), 10*length, 0)
		return len(sent[sensors.Position]), math.Sqrt(rmsMM / (10 * length)), zeros
	}
	fault := func(keys string) string { return "faults: [{input: position, " + keys + "}]" }
	_, rmsMM, _ := compare(fault("kind: noise, size: 0.2"))
	near(t, "noise", rmsMM, 0.2, 0.01)
	_, rmsMM, _ = compare(fault("kind: jump, size: -50"))
	near(t, "a jump", rmsMM, 50, 1e-6)
	_, rmsMM, _ = compare("scan_jitter: 20ms")
	near(t, "jitter", rmsMM, 2, 0.2)
	_, _, zeros := compare(fault("kind: dropouts, rate_hz: 1"))
	near(t, "dropouts", zeros, 280, 50)
	count, _, _ := compare(fault("kind: dead, after: 101s"))
	near(t, "readings before it died", count, 999, 0)
	for _, e := range newRun(t, values, fault("kind: frozen, after: 3050ms")).between(3, 20)[sensors.Position] {
		near(t, "a frozen reading", e.Value, 360, 1e-6)
	}
}

func TestAnyMessGivesTheSameOrderedEdgesAtAnyPace(t *testing.T) {
	kinds := []string{"speed, factor: 1.3", "jam", "rest", "shake, size: 0.3, rate_hz: 9, marker: end", "shake, size: -2, rate_hz: 1",
		"hunt, size: 0.1, rate_hz: 30", "push, size: 700", "spikes, rate_hz: 20, length: 9ms", "supply_loss", "dead", "frozen, input: tacho",
		"late_direction, length: 80ms", "early_direction", "floating_direction, rate_hz: 9", "noise, size: 1", "dropouts, rate_hz: 1"}
	if seed := flag.Lookup("rapid.seed"); seed.Value.String() == "0" {
		_ = seed.Value.Set("1")
	}
	rapid.Check(t, func(t *rapid.T) {
		var faults []string
		for _, kind := range rapid.SliceOfN(rapid.SampledFrom(kinds), 1, 5).Draw(t, "kinds") {
			forNS := rapid.IntRange(1, 5e9).Draw(t, "for")
			faults = append(faults, fmt.Sprintf("{kind: %s, after: %dms, for: %dns, every: %dns}",
				kind, rapid.IntRange(0, 9000).Draw(t, "after"), forNS, forNS+rapid.IntRange(1e8, 9e9).Draw(t, "pause")))
		}
		mock := fmt.Sprintf("moves: random, scan_jitter: 100ms, seed: %d, overshoot_mm: %d, backlash_mm: %d, faults: [%s]", rapid.IntRange(0, 99).Draw(t, "seed"),
			rapid.IntRange(0, 9).Draw(t, "overshoot"), rapid.IntRange(0, 3).Draw(t, "backlash"), strings.Join(faults, ", "))
		const length = 30 * time.Second
		whole, axis := start(t, working, lines+", "+values, mock).Advance(nil, length), start(t, working, lines+", "+values, mock)
		var pieces []sensors.Edge
		for now, last := time.Duration(0), (sim.Truth{}); now <= length; now += 10 * time.Millisecond {
			pieces = axis.Advance(pieces, now)
			truth := axis.Truth(now)
			near(t, "the step in position", truth.PositionMM, last.PositionMM, 6)
			if !(truth.LifeUsed >= last.LifeUsed && truth.OperatingH >= last.OperatingH) {
				t.Fatalf("the truth went from %+v to %+v", last, truth)
			}
			last = truth
		}
		if !slices.Equal(whole, pieces) || !slices.IsSortedFunc(whole, func(a, b sensors.Edge) int { return int(a.At - b.At) }) {
			t.Fatalf("%d edges at once and %d in pieces: they differ, or are out of order", len(whole), len(pieces))
		}
	})
}
