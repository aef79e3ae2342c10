package learn_test

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/commands/learn"
	"github.com/twind/twind/internal/commands/replay"
	"github.com/twind/twind/internal/inputs/sim"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/sensors/trace"
)

// keys is a config of one axis, by section and key. A marker's section is its name.
type keys map[string]map[string]any

func (k keys) clone() keys {
	copied := keys{}
	for section, values := range k {
		copied[section] = maps.Clone(values)
	}
	return copied
}

// with returns a copy with changes such as "tacho.active", "low". A nil value removes the key.
func (k keys) with(changes ...any) keys {
	k = k.clone()
	for i := 0; i < len(changes); i += 2 {
		section, key, _ := strings.Cut(changes[i].(string), ".")
		if k[section] == nil {
			k[section] = map[string]any{}
		}
		if k[section][key] = changes[i+1]; changes[i+1] == nil {
			delete(k[section], key)
		}
		if key == "" {
			delete(k, section)
		}
	}
	return k
}

func (k keys) yaml() string {
	flow := func(section string) string {
		var pairs []string
		for _, key := range slices.Sorted(maps.Keys(k[section])) {
			pairs = append(pairs, fmt.Sprintf("%s: %v", key, k[section][key]))
		}
		return strings.Join(pairs, ", ")
	}
	text := fmt.Sprintf("axes:\n  - {name: a, %s, # the axis\n    duty: {%s},\n    sensors: {backend: mock,\n", flow("axis"), flow("duty"))
	for _, section := range []string{"tacho", "direction", "scale", "position", "speed", "mock"} {
		if k[section] != nil {
			text += fmt.Sprintf("      %s: {%s},\n", section, flow(section))
		}
	}
	text += "      markers: [\n"
	for _, name := range []string{"home", "middle", "end"} {
		if k[name] != nil {
			text += fmt.Sprintf("        {name: %s, pin: %[1]s, %s},\n", name, flow(name))
		}
	}
	if k["tacho"]["counter"] != nil {
		return "mqtt:\n" + strings.Replace(text, "backend: mock", "backend: mqtt", 1) + "      ]}}\n"
	}
	return text + "      ]}}\n"
}

// example is the catalogue's axis, with four targets and a marker at each end.
var example = keys{
	"axis":  {"screw": "SS13-15", "span_mm": 1500, "mounting": "fixed-supported", "stroke_mm": 1200, "mass_kg": 50, "external_force_n": 98, "preload_n": 135},
	"duty":  {"max_speed_m_min": 12, "cycles_per_min": 4},
	"tacho": {"pin": "a", "pulses_per_rev": 4},
	"home":  {"at_mm": 0},
	"end":   {"at_mm": 1200},
}

func parse(t testing.TB, text string) *configs.Config {
	t.Helper()
	cfg, err := configs.Parse("twind.yaml", []byte(text))
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return cfg
}

// record runs the true axis for at least a time, and on until it stands at home. It gives the trace and the truth.
func record(t testing.TB, truth keys, length time.Duration) (string, sim.Truth) {
	t.Helper()
	cfg := parse(t, truth.yaml())
	axis := cfg.Axes[0]
	machine := sim.New(axis)
	var now time.Duration
	for restS := 0.0; now < length || restS < 0.45 && now < 2*length; {
		now += 100 * time.Millisecond
		machine.Advance(nil, now)
		if restS += 0.1; machine.Truth(now).SpeedRPM != 0 || machine.Truth(now).PositionMM > 1 {
			restS = 0
		}
	}
	var csv strings.Builder
	receiver := trace.Axis{Channels: axis.Sensors.Channels(), Feed: func([]sensors.Edge, time.Duration) {}}
	never := func() error { return nil }
	if err := replay.Mock(cfg, now, func(float64) error { return nil }).WritingTo(&csv)([]trace.Axis{receiver}, never); err != nil {
		t.Fatal(err)
	}
	return csv.String(), machine.Truth(now)
}

func asTrace(csv string) replay.Input {
	return replay.Trace(trace.Format{}, "trace", strings.NewReader(csv))
}

func open(t testing.TB, config string) *learn.File {
	t.Helper()
	path := filepath.Join(t.TempDir(), "twind.yaml")
	if err := os.WriteFile(path, []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	file, err := learn.OpenFile(path, "-")
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func learnFrom(t testing.TB, config, csv string) (*learn.Result, *learn.File) {
	t.Helper()
	file := open(t, config)
	recording, err := learn.NewRecording(parse(t, config), "")
	if err != nil {
		t.Fatal(err)
	}
	if err := recording.Read(asTrace(csv)); err != nil {
		t.Fatal(err)
	}
	return recording.Learn(file), file
}

// study learns from a trace, and returns the config that it saves.
func study(t testing.TB, config, csv string) (*learn.Result, string) {
	t.Helper()
	var saved strings.Builder
	result, file := learnFrom(t, config, csv)
	if err := file.Save(result, &saved); err != nil {
		t.Fatalf("%v\n%s%s", err, config, result)
	}
	return result, saved.String()
}

// verdictOn is the verdict on a key of the first axis. Unknown outweighs another.
func verdictOn(result *learn.Result, key string) (verdict learn.Verdict) {
	for _, finding := range result.Axes[0].Findings {
		if finding.Key == key && verdict != learn.Unknown {
			verdict = finding.Verdict
		}
	}
	return verdict
}
