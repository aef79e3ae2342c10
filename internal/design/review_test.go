package design

import (
	"encoding/json"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/twind/twind/configs"
)

// review reviews the catalogue's example, with some keys changed.
func review(t *testing.T, changes ...string) Review {
	t.Helper()
	keys := map[string]string{"name": "a", "screw": "SS13-15", "span_mm": "1500", "mounting": "fixed-supported", "stroke_mm": "1200", "mass_kg": "50", "external_force_n": "98"}
	for _, change := range changes {
		key, value, _ := strings.Cut(change, ": ")
		keys[key] = value
	}
	text := "axes:\n  -\n"
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		text += "    " + key + ": " + keys[key] + "\n"
	}
	cfg, err := configs.Parse("twind.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return NewReview(cfg.Axes[0].Twin)
}

func names(checks []Check) string {
	var all []string
	for _, c := range checks {
		all = append(all, c.Name)
	}
	return strings.Join(all, " ")
}

func TestEachLimitBreaksAloneAndCautionsFailNothing(t *testing.T) {
	const duty = "duty: {max_speed_m_min: 12, cycles_per_min: 4}"
	for _, tc := range []struct {
		changes          []string
		broken, cautions string
	}{
		{nil, "", ""},
		{[]string{duty, "preload_n: 102.9"}, "", ""},
		{[]string{"preload_n: 147"}, "", ""},
		{[]string{"preload_n: 0"}, "", ""},
		{[]string{"preload_n: 100"}, "grip", ""},
		{[]string{"preload_n: 150"}, "preload", ""},
		{[]string{"external_force_n: 143"}, "thrust", ""},
		{[]string{"duty: {accel_mm_s2: 900}"}, "thrust", ""},
		{[]string{"incline_deg: 10"}, "thrust", ""},
		{[]string{"radial_load_n: 5"}, "", "radial_load"},
		{[]string{"duty: {max_speed_m_min: 13.1}"}, "speed", ""},
		{[]string{"duty: {cycles_per_min: 5.5}"}, "mean_speed", ""},
		{[]string{"duty: {max_speed_m_min: 9, cycles_per_min: 4}"}, "", "cycles"},
		{[]string{"duty: {max_speed_m_min: 12, cycles_per_min: 4, accel_mm_s2: 130}"}, "", "cycles"},
		{[]string{"duty: {max_speed_m_min: 12, cycles_per_min: 4, accel_mm_s2: 140}"}, "", ""},
		{[]string{"duty: {cycles_per_min: 4, life_h: 5000}"}, "life", ""},
		{[]string{"max_sag_mm: 0.9"}, "sag", ""},
		{[]string{"mounting: fixed-free", "span_mm: 2000"}, "", "buckling"},
		{[]string{"mounting: fixed-free", "span_mm: 2700"}, "buckling", ""},
		{[]string{"shaft: SNT13", "span_mm: 1501"}, "shaft_length", ""},
		{[]string{"shaft: LS13", "span_mm: 3001"}, "", ""},
		{[]string{"span_mm: 150", "stroke_mm: 50"}, "", "shaft_length"},
		{[]string{"guides: {shaft: SN30}"}, "bushing_slope", ""},
		{[]string{"guides: {shaft: SN30, bushing: super}"}, "", ""},
		{[]string{"guides: {shaft: SN30, bushing: super}", "max_sag_mm: 1"}, "guide_sag", ""},
		{[]string{"guides: {shaft: SNB10, rail: SA10}"}, "", ""},
		{[]string{"guides: {shaft: SNB10, rail: SA10, span_mm: 1600}"}, "guide_length", ""},
		{[]string{duty, "sensors: {tacho: {pin: a, pulses_per_rev: 8}}"}, "", "tacho_rate_critical"},
		{[]string{duty, "sensors: {tacho: {pin: a, pulses_per_rev: 10}}"}, "tacho_rate", "tacho_rate_critical"},
		{[]string{duty, "sensors: {tacho: {pin: a, pulses_per_rev: 1000, model: logic}}"}, "", ""},
		{[]string{duty, "sensors: {scale: {pin: a, pin_b: b, mm_per_count: 0.1}}"}, "scale_rate", "scale_rate_critical"},
	} {
		r := review(t, tc.changes...)
		if broken, cautions := names(r.with(Broken)), names(r.with(Caution)); broken != tc.broken || cautions != tc.cautions || r.OK != (broken == "") {
			t.Errorf("%q: broken %q, cautions %q, ok %v; want %q and %q", tc.changes, broken, cautions, r.OK, tc.broken, tc.cautions)
		}
	}
}

func TestLifeAtOtherReliabilitiesAndTheCostOfTightBolts(t *testing.T) {
	checks := review(t, "duty: {cycles_per_min: 4}", "preload_n: 135").Checks
	const bestH = 4859.1
	tightH := bestH * (102.9 * 102.9 * 102.9) / (135 * 135 * 135)
	for name, want := range map[string]float64{"life": tightH, "life_95": 0.64 * tightH, "life_99": 0.25 * tightH, "overtightening": bestH - tightH} {
		i := slices.IndexFunc(checks, func(c Check) bool { return c.Name == name })
		if i < 0 || math.Abs(float64(checks[i].Value)/want-1) > 1e-4 || checks[i].Unit != "h" {
			t.Errorf("%s is not %g h in %+v", name, want, checks)
		}
	}
}

func TestAnUnloadedAxisHasNoFigureForItsLife(t *testing.T) {
	r := review(t, "mass_kg: 0", "external_force_n: 0", "duty: {cycles_per_min: 4, life_h: 1000}")
	text, err := json.Marshal(r)
	if err != nil || !r.OK || !strings.Contains(string(text), `"rated_life_rev":null`) {
		t.Errorf("got %s, %v", text, err)
	}
	if text := r.String(); strings.Contains(text, "Inf") || strings.Contains(text, "NaN") {
		t.Error(text)
	}
}
