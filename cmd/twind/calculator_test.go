package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/twind/twind/internal/tests/rig"
)

// calculate runs a command with --json, and reports whether it found a limit broken.
func calculate(t *testing.T, result any, args ...string) (broken bool) {
	t.Helper()
	var out bytes.Buffer
	root := rootCommand()
	root.SetOut(&out)
	root.SetArgs(append(args, "--json"))
	err := root.Execute()
	if err != nil && !errors.As(err, new(failure)) {
		t.Fatalf("%v: %v", args, err)
	}
	if err := json.Unmarshal(out.Bytes(), result); err != nil {
		t.Fatalf("%v: %v", args, err)
	}
	return err != nil
}

type figures map[string]any

func (f figures) expect(t *testing.T, field string, want, share float64) {
	t.Helper()
	if got, ok := f[field].(float64); !ok || math.Abs(got-want) > share*math.Abs(want) {
		t.Errorf("%s is %v, want %g", field, f[field], want)
	}
}

func checkExample(t *testing.T, screw string, spanMM int) (axis figures, broken bool) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "twind.yaml")
	text := fmt.Sprintf(`axes: [{name: a, screw: %s, span_mm: %d, mounting: fixed-supported, stroke_mm: 1200, mass_kg: 50,
  external_force_n: 98, friction: 0.01, duty: {max_speed_m_min: 12, cycles_per_min: 4}}]`, screw, spanMM)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	var report struct{ Axes []figures }
	broken = calculate(t, &report, "check", "--config", path)
	return report.Axes[0], broken
}

// The catalogue cuts its figures to three digits.
const printed, unrounded = 0.01, 0.001

func TestCheckReproducesTableI2(t *testing.T) {
	for _, row := range []struct {
		screw                string
		criticalRPM, maxMMin float64
	}{
		{"SS10-10", 836, 6.68}, {"SS10-15", 836, 10.0}, {"SS12-12", 1000, 9.63}, {"SS12-18", 1000, 14.4},
		{"SS13-13", 1080, 11.3}, {"SS13-15", 1080, 13.0}, {"SS16-16", 1330, 17.1}, {"SS16-24", 1330, 25.6},
	} {
		t.Run(row.screw, func(t *testing.T) {
			axis, broken := checkExample(t, row.screw, 1500)
			axis.expect(t, "critical_speed_rpm", row.criticalRPM, printed)
			axis.expect(t, "allowable_speed_m_min", row.maxMMin, printed)
			if broken != (row.maxMMin < 12) || axis["ok"] == broken {
				t.Errorf("at 12 m/min: broken is %v, ok is %v", broken, axis["ok"])
			}
		})
	}
}

func TestCheckReproducesTheWorkedExamples(t *testing.T) {
	first, _ := checkExample(t, "SS13-15", 1500)
	for field, want := range map[string]float64{
		"required_thrust_n": 102.9, "max_thrust_n": 147, "critical_speed_rpm": 1089.7, "allowable_speed_rpm": 871.7,
		"allowable_speed_m_min": 13.08, "rated_life_rev": 186.6e6, "rated_life_km": 2799, "rated_life_h": 4859,
	} {
		first.expect(t, field, want, unrounded)
	}
	first.expect(t, "rated_life_rev", 186e6, printed)
	first.expect(t, "rated_life_h", 4840, printed)

	larger, _ := checkExample(t, "SS16-16", 1500)
	larger.expect(t, "rated_life_rev", 442e6, printed)
	larger.expect(t, "rated_life_h", 12200, printed)
	larger.expect(t, "rated_life_h", 12286, unrounded)

	second, _ := checkExample(t, "SS16-16", 2000)
	second.expect(t, "critical_speed_rpm", 752, printed)
	second.expect(t, "allowable_speed_m_min", 9.6, printed)
}

func TestSizePassesFourScrewsForTheWorkedExample(t *testing.T) {
	var ranking struct {
		Screws []struct {
			Screw string
			OK    bool
		}
	}
	calculate(t, &ranking, strings.Fields(`size --mass-kg 50 --external-force-n 98 --stroke-mm 1200 --span-mm 1500
		--mounting fixed-supported --max-speed-m-min 12 --cycles-per-min 4`)...)
	var passing []string
	for _, s := range ranking.Screws {
		if s.OK && strings.HasPrefix(s.Screw, "SS1") {
			passing = append(passing, s.Screw)
		}
	}
	slices.Sort(passing)
	if got := strings.Join(passing, " "); got != "SS12-18 SS13-15 SS16-16 SS16-24" || len(ranking.Screws) != 17 {
		t.Errorf("of %d screws, those from SS10 to SS16 that pass are %s", len(ranking.Screws), got)
	}
}

func TestBeamAgreesWithExactSolutions(t *testing.T) {
	text, err := os.ReadFile(rig.Data(t, "beams.json"))
	if err != nil {
		t.Fatal(err)
	}
	var beams []figures
	if err := json.Unmarshal(text, &beams); err != nil || len(beams) == 0 {
		t.Fatalf("%d beams, %v", len(beams), err)
	}
	for _, beam := range beams {
		args := []string{"beam", "--uniform", fmt.Sprint(beam["uniform_n_mm"])}
		for _, key := range []string{"mounting", "span_mm", "diameter_mm", "bore_mm", "modulus_n_mm2", "at_mm"} {
			args = append(args, "--"+strings.ReplaceAll(key, "_", "-"), fmt.Sprint(beam[key]))
		}
		for _, kind := range []string{"point", "moment"} {
			for _, load := range beam[kind+"s"].([]any) {
				args = append(args, "--"+kind, fmt.Sprintf("%v@%v", load.([]any)...))
			}
		}
		var got figures
		calculate(t, &got, args...)
		for _, field := range []string{"max_deflection_mm", "max_at_mm", "deflection_mm", "slope_rad"} {
			got.expect(t, field, beam[field].(float64), 1e-6)
		}
		if t.Failed() {
			t.Fatal(strings.Join(args, " "))
		}
	}
}
