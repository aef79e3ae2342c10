package configs

import "time"

// Mock shapes the simulated axis. Only the mock reads it, never the twin.
type Mock struct {
	Seed          int     `key:"seed" doc:"Chooses the target spacing, the chatter and the moves."`
	Moves         string  `key:"moves" default:"full" enum:"full,random" doc:"Full strokes, or moves to random places."`
	LeadForwardMM float64 `key:"lead_forward_mm" above:"0" doc:"The true lead going forward. Default: the nominal one."`
	LeadReverseMM float64 `key:"lead_reverse_mm" above:"0" doc:"The true lead going back. Default: the nominal one."`
	HysteresisMM  float64 `key:"hysteresis_mm" default:"0.3" min:"0" doc:"How much further the table must go to release a marker."`
	Chatter       float64 `key:"chatter" default:"0.03" min:"0" max:"1" doc:"The share of a proximity sensor's edges that bounce."`
	Faults        []Fault `key:"faults" doc:"Things that go wrong."`
}

// Fault is something that goes wrong with the simulated axis.
type Fault struct {
	Kind   string        `key:"kind" required:"true" enum:"speed,jam,lead_drift,reversal,dead_tacho,stuck_marker,cut_marker,lost_edges" doc:"What goes wrong."`
	After  time.Duration `key:"after" min:"0s" doc:"When it starts."`
	For    time.Duration `key:"for" min:"0s" doc:"How long it lasts. Default: for good."`
	Every  time.Duration `key:"every" min:"100ms" doc:"Time from one start to the next. Default: once."`
	Factor float64       `key:"factor" above:"0" max:"10" doc:"For speed and lead_drift: multiplies the duty's speed or the true lead."`
	Marker string        `key:"marker" doc:"For stuck_marker (never active) and cut_marker (always active): its name."`
}

func (f *Fault) validate() error {
	needsFactor, needsMarker := f.Kind == "speed" || f.Kind == "lead_drift", f.Kind == "stuck_marker" || f.Kind == "cut_marker"
	switch {
	case needsFactor && f.Factor == 0:
		return badKey("factor", "a %s fault needs one, such as 1.1 for 10 %% more", f.Kind)
	case needsMarker && f.Marker == "":
		return badKey("marker", "a %s fault needs the marker's name", f.Kind)
	case f.Every > 0 && (f.For == 0 || f.For >= f.Every):
		return badKey("for", "a fault that comes every %s must last for less than that", f.Every)
	}
	return nil
}
