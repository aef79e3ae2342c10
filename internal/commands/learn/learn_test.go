package learn_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/internal/commands/learn"
)

var (
	tachoAlone    = example.with("home", nil, "end", nil)
	positionAlone = tachoAlone.with("tacho", nil, "position.topic", "p")
	encoderAlone  = tachoAlone.with("tacho.model", "logic", "tacho.pulses_per_rev", 100)
)

// variedMoves all stop short of the far end.
const variedMoves = "{to_mm: 1060}, {to_mm: 0}, {to_mm: 900}, {to_mm: 0}, {to_mm: 700}, {to_mm: 0}, {to_mm: 800}, {to_mm: 0}"

func job(moves string) []any { return []any{"mock.job", "[" + moves + "]", "duty.cycles_per_min", nil} }

// The machine is the axis with the changes in truth, and the config is the axis with those in config.
func TestFindings(t *testing.T) {
	for name, c := range map[string]struct {
		axis          keys
		truth, config []any
		spoil         func(csv string) string
		mends         string // all of them
		unknown       string // one key
		says          string
	}{
		"a marker that is never reached may have a cut wire": {
			axis: example.with(job("{to_mm: 300}, {to_mm: 0}")...), config: []any{"end.active", "low"},
			unknown: "sensors.markers[1].active", says: "end was low all the time",
		},
		"one marker is told by the travel, and shows the way": {
			axis: example.with("end", nil, "direction.pin", "d", "axis.start_mm", 600), config: []any{"home.active", "low", "direction.active", "low"},
			mends: "markers[0].active=high direction.active=high",
		},
		"a lost supply shows the tacho's level": {
			axis:   example.with("mock.faults", "[{kind: rest, after: 20s, for: 10s}, {kind: supply_loss, after: 22s, for: 5s}]", "duty.cycles_per_min", nil),
			config: []any{"tacho.active", "low"}, mends: "tacho.active=high",
		},
		"with no such loss the tacho's level is not known": {axis: example, config: []any{"tacho.active", "low"}, unknown: "sensors.tacho.active"},
		"homing at a marker's edge is no narrow marker": {
			axis: example.with(job("{to_mm: 1200}, {to_mm: 2}, {to_mm: 20, speed_m_min: 1}, {to_mm: 7, speed_m_min: 0.5}")...).with("axis.start_mm", 7),
		},
		"a wrong lead is not blamed on the tacho": {
			axis: example, config: []any{"axis.screw", "SS13-13"}, unknown: "sensors.tacho.pulses_per_rev", says: "part number",
		},
		"even if another number of targets would fit it": {
			axis: example.with("tacho.pulses_per_rev", 8), config: []any{"axis.screw", "SS13-13"}, unknown: "sensors.tacho.pulses_per_rev", says: "part number",
		},
		"markers in the wrong order are no ruler": {
			axis: example.with("middle.at_mm", 300), config: []any{"middle.at_mm", 900}, unknown: "sensors.tacho.pulses_per_rev", says: "pin and at_mm",
		},
		"a jam and lost edges are not learned": {
			axis: example.with("mock.faults", "[{kind: jam, after: 3s, for: 1s}, {kind: lost_edges, after: 15s, for: 15s}]", "duty.cycles_per_min", nil),
		},
		"1024 pulses are told from 1000, with a caution": {
			axis:  example.with("tacho.model", "logic", "tacho.pulses_per_rev", 1024, "duty.max_speed_m_min", 12, "axis.stroke_mm", 150, "end.at_mm", 150, "duty.cycles_per_min", 15),
			truth: []any{"mock.lead_forward_mm", 15.12, "mock.lead_reverse_mm", 15.12}, config: []any{"tacho.pulses_per_rev", 4},
			mends: "tacho.pulses_per_rev=1024", unknown: "sensors.tacho.pulses_per_rev", says: "1000 would fit too",
		},
		"slow step pulses are too narrow for an APM sensor": {
			axis: example.with("tacho.model", "logic"), config: []any{"tacho.model", nil}, spoil: narrowPulses, mends: "tacho.model=logic",
		},
		"a contact that always bounces is no encoder": {axis: example.with("mock.chatter", 1)},
		"a glitch filter that swallows the pulses":    {axis: example, config: []any{"tacho.glitch_filter", "20ms"}, mends: "tacho.glitch_filter=1ms"},
		"a tacho alone is told by its targets":        {axis: tachoAlone.with("duty", nil), config: []any{"tacho.pulses_per_rev", 8}, mends: "tacho.pulses_per_rev=4"},
		"one target gives even pulses":                {axis: tachoAlone.with("duty", nil, "tacho.pulses_per_rev", 1), config: []any{"tacho.pulses_per_rev", 4}, mends: "tacho.pulses_per_rev=1"},
		"half strokes are not half the targets":       {axis: tachoAlone.with(job("{to_mm: 600}, {to_mm: 0}")...)},
		"moves that vary give way to the targets' spacing": {
			axis: tachoAlone.with("tacho.pulses_per_rev", 8).with(job(variedMoves)...), config: []any{"tacho.pulses_per_rev", 2}, mends: "tacho.pulses_per_rev=8",
		},
		"and give only the least that an encoder has": {
			axis: encoderAlone.with(job(variedMoves)...), config: []any{"tacho.pulses_per_rev", 2},
			mends: "tacho.pulses_per_rev=90", unknown: "sensors.tacho.pulses_per_rev", says: "there are more than 90",
		},
		"two lines that differ with no supply have no one level": {
			axis:  example.with("tacho.pin_b", "b", "mock.faults", "[{kind: rest, after: 20s, for: 10s}, {kind: supply_loss, after: 22s, for: 5s}]", "duty.cycles_per_min", nil),
			spoil: strings.NewReplacer(",a,0", ",a,1", ",a,1", ",a,0").Replace, mends: "tacho.pin=b tacho.pin_b=a", unknown: "sensors.tacho.active", says: "one kind of sensor",
		},
		"nor half an encoder's pulses": {
			axis: encoderAlone.with(job("{to_mm: 600}, {to_mm: 0}")...), unknown: "sensors.tacho.pulses_per_rev", says: "If they were, set 50.",
		},
		"the duty's speed bears out an encoder's pulses": {axis: encoderAlone, config: []any{"tacho.pulses_per_rev", 200}, mends: "tacho.pulses_per_rev=100"},
		"no move is longer than the stroke":              {axis: encoderAlone.with("duty", nil), config: []any{"tacho.pulses_per_rev", 25}, mends: "tacho.pulses_per_rev=100"},
		"start_mm shows the way": {
			axis: tachoAlone.with("tacho.pin_b", "b", "direction.pin", "d"), config: []any{"tacho.pin", "b", "tacho.pin_b", "a", "direction.active", "low"},
			mends: "tacho.pin=a tacho.pin_b=b direction.active=high",
		},
		"a line that falls as the braking begins is read before that": {
			axis:   example.with("direction.pin", "d", "mock.faults", "[{kind: early_direction}]").with(job("{to_mm: 1200, step_mm: 40, dwell: 400ms}, {to_mm: 0}")...),
			config: []any{"direction.active", "low"}, mends: "direction.active=high",
		},
		"from the middle it does not": {
			axis:   tachoAlone.with("direction.pin", "d", "axis.start_mm", 600).with(job("{to_mm: 900}, {to_mm: 300}")...),
			config: []any{"direction.active", "low"}, unknown: "sensors.direction.active",
		},
		"a position that runs backwards":  {axis: positionAlone, config: []any{"position.factor", -1}, mends: "position.factor=1"},
		"dropouts are no end of a stroke": {axis: positionAlone.with("position.offset_mm", -500, "mock.faults", "[{kind: dropouts, rate_hz: 0.1}]")},
		"short moves are not metres": {
			axis: positionAlone.with(job("{to_mm: 600}, {to_mm: 601.2}")...).with("axis.start_mm", 600), unknown: "sensors.position.factor",
		},
		"an encoder's counts": {axis: positionAlone, truth: []any{"position.factor", 15.0 / 4096}, mends: "position.factor=0.003662109375"},
		"an odd unit is left to the user": {
			axis: positionAlone, truth: []any{"position.factor", 0.0333}, unknown: "sensors.position.factor", says: "set 0.0333.",
		},
		"metres, with no full stroke, are called a guess": {
			axis: positionAlone.with(job("{to_mm: 900}, {to_mm: 0}")...), truth: []any{"position.factor", 1000},
			mends: "position.factor=1000", unknown: "sensors.position.factor", says: "a guess",
		},
		"a new zero is no other unit": {
			axis: positionAlone.with("mock.faults", "[{kind: jump, size: 200, after: 30s}]"), unknown: "sensors.position.factor", says: "new zero",
		},
		"an axis at rest shows nothing": {axis: example.with("mock.faults", "[{kind: rest}]"), unknown: "sensors.tacho", says: "almost no motion"},
		"a test run by hand is no duty": {
			axis: example, truth: []any{"mock.faults", "[{kind: rest, after: 8s, for: 20s}]", "duty.max_speed_m_min", 11, "duty.cycles_per_min", nil},
			config: []any{"duty.cycles_per_min", 1}, unknown: "duty", says: "not steady",
		},
		"a top speed that the stroke is too short for is not wrong": {
			axis: example.with("axis.stroke_mm", 100, "end.at_mm", 100, "duty.accel_mm_s2", 100),
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			csv, _ := record(t, c.axis.with(c.truth...), 70*time.Second)
			if c.spoil != nil {
				csv = c.spoil(csv)
			}
			result, _ := study(t, c.axis.with(c.config...).yaml(), csv)
			var mends []string
			for _, f := range result.Axes[0].Findings {
				if f.Verdict == learn.Wrong {
					mends = append(mends, fmt.Sprintf("%s=%v", strings.TrimPrefix(f.Key, "sensors."), f.Value))
				}
			}
			if strings.Join(mends, " ") != c.mends || c.unknown != "" && verdictOn(result, c.unknown) != learn.Unknown ||
				!strings.Contains(strings.Join(strings.Fields(result.String()), " "), c.says) {
				t.Errorf("want the mends %q, %q unknown, and the words %q; got\n%s", c.mends, c.unknown, c.says, result)
			}
		})
	}
}

// narrowPulses turns each rising edge of the tacho into a pulse of 5 µs.
func narrowPulses(csv string) string {
	return regexp.MustCompile(`(?m)^[\d.]+,a,[01]\n`).ReplaceAllStringFunc(csv, func(row string) string {
		atS, _ := strconv.ParseFloat(row[:strings.IndexByte(row, ',')], 64)
		if atS > 0 && strings.HasSuffix(row, "1\n") {
			return row + fmt.Sprintf("%.9f,a,0\n", atS+5e-6)
		}
		return strings.Replace(row, ",1\n", ",0\n", 1)
	})
}

func TestAPulseCounterIsLearnedLikeATacho(t *testing.T) {
	axis := example.with("tacho.pin", nil, "tacho.topic", "n", "tacho.counter", true, "home.topic", "home", "end.topic", "end")
	csv, _ := record(t, axis.with("tacho.pulses_per_rev", 50), time.Minute)
	result, saved := study(t, axis.yaml(), csv)
	if !strings.Contains(saved, "pulses_per_rev: 50") || result.Mends != 1 {
		t.Errorf("got\n%s", result)
	}
}

func TestAnyEdgesGiveAResultThatCanBePrinted(t *testing.T) {
	everything := example.with("tacho.pin_b", "b", "direction.pin", "d", "position.topic", "p", "speed.topic", "s",
		"scale.pin", "sa", "scale.pin_b", "sb", "scale.mm_per_count", 1)
	for seed := range uint64(400) {
		d := dice{rand.New(rand.NewPCG(seed, 2))}
		axis, names := everything, []string{"a", "b", "d", "p", "s", "sa", "sb", "home", "end"}
		for _, section := range []string{"position", "scale", "speed", "home", "tacho.pin_b"} {
			if d.sometimes() {
				axis = axis.with(section, nil)
			}
		}
		csv, atS := "time,channel,level\n", 0.0
		busy := slices.DeleteFunc(slices.Clone(names), func(string) bool { return d.sometimes() })
		for _, name := range names {
			csv += "0," + name + ",0\n"
		}
		for i := d.IntN(400); i >= 0 && len(busy) > 0; i-- {
			name, value := oneOf(d, busy...), float64(d.IntN(2))
			if atS += oneOf(d, 0, 1e-5, 0.01, 0.1, 0.1, 3); name == "p" || name == "s" {
				value = oneOf(d, 0, 1, 1200, 1e30) * d.NormFloat64()
			}
			csv += fmt.Sprintf("%.6f,%s,%g\n", atS, name, value)
		}
		result, _ := learnFrom(t, axis.yaml(), csv+fmt.Sprintf("%f,twind:clock,0\n", atS+1))
		if _, err := json.Marshal(result); err != nil || strings.Contains(result.String(), "NaN") || strings.Contains(result.String(), "Inf") {
			t.Fatalf("seed %d: %v\n%s", seed, err, result)
		}
	}
}
