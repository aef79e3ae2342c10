package configs

import (
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/twin/alarm"
)

// axisWith is the minimal config with another screw, and more keys.
func axisWith(screw string, keys ...string) string {
	return changed("SS13-15", screw) + "    " + strings.Join(keys, "\n    ") + "\n"
}

func mechanicsOf(t *testing.T, screw string, keys ...string) physics.Axis {
	t.Helper()
	return parsed(t, "twind.yaml", axisWith(screw, keys...)).Axes[0].Twin.Mechanics
}

func TestAnAxisGetsItsSNShaftAndACentredStroke(t *testing.T) {
	m := mechanicsOf(t, "ss 13-15")
	if m.Screw.Name != "SS13-15" || m.Shaft.Name != "SN13" || m.OffsetMM != 150 || m.Friction != 0.01 ||
		m.ExternalPush != physics.Still || m.PreloadN != nil || m.Guides != nil {
		t.Errorf("got %+v", m)
	}
}

func TestEveryAxisKeyReachesTheTwin(t *testing.T) {
	got := parsed(t, "twind.yaml", axisWith("SS13-15",
		"lead_mm: 14.8", "rating_n: 600", "max_thrust_n: 150", "reverse_lead: true",
		"shaft_section: {diameter_mm: 13, bore_mm: 7, modulus_n_mm2: 190000, density_kg_m3: 7700}",
		"offset_mm: 0", "start_mm: 30", "incline_deg: -20", "external_force_n: 9", "external_force_acts: reverse",
		"radial_load_n: 4", "preload_n: 0", "max_sag_mm: 2", "max_dwell: 5s", "sensors: {backend: mock}",
		"duty: {max_speed_m_min: 12, cycles_per_min: 4, accel_mm_s2: 500, life_h: 100, decel_mm_s2: 200}",
		"guides: {shaft_section: {diameter_mm: 20}, count: 3, span_mm: 1900, mounting: fixed-fixed, bushing_spacing_mm: 90, bushing: super, rail: true,"+
			" rating_n: 860, rating_km: 100, load_factor: 2, bushing_length_mm: 42, shaft_spacing_mm: 300, mass_along_mm: -1, mass_across_mm: 2, mass_above_mm: 3}",
	)).Axes[0].Twin
	want := physics.Axis{
		Screw:  physics.Screw{Name: "SS13-15 reverse", DiameterMM: 13, LeadMM: 14.8, RatingN: 600, MaxThrustN: 150},
		Shaft:  physics.NewShaft("custom", 13, 7, 190000, 7700),
		SpanMM: 1500, Mounting: physics.FixedSupported, StrokeMM: 1200, MassKg: 50, Friction: 0.01, InclineDeg: -20,
		RadialLoadN: 4, ExternalForceN: 9, ExternalPush: physics.Reverse, PreloadN: new(0.0),
		Duty: physics.Duty{MaxSpeedMMin: 12, CyclesPerMin: 4, AccelMMS2: 500, LifeH: 100, DecelMMS2: 200},
		Guides: &physics.Guides{Shaft: physics.NewShaft("custom", 20, 0, 206000, 7850), Count: 3, SpanMM: 1900,
			Mounting: physics.FixedFixed, BushingSpacingMM: 90, SlopeLimitRad: 0.0087, OnRail: true,
			Bushings: physics.Bushings{RatingN: 860, RatingKm: 100, LoadFactor: 2, LengthMM: 42, ShaftSpacingMM: 300, MassAlongMM: -1, MassAcrossMM: 2, MassAboveMM: 3}},
	}
	if !reflect.DeepEqual(got.Mechanics, want) {
		t.Errorf("got  %+v %+v\nwant %+v %+v", got.Mechanics, got.Mechanics.Guides, want, want.Guides)
	}
	if got.Name != "X1" || !got.Simulated || got.StartMM != 30 || got.MaxSagMM != 2 || got.MaxDwell != 5*time.Second {
		t.Errorf("got %+v", got)
	}
}

func TestACustomScrewTakesItsDiameterFromTheShaft(t *testing.T) {
	m := mechanicsOf(t, "Custom", "lead_mm: 10", "rating_n: 500", "max_thrust_n: 120", "shaft: SNW8")
	if want := (physics.Screw{Name: "custom", DiameterMM: 12.7, LeadMM: 10, RatingN: 500, MaxThrustN: 120}); m.Screw != want {
		t.Errorf("got %+v", m.Screw)
	}
}

func TestGuideDefaultsAndRails(t *testing.T) {
	g := mechanicsOf(t, "SS13-15", "guides: {shaft: SN25}").Guides
	if g.Count != 2 || g.SpanMM != 1500 || g.Mounting != physics.SupportedSupported || g.SlopeLimitRad != 7.2e-4 || g.OnRail {
		t.Errorf("got %+v", g)
	}
	for rail, want := range map[string]bool{"SA": true, "sa25": true, "SA25-600": true, "yes": true, "false": false} {
		if got := mechanicsOf(t, "SS13-15", "guides: {shaft: SNB25, rail: "+rail+"}").Guides.OnRail; got != want {
			t.Errorf("rail: %s gives %v", rail, got)
		}
	}
}

func TestEveryAlarmCanBeTuned(t *testing.T) {
	for _, rule := range alarm.Rules() {
		keys, want := "on_delay: 2s, off_delay: 0s, disabled: true", alarm.Settings{OnDelay: new(2 * time.Second), OffDelay: new(time.Duration(0)), Disabled: true}
		if rule.Unit != "" {
			keys, want.Limit, want.Deadband = keys+", limit: 30, deadband: 0", new(30.0), new(0.0)
		}
		got := parsed(t, "twind.yaml", axisWith("SS13-15", "alarms: {"+string(rule.Name)+": {"+keys+"}}")).Axes[0].Twin.Alarms
		if !reflect.DeepEqual(got, map[alarm.Name]alarm.Settings{rule.Name: want}) {
			t.Errorf("%s: got %+v", rule.Name, got)
		}
	}
}

func TestAnAxisThatCannotBeBuiltIsRefused(t *testing.T) {
	for keys, want := range map[string]string{
		"shaft: SN14":                      `shaft: no part "SN14"; the nearest are SN15, SN13`,
		"shaft: SN16":                      "shaft: SS13-15 clamps a shaft of 13 mm, not 16",
		"shaft_section: {diameter_mm: 12}": "shaft_section.diameter_mm: SS13-15 clamps",
		"shaft_section: {diameter_mm: 13, bore_mm: 13}": "shaft_section.bore_mm: 13 leaves no wall",
		"lead_mm: -15":       "lead_mm: is -15",
		"offset_mm: 301":     "offset_mm: 301 puts the end of the stroke past the span; give at most 300",
		"start_mm: 1201":     "start_mm: 1201 is past the end",
		"incline_deg: 91":    "incline_deg: is 91",
		"duty: {life_h: 10}": "duty.life_h: needs cycles_per_min",

		"guides: {count: 2}": "guides.shaft: missing",
		"guides: {shaft: SN20, shaft_section: {diameter_mm: 20}}":       "guides.shaft_section: shaft already names",
		"guides: {shaft: SN20, span_mm: 1250, bushing_spacing_mm: 100}": "guides.span_mm: in a span of 1250 the bushings would run past a support; give at least 1300",
		"guides: {shaft: SN20, rail: SA25}":                             `guides.rail: "SA25" is no rail for a shaft of 20 mm; give SA20, or true`,
		"guides: {shaft: SN20, rail: SH20}":                             `guides.rail: "SH20" is no rail`,
		"guides: {shaft: SNW8, rail: SA}":                               `guides.rail: "SA" is no rail for a shaft of 12.7 mm; give WA8, or LWA8, or true`,

		"alarms: {over_speed: {limit: 5}}":          "alarms.over_speed: no such key; did you mean overspeed?",
		"alarms: {sensor_fault: {limit: 5}}":        "alarms.sensor_fault.limit: this alarm measures nothing",
		"alarms: {sensor_fault: {deadband: 5}}":     "alarms.sensor_fault.deadband: this alarm measures nothing",
		"alarms: {life_low: {limit: 100}}":          "alarms.life_low.limit: 100 would raise it for a new screw",
		"alarms: {overspeed: {limit: 0}}":           "alarms.overspeed.limit: 0 would raise it at once",
		"alarms: {slip: {limit: 10, deadband: 10}}": "alarms.slip.deadband: with 10 the alarm could never clear",
	} {
		wantRefusal(t, "twind.yaml", axisWith("SS13-15", keys), "axes[0]."+want)
	}
	wantRefusal(t, "twind.yaml", changed("1200", "1501"), "axes[0].stroke_mm: 1501 is longer than span_mm, 1500")
	wantRefusal(t, "twind.yaml", axisWith("custom", "lead_mm: 5"), "axes[0].screw: a custom screw needs lead_mm, rating_n and max_thrust_n")
	wantRefusal(t, "twind.yaml", axisWith("custom", "lead_mm: 5", "rating_n: 5", "max_thrust_n: 5"), "axes[0].shaft: missing")
}

func TestEveryAlarmThatLoadsCanClear(t *testing.T) {
	for section, c := range map[string]struct {
		raising, clearing float64
		warning           string
	}{
		"lead_drift: {limit: 0.4}":              {1, 0.29, ""},
		"lead_drift: {limit: 0.51}":             {1, 0.35, ""},
		"overspeed: {limit: 10}":                {20, 7, ""},
		"life_low: {limit: 99.5}":               {99, 99.9, ""},
		"slip: {deadband: 1}":                   {30, 0, "axes[0].alarms.slip.deadband: with 1 and a limit of 0 the alarm could never clear, so 0 is used"},
		"lead_drift: {deadband: 2}":             {3, 1.4, "so 0.5 is used"},
		"overspeed: {deadband: 900}":            {900, 800, "a limit of 871.7"},
		"life_low: {limit: 30, deadband: 70}":   {10, 100, "so 1 is used"},
		"lead_drift: {limit: 1, deadband: 0.9}": {2, 0.05, ""},
	} {
		text := minimal + "    alarms: {" + section + "}"
		wantWarning(t, text, c.warning)
		axis := parsed(t, "twind.yaml", text).Axes[0].Twin
		rule := alarm.Rules()[slices.IndexFunc(alarm.Rules(), func(r alarm.Rule) bool { return strings.HasPrefix(section, string(r.Name)) })]
		point := alarm.Point{Trigger: rule.Trigger(&axis.Mechanics).With(axis.Alarms[rule.Name])}
		if !point.Update(0, c.raising) || !point.Update(time.Second, c.clearing) && !point.Update(time.Minute, c.clearing) {
			t.Errorf("%s: %+v does not come at %g and go at %g", section, point.Trigger, c.raising, c.clearing)
		}
	}
}

func TestBushingsAndTasksThatCannotWorkAreRefused(t *testing.T) {
	for key, want := range map[string]string{
		"guides: {shaft: SN20, mass_above_mm: 50}":                                   "guides.bushing_spacing_mm: missing",
		"guides: {shaft: SN20, bushing_spacing_mm: 90, mass_across_mm: 5}":           "guides.shaft_spacing_mm: missing",
		"guides: {shaft: SN20, bushing_spacing_mm: 90, mass_across_mm: 5, count: 1}": "one round shaft",
		"duty: {decel_mm_s2: 100}":                                                   "needs accel_mm_s2",
		"tasks: [{name: wipe}]":                                                      `tasks[0].name: "wipe" would never be due`,
		"tasks: [{name: wipe, every_km: 0}]":                                         "must be more than 0",
		"tasks: [{name: wipe, every_h: 1}, {name: 'Wipe ', every_km: 1}]":            "tasks[1].name: tasks[0] is named",
		"alarms: {guide_life_low: {limit: 100}}":                                     "below 100",
	} {
		wantRefusal(t, "twind.yaml", axisWith("SS13-15", key), want)
	}
}
