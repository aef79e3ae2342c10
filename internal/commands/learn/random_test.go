package learn_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/commands/learn"
	"github.com/twind/twind/internal/commands/replay"
)

var randomAxes = flag.Int("axes", 60, "how many random axes to learn")

type dice struct{ *rand.Rand }

func (d dice) between(low, high float64) float64 {
	return math.Round(100*(low+(high-low)*d.Float64())) / 100
}
func (d dice) sometimes() bool            { return d.IntN(3) == 0 }
func oneOf[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

// randomAxis spells its layout in letters: T a tacho, Q its second line, D a direction
// line, M markers, L a linear scale, and P and S a sent position and speed.
func randomAxis(t *testing.T, d dice) (k keys, layout string, cycleS float64) {
	layout = oneOf(d, "TM", "TM", "TDM", "TDM", "TQM", "M", "P", "P", "PM", "TP", "TPM", "LM", "TLM", "SM")
	has := func(letter string) bool { return strings.Contains(layout, letter) }
	screw := oneOf(d, "SS12-12", "SS12-18", "SS13-15", "SS16-16", "SS16-24", "SS20-20", "SS25-25")
	strokeMM := math.Round(d.between(400, 1500))
	k = example.with("axis.screw", screw, "axis.stroke_mm", strokeMM, "axis.span_mm", strokeMM+300, "tacho", nil, "home", nil, "end", nil)
	mechanics := parse(t, k.yaml()).Axes[0].Twin.Mechanics
	leadMM, accelMMS2 := mechanics.Screw.LeadMM, d.between(300, 500) // the thrust stays under the preload
	speedMMS := min(d.between(0.3, 0.85)*mechanics.AllowableSpeedRPM()*leadMM/60, d.between(150, 300))
	cycleS = 2 * (strokeMM/speedMMS + speedMMS/accelMMS2 + d.between(0.8, 3))
	level := func() string { return oneOf(d, "high", "low") }
	k = k.with("duty.max_speed_m_min", speedMMS*0.06, "duty.accel_mm_s2", accelMMS2, "duty.cycles_per_min", 60/cycleS, "mock.seed", d.IntN(1e6))
	if has("T") {
		k = k.with("tacho.pin", "a", "tacho.active", level(), "tacho.pulses_per_rev", 2+d.IntN(max(1, min(7, int(105*leadMM/speedMMS)-1))))
		if d.sometimes() {
			k = k.with("tacho.model", "logic", "tacho.pulses_per_rev", oneOf(d, 32, 50, 100, 200))
		}
		k = k.with("mock.lead_forward_mm", leadMM*d.between(0.99, 1.01), "mock.lead_reverse_mm", leadMM*d.between(0.99, 1.01))
	}
	if has("Q") {
		k = k.with("tacho.pin_b", "b")
	}
	if has("D") {
		k = k.with("direction.pin", "d", "direction.model", "logic", "direction.active", level())
	}
	if has("L") {
		k = k.with("scale.pin", "sa", "scale.pin_b", "sb", "scale.model", "logic", "scale.mm_per_count", oneOf(d, 0.1, 0.2, 0.25))
	}
	if has("P") {
		k = k.with("position.topic", "p", "position.factor", oneOf(d, 1, 0.001, 0.1, 1000, 25.4), "position.offset_mm", oneOf(d, 0, strokeMM, -250),
			"mock.send_interval", oneOf(d, "20ms", "50ms", "100ms"), "mock.scan_jitter", oneOf(d, "0s", "10ms"))
		if d.sometimes() {
			k = k.with("mock.faults", fmt.Sprintf("[{kind: noise, size: %g}]", d.between(0.1, 0.5)))
		}
	} else if layout != "LM" && layout != "SM" && d.sometimes() {
		k = k.with("mock.faults", "[{kind: spikes, rate_hz: 0.2, length: 2ms, input: home}]")
	}
	if has("S") {
		k = k.with("speed.topic", "s", "speed.factor", oneOf(d, 1, 0.1), "mock.send_interval", "20ms")
	}
	if has("M") {
		insetMM := oneOf(d, 0.0, 0, 40)
		for name, atMM := range map[string]float64{"home": insetMM, "end": strokeMM - insetMM} {
			k = k.with(name+".at_mm", atMM)
		}
		if layout != "M" && d.sometimes() {
			k = k.with("middle.at_mm", math.Round(strokeMM*d.between(0.4, 0.6)))
		}
		if layout == "M" { // markers alone know no travel beyond them
			k = k.with("home.at_mm", 0, "end.at_mm", strokeMM)
		}
		for _, name := range []string{"home", "middle", "end"} {
			if k[name] != nil {
				k = k.with(name+".active", level(), name+".width_mm", math.Round(d.between(10, 40)))
			}
		}
	}
	if layout != "M" && d.sometimes() {
		k = k.with("mock.overshoot_mm", d.between(0, 3), "mock.backlash_mm", d.between(0, 1))
	}
	return k, layout, cycleS
}

// mistakes are those that a user can make on an axis. Each is the changes to its config.
func mistakes(d dice, k keys, layout string) (all [][]any) {
	other := map[any]string{"high": "low", "low": "high"}
	for _, section := range []string{"tacho", "direction", "home", "middle", "end"} {
		if k[section] != nil {
			all = append(all, []any{section + ".active", other[k[section]["active"]]})
		}
		if widthMM, ok := k[section]["width_mm"].(float64); ok && layout != "M" {
			all = append(all, []any{section + ".width_mm", oneOf(d, 2, widthMM+30, widthMM+50)})
		}
	}
	if pulses, ok := k["tacho"]["pulses_per_rev"].(int); ok {
		all = append(all, []any{"tacho.pulses_per_rev", oneOf(d, 1, 2*pulses, 4*pulses, pulses*3/2)})
	}
	for _, section := range []string{"tacho", "scale"} {
		if k[section]["pin_b"] != nil {
			all = append(all, []any{section + ".pin", k[section]["pin_b"], section + ".pin_b", k[section]["pin"]})
		}
		if k[section]["model"] != nil {
			all = append(all, []any{section + ".model", nil})
		}
	}
	if mm, ok := k["scale"]["mm_per_count"].(float64); ok {
		all = append(all, []any{"scale.mm_per_count", 4 * mm})
	}
	if factor, ok := k["position"]["factor"].(float64); ok {
		factor *= oneOf(d, 10, 1000, 0.001, 0.1)
		if k["home"] != nil && d.sometimes() {
			factor = -factor
		}
		all = append(all, []any{"position.factor", factor}, []any{"position.offset_mm", oneOf(d, 60, -600, 3000)}, []any{"position.noise_mm", oneOf(d, 0.01, 50)})
	}
	if k["speed"] != nil {
		all = append(all, []any{"speed.factor", oneOf(d, 10, -1)})
	}
	return append(all, []any{"duty.max_speed_m_min", 1}, []any{"duty.cycles_per_min", 0.5}, []any{"duty.accel_mm_s2", 50})
}

func TestTheLearnedConfigReplaysToTheRightWearWithNoAlarm(t *testing.T) {
	for seed := range *randomAxes {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			d := dice{rand.New(rand.NewPCG(uint64(seed), 1))}
			right, layout, cycleS := randomAxis(t, d)
			csv, truth := record(t, right, time.Duration(3.9*cycleS*1e9))
			if result, saved := study(t, right.yaml(), csv); saved != right.yaml() {
				t.Fatalf("a right config was changed:\n%s%s", right.yaml(), result)
			}

			wrong, possible := right, mistakes(d, right, layout)
			for _, i := range d.Perm(len(possible))[:1+d.IntN(4)] {
				wrong = wrong.with(possible[i]...)
			}
			result, saved := study(t, wrong.yaml(), csv)
			fail := func(format string, args ...any) {
				t.Helper()
				t.Fatalf("%s\nright: %s\nwrong: %s\n%s", fmt.Sprintf(format, args...), right.yaml(), wrong.yaml(), result)
			}
			learned := parse(t, saved)
			replayed, err := replay.Run(learned, asTrace(csv), nil)
			if err != nil {
				fail("%v", err)
			}
			bound := 0.01
			if layout == "M" {
				bound = 0.03
			} else if !strings.Contains(layout, "T") { // the travel leaves out the backlash
				bound = 0.015
			}
			if s := replayed.Axes[0]; math.Abs(s.Revolutions/truth.Revolutions-1) > bound || math.Abs(s.LifeUsed/truth.LifeUsed-1) > bound+0.01 {
				fail("%g revolutions and %g of the life, want %g and %g", s.Revolutions, s.LifeUsed, truth.Revolutions, truth.LifeUsed)
			}
			if len(replayed.Events) > 0 {
				fail("a false alarm: %s", replayed.Events[0].Message)
			}
			if difference := differs(&learned.Axes[0], &parse(t, right.yaml()).Axes[0], result); difference != "" {
				fail("learned %s", difference)
			}
		})
	}
}

// differs names a key that was not learned. The wear does not depend on all of them.
func differs(got, want *configs.Axis, result *learn.Result) (difference string) {
	near := func(key string, got, want, within float64) {
		if math.Abs(got-want) > within {
			difference += fmt.Sprintf("%s %g, want %g; ", key, got, want)
		}
	}
	same := func(key, got, want string) {
		if got != want {
			difference += fmt.Sprintf("%s %s, want %s; ", key, got, want)
		}
	}
	g, w := &got.Sensors, &want.Sensors
	for i, marker := range w.Markers {
		same("a marker active", g.Markers[i].Active, marker.Active)
		// With no crossing, a narrow marker looks like a table that stops early on a long lead. learn must then say so.
		if key := fmt.Sprintf("sensors.markers[%d].width_mm", i); verdictOn(result, key) != learn.Unknown || g.Markers[i].WidthMM < marker.WidthMM {
			near(key, g.Markers[i].WidthMM, marker.WidthMM, 18) // an edge that is 9 mm off can pass for a tape's error
		}
	}
	if w.Tacho != nil {
		near("pulses", float64(g.Tacho.PulsesPerRev), float64(w.Tacho.PulsesPerRev), 0)
		same("the tacho's pin", g.Tacho.Pin, w.Tacho.Pin)
	}
	if w.Direction != nil {
		same("the direction active", g.Direction.Active, w.Direction.Active)
	}
	if w.Scale != nil {
		near("mm_per_count", g.Scale.MMPerCount, w.Scale.MMPerCount, 0)
		same("the scale's pin", g.Scale.Pin, w.Scale.Pin)
	}
	if w.Position != nil {
		near("the factor", g.Position.Factor, w.Position.Factor, 1e-12)
		near("the offset", g.Position.OffsetMM, w.Position.OffsetMM, 3)
	}
	if w.Speed != nil {
		near("the speed's factor", g.Speed.Factor, w.Speed.Factor, 0)
	}
	near("cycles_per_min", got.Duty.CyclesPerMin, want.Duty.CyclesPerMin, 0.05*want.Duty.CyclesPerMin)
	if w.Tacho != nil || w.Position != nil || w.Scale != nil {
		near("the top speed", got.Duty.MaxSpeedMMin, want.Duty.MaxSpeedMMin, 0.05*want.Duty.MaxSpeedMMin)
	}
	return difference
}
