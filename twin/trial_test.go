package twin_test

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/twind/twind/internal/inputs/sim"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

// These tests put mess of random sizes on random axes. A layout is spelt in
// letters: T a tacho, Q its second line, D a direction line, M a marker at each
// end, L a linear scale, and P, S and F a sent position, speed and force.
var tachoLayouts = []string{"TM", "TDM", "TQM"}

// trial is one such axis. Its fields can be changed until it starts.
type trial struct {
	*machine
	r *rapid.T

	layout, mechanics           string
	strokeMM, leadMM, speedMMS  float64
	allowableMMS, cycleS, sendS float64
	pulses                      int
	homeMM                      float64           // the job's lowest stop
	keys                        map[string]string // more keys for an input, by its letter
	sensorKeys, mock, faults    []string

	looks, misplaced int // positions seen, and those called measured that were far off
}

func forAnyAxis(t *testing.T, layouts []string, test func(*trial)) {
	t.Parallel()
	rapid.Check(t, func(r *rapid.T) {
		x := &trial{r: r, layout: rapid.SampledFrom(layouts).Draw(r, "layout"), keys: map[string]string{}}
		x.leadMM, x.strokeMM = float64(15+x.pick("screw", 2)), math.Round(x.between("stroke", 900, 1200))
		x.pulses, x.sendS = 2+x.pick("pulses", 3), float64(20*(1+x.pick("send interval", 5)))/1000
		x.mechanics = fmt.Sprintf("screw: %s, span_mm: 1500, mounting: fixed-supported, stroke_mm: %g, mass_kg: 50, external_force_n: 98, preload_n: 135",
			map[float64]string{15: "SS13-15", 16: "SS16-16"}[x.leadMM], x.strokeMM)
		x.allowableMMS = map[float64]float64{15: 871.7, 16: 1072.9}[x.leadMM] * x.leadMM / 60
		x.speedMMS = x.between("speed", 0.5, 0.92) * x.allowableMMS
		accelMMS2 := x.between("acceleration", 300, 500) // the thrust stays under the preload
		x.cycleS = 2 * (x.strokeMM/x.speedMMS + x.speedMMS/accelMMS2 + x.between("dwell", 0.8, 2))
		x.mechanics += fmt.Sprintf(", duty: {max_speed_m_min: %f, accel_mm_s2: %f, cycles_per_min: %f}", x.speedMMS*0.06, accelMMS2, 60/x.cycleS)
		x.set("seed: %d", x.pick("seed", 1e6))
		for _, letter := range []string{"T", "D", "M"} {
			x.keys[letter] = ", active: " + x.oneOf("polarity", "high", "low")
		}
		test(x)
	})
}

func init() {
	// The same axes on every run, unless -rapid.seed asks for others.
	_ = flag.Set("rapid.seed", "1")
}

func (x *trial) between(name string, low, high float64) float64 {
	// rapid favours the ends of a range of floats, and this the whole of it.
	return low + (high-low)*float64(x.pick(name, 101))/100
}
func (x *trial) pick(name string, n int) int { return rapid.IntRange(0, n-1).Draw(x.r, name) }
func (x *trial) oneOf(name string, choices ...string) string {
	return rapid.SampledFrom(choices).Draw(x.r, name)
}
func (x *trial) has(letters string) bool { return strings.ContainsAny(x.layout, letters) }
func (x *trial) pitchMM() float64        { return x.leadMM / float64(x.pulses) }

func (x *trial) set(format string, args ...any) {
	x.mock = append(x.mock, fmt.Sprintf(format, args...))
}

// fault adds one. With forS 0 it lasts for good.
func (x *trial) fault(afterS, forS float64, format string, args ...any) {
	x.faults = append(x.faults, fmt.Sprintf("{kind: %s, after: %.4fs, for: %.4fs}", fmt.Sprintf(format, args...), afterS, forS))
}

func (x *trial) inputs() []string {
	all := append([]string{fmt.Sprintf("mock: {%s, send_interval: %gs, faults: [%s]}", strings.Join(x.mock, ", "), x.sendS, strings.Join(x.faults, ", "))}, x.sensorKeys...)
	partner := ""
	if x.has("Q") {
		partner = ", pin_b: b"
	}
	for _, letter := range strings.Split(strings.ReplaceAll(x.layout, "Q", ""), "") {
		all = append(all, strings.ReplaceAll(map[string]string{
			"T": fmt.Sprintf("tacho: {pin: a, pulses_per_rev: %d%s…}", x.pulses, partner),
			"D": "direction: {pin: d, model: logic…}",
			"M": fmt.Sprintf("markers: [{name: home, at_mm: 0…}, {name: end, at_mm: %g…}]", x.strokeMM),
			"L": "scale: {pin: sa, pin_b: sb, mm_per_count: 1, model: logic…}",
			"P": "position: {topic: p…}", "S": "speed: {topic: s…}", "F": "force: {topic: f…}",
		}[letter], "…", x.keys[letter]))
	}
	return all
}

func (x *trial) start() *trial {
	x.r.Logf("%s, sensors: {%s}", x.mechanics, strings.Join(x.inputs(), ", "))
	x.machine = newMachine(x.r, x.mechanics, x.inputs()...)
	x.config.Twin.SampleInterval = 10 * time.Second
	x.boot(twin.Memory{})
	return x
}

func inSeconds(s float64) time.Duration { return time.Duration(s * 1e9) }

// midStroke finds a time after some cycles at which the table goes forward at full speed. If it is
// stopped there it goes on afterwards, or with turnBack returns, which markers alone cannot measure.
func (x *trial) midStroke(cycles float64, turnBack bool) (atS float64) {
	placeMM := 0.2 * x.strokeMM
	if turnBack {
		placeMM = 0.5 * x.strokeMM
	}
	probe, lastMM := sim.New(configure(x.r, x.mechanics, x.inputs()...)), x.strokeMM
	var edges []sensors.Edge
	for atS = cycles * x.cycleS; ; atS += 0.1 {
		edges = probe.Advance(edges[:0], inSeconds(atS))
		hereMM := probe.Truth(inSeconds(atS)).PositionMM
		if lastMM < placeMM && hereMM >= placeMM {
			return atS + x.between("way past it", 0, 80)/x.speedMMS
		}
		lastMM = hereMM
	}
}

// until runs on to a time, and looks at the position on the way.
func (x *trial) until(atS float64) twin.State {
	farMM := 25.0
	if x.has("PS") {
		farMM += 2 * x.sendS * x.speedMMS // a reading can only be judged by the next
	}
	for x.now < inSeconds(atS) {
		x.runInSteps(min(300*time.Millisecond, inSeconds(atS)-x.now), time.Second)
		s := x.State()
		if x.looks++; s.PositionQuality == twin.Measured && x.now > 30*time.Second && !(math.Abs(s.PositionMM-x.truth().PositionMM) <= farMM) {
			x.misplaced++
		}
	}
	return x.State()
}

// finish runs for some more cycles, and on until the table stands at home: markers alone know a stroke only at its end.
func (x *trial) finish(cycles float64) twin.State {
	x.until(x.now.Seconds() + cycles*x.cycleS)
	for x.truth().SpeedRPM > 0 || x.truth().PositionMM > x.homeMM+0.01 {
		x.until(x.now.Seconds() + 0.3)
	}
	return x.until(x.now.Seconds() + 0.3)
}

// resolution is the share of the revolutions that the layout may miss.
func (x *trial) resolution() float64 {
	switch {
	case x.has("T"):
		return max(0.006, 2*x.pitchMM()/x.strokeMM)
	case x.has("PSL"):
		return 0.01
	}
	return 0.03
}

func (x *trial) wantFigures(share float64) {
	x.r.Helper()
	x.wantWear(share, share+0.004)
	near(x.r, "operating hours", x.State().OperatingH, x.truth().OperatingH, 0.05*x.truth().OperatingH)
}

// wantRight holds the figures, and every position that was called measured, to the truth. Only fair alarms may come.
func (x *trial) wantRight(fair ...alarm.Name) {
	x.r.Helper()
	x.wantFigures(x.resolution())
	x.wantOnly(fair...)
	x.wantPlaced()
}

func (x *trial) wantPlaced() {
	x.r.Helper()
	// One look in a hundred may fall before the sensors can show a change.
	if x.misplaced > x.looks/100 {
		x.r.Fatalf("%d of %d positions were called measured, and were far off", x.misplaced, x.looks)
	}
}

func (x *trial) wantOnly(fair ...alarm.Name) {
	x.r.Helper()
	for _, e := range x.events {
		if e.Kind == twin.Raised && !slices.Contains(fair, e.Alarm) {
			x.r.Fatalf("a false %s at %v: %s", e.Alarm, e.At, e.Message)
		}
	}
}

// wantRaised wants an alarm first raised between two times, with a word in its message, and gives how often it was raised.
func (x *trial) wantRaised(name alarm.Name, fromS, toS float64, word string) int {
	x.r.Helper()
	raised := slices.DeleteFunc(slices.Clone(x.events), func(e twin.Event) bool { return e.Kind != twin.Raised || e.Alarm != name })
	if len(raised) == 0 {
		x.r.Fatalf("no %s, which was due from %.1f s", name, fromS)
	}
	if e := raised[0]; e.At < inSeconds(fromS) || e.At > inSeconds(toS) || !strings.Contains(e.Message, word) {
		x.r.Fatalf("%s came at %v with %q; want it from %.1f to %.1f s, with %q", name, e.At, e.Message, fromS, toS, word)
	}
	return len(raised)
}

func (x *trial) wantQuality(want twin.Quality) {
	x.r.Helper()
	if s := x.State(); s.WearQuality != want || (s.WearNote == "") != (want == twin.Measured) {
		x.r.Fatalf("the wear is %s, with the note %q; want %s", s.WearQuality, s.WearNote, want)
	}
}

// wantStill runs over a time in which nothing is driven.
func (x *trial) wantStill(fromS, toS float64) {
	x.r.Helper()
	before, after := x.until(fromS), x.until(toS)
	near(x.r, "the revolutions at rest", after.Revolutions-before.Revolutions, 0, 0.5)
	near(x.r, "the operating seconds at rest", 3600*(after.OperatingH-before.OperatingH), 0, 2)
}
