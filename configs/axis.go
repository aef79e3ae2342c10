package configs

import (
	"time"

	"github.com/twind/twind/twin"
)

// Axis is one slide-screw axis.
type Axis struct {
	Name           string        `key:"name" required:"true" doc:"The axis's name in topics, tags and the wear ledger."`
	RenamedFrom    string        `key:"renamed_from" doc:"The axis's former name, whose wear it takes over."`
	Screw          string        `key:"screw" required:"true" doc:"The screw's part number, such as SS13-15."`
	Shaft          string        `key:"shaft" doc:"The drive shaft's part number. Default: the SN shaft of the screw's diameter."`
	SpanMM         float64       `key:"span_mm" required:"true" above:"0" doc:"Distance between the drive shaft's supports."`
	Mounting       string        `key:"mounting" required:"true" enum:"supported-supported,fixed-supported,fixed-fixed,fixed-free" doc:"How the shaft's ends are held; the first word is the end at 0."`
	StrokeMM       float64       `key:"stroke_mm" required:"true" above:"0" doc:"The table's travel."`
	StartMM        float64       `key:"start_mm" min:"0" doc:"Where the table stands at start-up, when no marker can tell."`
	MassKg         float64       `key:"mass_kg" required:"true" min:"0" doc:"The moving mass."`
	ExternalForceN float64       `key:"external_force_n" min:"0" doc:"The force that the work puts on the table."`
	Friction       float64       `key:"friction" default:"0.01" min:"0" max:"1" doc:"The guides' friction coefficient."`
	PreloadN       *float64      `key:"preload_n" min:"0" doc:"The thrust that the bolts are set to. Default: the required thrust. 0 gives wear by thrust alone."`
	MaxDwell       time.Duration `key:"max_dwell" default:"60s" min:"0s" doc:"The longest stop that still counts as operating time."`
	Duty           Duty          `key:"duty" doc:"The work that the axis is designed for."`
	Sensors        Sensors       `key:"sensors" doc:"What watches the axis."`

	// Twin is the axis with its parts looked up, ready to run. The loader fills it.
	Twin twin.Config
}

// Duty is the work that an axis is designed for.
type Duty struct {
	MaxSpeedMMin float64 `key:"max_speed_m_min" above:"0" doc:"The table's top speed."`
	CyclesPerMin float64 `key:"cycles_per_min" above:"0" doc:"Full strokes out and back a minute."`
	AccelMMS2    float64 `key:"accel_mm_s2" above:"0" doc:"The table's acceleration."`
}
