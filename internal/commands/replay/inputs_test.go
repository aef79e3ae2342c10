package replay_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/commands/replay"
	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/sensors/trace"
)

const plant = `
x-axis: &axis {screw: SS13-15, span_mm: 1500, mounting: fixed-supported, stroke_mm: 1200, mass_kg: 50, duty: {max_speed_m_min: 12, cycles_per_min: 4}}
x-markers: &markers [{pin: home, topic: home, at_mm: 0, active: low}, {pin: end, topic: end, at_mm: 1200}]
mqtt:
axes:
  - {<<: *axis, name: pins, sensors: {tacho: {pin: a, pulses_per_rev: 4}, direction: {pin: d}, markers: *markers,
      mock: {faults: [{kind: speed, factor: 1.15, after: 20s, for: 10s}, {kind: lost_edges, after: 50s, for: 2s}]}}}
  - {<<: *axis, name: encoder, sensors: {backend: mock, tacho: {pin: a, pin_b: b, pulses_per_rev: 6}, markers: *markers}}
  - {<<: *axis, name: position, sensors: {backend: mqtt, position: {topic: p, factor: 0.001, offset_mm: 1200}, markers: *markers}}
  - {<<: *axis, name: counter, sensors: {backend: mqtt, tacho: {topic: n, pulses_per_rev: 50, counter: true}}}
`

func asJSON(t *testing.T, cfg *configs.Config, input replay.Input) (*replay.Result, string) {
	t.Helper()
	result, err := replay.Run(cfg, input, nil)
	if err != nil {
		t.Fatal(err)
	}
	text, _ := json.Marshal(result)
	return result, string(text)
}

func simulatePlant(t *testing.T) (cfg *configs.Config, result *replay.Result, figures, csv string) {
	t.Helper()
	cfg, err := configs.Parse("twind.yaml", []byte(plant))
	if err != nil {
		t.Fatal(err)
	}
	var written strings.Builder
	result, figures = asJSON(t, cfg, replay.Mock(cfg, 121*time.Second, func(float64) error { return nil }).WritingTo(&written))
	return cfg, result, figures, written.String()
}

func TestASimulationsTraceReplaysToItsResult(t *testing.T) {
	cfg, result, figures, csv := simulatePlant(t)
	for _, s := range result.Axes[1:] {
		if math.Abs(s.Revolutions/(16*80)-1) > 0.005 {
			t.Errorf("%s made %g revolutions in eight cycles", s.Axis, s.Revolutions)
		}
	}
	if len(result.Events) == 0 || slices.ContainsFunc(result.Events, func(e replay.Event) bool { return e.Axis != "pins" }) {
		t.Errorf("only the axis with faults must have events:\n%s", result)
	}
	if _, replayed := asJSON(t, cfg, replay.Trace(trace.Format{}, "trace", strings.NewReader(csv))); replayed != figures {
		t.Errorf("replayed\n%s\nsimulated\n%s", replayed, figures)
	}
	if _, _, _, again := simulatePlant(t); again != csv {
		t.Error("the same seed gave another trace")
	}
}

func TestAFullDiskEndsASimulation(t *testing.T) {
	cfg, _, _, _ := simulatePlant(t)
	disk := &smallDisk{room: 3}
	if _, err := replay.Run(cfg, replay.Mock(cfg, 100*24*time.Hour, func(float64) error { return nil }).WritingTo(disk), nil); !errors.Is(err, errFull) {
		t.Error(err)
	}
}

func TestTheOrderOfRowsWithOneTimeChangesNothing(t *testing.T) {
	cfg, _, _, csv := simulatePlant(t)
	// As a PLC with a cycle of 10 ms would log it. Each channel's rows keep their order.
	var instants [][][]string
	for _, row := range strings.Split(strings.TrimSpace(csv), "\n")[1:] {
		cells := strings.Split(row, ",")
		if cells[0] = cells[0][:strings.IndexByte(cells[0], '.')+3]; len(instants) == 0 || instants[len(instants)-1][0][0] != cells[0] {
			instants = append(instants, nil)
		}
		instants[len(instants)-1] = append(instants[len(instants)-1], cells)
	}
	var want string
	for seed := range uint64(5) {
		random, text := rand.New(rand.NewPCG(seed, 1)), []byte("time,channel,level\n")
		for _, rows := range instants {
			rank := map[string]int{}
			channel := func(cells []string) string { return strings.Split(cells[1], ":")[0] }
			for _, cells := range rows {
				rank[channel(cells)] = random.Int()
			}
			slices.SortStableFunc(rows, func(a, b []string) int { return rank[channel(a)] - rank[channel(b)] })
			for _, cells := range rows {
				text = append(text, strings.Join(cells, ",")+"\n"...)
			}
		}
		if _, got := asJSON(t, cfg, replay.Trace(trace.Format{}, "trace", bytes.NewReader(text))); seed == 0 {
			want = got
		} else if got != want {
			t.Fatalf("order %d gives\n%s\nand order 0\n%s", seed, got, want)
		}
	}
}

func TestOtherToolsExports(t *testing.T) {
	folders, _ := os.ReadDir(rig.Data(t, "exports"))
	for _, folder := range folders {
		path := filepath.Join(rig.Data(t, "exports"), folder.Name())
		cfg, err := configs.Load(filepath.Join(path, "twind.yaml"))
		if err != nil {
			t.Fatal(err)
		}
		var format trace.Format
		if strings.Contains(folder.Name(), "serial-days") {
			format.TimeUnit = "days"
		}
		result, _ := asJSON(t, cfg, replay.Trace(format, path, bytes.NewReader(read(t, filepath.Join(path, "trace.csv")))))
		if s := result.Axes[0]; s.Revolutions != 20 || math.Abs(s.PeakSpeedRPM-600) > 0.1 {
			t.Errorf("%s: %g revolutions at %g rpm", folder.Name(), s.Revolutions, s.PeakSpeedRPM)
		}
	}
}
