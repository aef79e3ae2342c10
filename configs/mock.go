package configs

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/twind/twind/sensors"
)

// Mock shapes the simulated axis. Only the mock reads it, never the twin.
type Mock struct {
	Seed          int           `key:"seed" doc:"Chooses the target spacing, the chatter, the moves and the noise."`
	Moves         string        `key:"moves" default:"full" enum:"full,random" doc:"Full strokes, or moves to random places."`
	Job           []MockMove    `key:"job" doc:"Moves to repeat, in place of moves."`
	LeadForwardMM float64       `key:"lead_forward_mm" above:"0" doc:"The true lead going forward. Default: the nominal one."`
	LeadReverseMM float64       `key:"lead_reverse_mm" above:"0" doc:"The true lead going back. Default: the nominal one."`
	OvershootMM   float64       `key:"overshoot_mm" min:"0" max:"1000" doc:"How far a move runs past its end before it settles; at most a tenth of the move."`
	BacklashMM    float64       `key:"backlash_mm" min:"0" max:"1000" doc:"The travel that is lost each time the shaft turns back."`
	Flags         []MockFlag    `key:"flags" doc:"Markers that are not as the config says."`
	HysteresisMM  float64       `key:"hysteresis_mm" default:"0.3" min:"0" doc:"How much further the table must go to release a marker."`
	Chatter       float64       `key:"chatter" default:"0.03" min:"0" max:"1" doc:"The share of a proximity sensor's edges that bounce."`
	SendInterval  time.Duration `key:"send_interval" default:"100ms" min:"1ms" doc:"Time between readings of position, speed and force."`
	ScanJitter    time.Duration `key:"scan_jitter" min:"0s" doc:"How much older than its timestamp a reading of position, speed or force may be."`
	Faults        []Fault       `key:"faults" doc:"Things that go wrong."`
}

// MockMove is one move of the simulated axis's job.
type MockMove struct {
	ToMM      float64        `key:"to_mm" required:"true" min:"0" doc:"Where the table goes."`
	SpeedMMin float64        `key:"speed_m_min" above:"0" max:"10000" doc:"Its top speed. Default: the duty's."`
	StepMM    float64        `key:"step_mm" min:"0.01" doc:"Splits the move into steps of this length, with a dwell after each. Default: one move."`
	Dwell     *time.Duration `key:"dwell" min:"0s" doc:"How long it then stands. Default: as in the duty."`
}

// MockFlag is the truth about one marker of the simulated axis.
type MockFlag struct {
	Marker  string   `key:"marker" required:"true" doc:"The marker's name."`
	AtMM    *float64 `key:"at_mm" doc:"The true middle of its window. Default: the marker's."`
	WidthMM float64  `key:"width_mm" above:"0" doc:"Its true width. Default: the marker's."`
}

// Fault is something that goes wrong with the simulated axis.
type Fault struct {
	Kind   string        `key:"kind" required:"true" enum:"speed,jam,lead_drift,reversal,dead_tacho,stuck_marker,cut_marker,lost_edges,rest,shake,hunt,push,spikes,supply_loss,dead,frozen,late_direction,early_direction,floating_direction,noise,dropouts,jump" doc:"What goes wrong."`
	After  time.Duration `key:"after" min:"0s" doc:"When it starts."`
	For    time.Duration `key:"for" min:"0s" doc:"How long it lasts. Default: for good."`
	Every  time.Duration `key:"every" min:"100ms" doc:"Time from one start to the next. Default: once."`
	Factor float64       `key:"factor" above:"0" max:"10" doc:"For speed and lead_drift: multiplies the duty's speed or the true lead."`
	Marker string        `key:"marker" doc:"For stuck_marker (never active), cut_marker (always active) and shake: its name."`
	Input  string        `key:"input" doc:"The input that the fault affects: tacho, direction, scale, position, speed, force or a marker's name. Default: every input that it can affect."`
	Size   float64       `key:"size" min:"-1e6" max:"1e6" doc:"For shake, hunt and push, in mm. For noise and jump, in the input's unit."`
	RateHz float64       `key:"rate_hz" min:"1e-6" max:"1000" doc:"For shake, hunt, spikes, floating_direction and dropouts: how many a second."`
	Length time.Duration `key:"length" min:"1us" max:"1m" doc:"For spikes: the length of the longest spike. For late_direction: the delay of the signal."`
}

// faultKeys gives the keys that a kind of fault needs, with an example of each.
var faultKeys = map[string]string{
	"speed":              "factor: 1.1",
	"lead_drift":         "factor: 1.1",
	"stuck_marker":       "marker: home",
	"cut_marker":         "marker: home",
	"shake":              "size: 0.25, rate_hz: 5",
	"hunt":               "size: 0.02, rate_hz: 5",
	"push":               "size: 200",
	"spikes":             "rate_hz: 0.5, length: 2ms",
	"late_direction":     "length: 50ms",
	"floating_direction": "rate_hz: 5",
	"noise":              "size: 0.2",
	"dropouts":           "rate_hz: 0.02",
	"jump":               "size: 200",
}

// faultTargets tells which inputs a kind of fault can act on.
var faultTargets = map[string]func(sensors.Input) bool{
	"dead": isAny, "frozen": isAny, "spikes": isLine, "supply_loss": isSensorLine,
	"late_direction": isDirection, "early_direction": isDirection, "floating_direction": isDirection,
	"noise": sensors.Input.IsValue, "dropouts": sensors.Input.IsValue, "jump": sensors.Input.IsValue,
}

func isAny(sensors.Input) bool         { return true }
func isLine(i sensors.Input) bool      { return !i.IsValue() }
func isDirection(i sensors.Input) bool { return i == sensors.Direction }

// isSensorLine leaves out the direction, which comes from the drive.
func isSensorLine(i sensors.Input) bool { return isLine(i) && !isDirection(i) }

// Hits tells whether the fault acts on an input, and not on the motion.
func (f *Fault) Hits(c Channel) bool {
	canHit := faultTargets[f.Kind]
	return canHit != nil && canHit(c.Input) && (f.Input == "" || f.Input == c.Role)
}

func (f *Fault) validate() error {
	for _, k := range []struct {
		name         string
		given, spare bool // a spare key may be given where it is not needed
	}{
		{"factor", f.Factor != 0, true}, {"marker", f.Marker != "", true},
		{"size", f.Size != 0, false}, {"rate_hz", f.RateHz != 0, false}, {"length", f.Length != 0, false},
	} {
		switch needed := strings.Contains(faultKeys[f.Kind], k.name+":"); {
		case needed && !k.given:
			return badKey(k.name, "a %s fault needs one, as in {kind: %[1]s, %s}", f.Kind, faultKeys[f.Kind])
		case !needed && k.given && !k.spare:
			return badKey(k.name, "means nothing to a %s fault; remove it", f.Kind)
		}
	}
	if f.Every > 0 && (f.For == 0 || f.For >= f.Every) {
		return badKey("for", "a fault that comes every %s must last for less than that", f.Every)
	}
	return nil
}

func (m *Mock) validate() error {
	if len(m.Job) > 0 && m.Moves == "random" {
		return badKey("job", "moves is random too; keep one")
	}
	if m.ScanJitter > m.SendInterval {
		return badKey("scan_jitter", "must not be longer than send_interval, %s", m.SendInterval)
	}
	return nil
}

// fit checks what the mock says of the axis's stroke and sensors.
func (m *Mock) fit(s *Sensors, strokeMM float64) error {
	const noMarker = "no marker is named %q; give the name of one in markers"
	hasMarker := func(name string) bool {
		return slices.ContainsFunc(s.Markers, func(m Marker) bool { return m.Name == name })
	}
	for i, move := range m.Job {
		if move.ToMM > strokeMM {
			return badKey(fmt.Sprintf("job[%d].to_mm", i), "%g is past the end of the stroke; give 0 to %g", move.ToMM, strokeMM)
		}
	}
	for i, flag := range m.Flags {
		if !hasMarker(flag.Marker) {
			return badKey(fmt.Sprintf("flags[%d].marker", i), noMarker, flag.Marker)
		}
	}
	for i, fault := range m.Faults {
		path := fmt.Sprintf("faults[%d]", i)
		if fault.Marker != "" && !hasMarker(fault.Marker) {
			return badKey(path+".marker", noMarker, fault.Marker)
		}
		if err := fault.checkInput(s.Channels()); err != nil {
			return within(path, err)
		}
	}
	return nil
}

// checkInput refuses a fault that would have no input to act on.
func (f *Fault) checkInput(channels []Channel) error {
	switch _, onInputs := faultTargets[f.Kind]; {
	case slices.ContainsFunc(channels, f.Hits):
		return nil
	case onInputs && f.Input == "":
		return badKey("kind", "the axis has no input that a %s fault acts on", f.Kind)
	case f.Input != "":
		return badKey("input", "the axis has no input %q that a %s fault acts on", f.Input, f.Kind)
	}
	return nil
}
