package configs

import (
	"time"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

// Axis is one slide-screw axis.
type Axis struct {
	Name        string `key:"name" required:"true" doc:"The axis's name in topics and tags. Its wear is stored under this name."`
	RenamedFrom string `key:"renamed_from" doc:"The axis's former name, whose wear it takes over."`

	Screw       string  `key:"screw" required:"true" doc:"The screw's part number, such as SS13-15, or custom."`
	LeadMM      float64 `key:"lead_mm" above:"0" max:"1000" doc:"A special lead. Default: the part's."`
	ReverseLead bool    `key:"reverse_lead" doc:"The screw has a reverse lead. twind treats it as another part, with the same ratings."`
	RatingN     float64 `key:"rating_n" above:"0" max:"1e7" doc:"The screw's basic dynamic thrust rating. Default: the part's."`
	MaxThrustN  float64 `key:"max_thrust_n" above:"0" max:"1e7" doc:"The screw's maximum thrust. Default: the part's."`

	Shaft        string        `key:"shaft" doc:"The drive shaft's part number. Default: the SN shaft of the screw's diameter."`
	ShaftSection *ShaftSection `key:"shaft_section" doc:"A drive shaft that is in no catalogue, in place of shaft."`
	SpanMM       float64       `key:"span_mm" required:"true" min:"1" max:"100000" doc:"Distance between the drive shaft's supports."`
	Mounting     string        `key:"mounting" required:"true" enum:"supported-supported,fixed-supported,fixed-fixed,fixed-free" doc:"How the shaft's ends are held; the first word is the end at 0."`
	StrokeMM     float64       `key:"stroke_mm" required:"true" above:"0" doc:"The table's travel."`
	OffsetMM     *float64      `key:"offset_mm" min:"0" doc:"Distance from the first support to position 0. Default: the stroke is centred in the span."`
	StartMM      float64       `key:"start_mm" min:"0" doc:"Where the table stands at start-up, when no marker can tell."`
	InclineDeg   float64       `key:"incline_deg" min:"-90" max:"90" doc:"The slope of the axis: 90 when position rises straight up."`

	MassKg            float64  `key:"mass_kg" required:"true" min:"0" max:"1e6" doc:"The moving mass."`
	ExternalForceN    float64  `key:"external_force_n" min:"0" max:"1e7" doc:"The force that the work puts on the table."`
	ExternalForceActs string   `key:"external_force_acts" default:"against-motion" enum:"against-motion,forward,reverse" doc:"Whether external_force_n opposes every move, or always pushes one way. Forward is the direction in which position rises."`
	Friction          float64  `key:"friction" default:"0.01" min:"0" max:"1" doc:"The guides' friction coefficient."`
	RadialLoadN       float64  `key:"radial_load_n" min:"0" max:"1e7" doc:"The sideways load on the drive shaft, at the nut. It bends the shaft the same way as the shaft's own weight."`
	PreloadN          *float64 `key:"preload_n" min:"0" max:"1e7" doc:"The thrust that the bolts are set to. With 0, wear follows from the thrust alone. Default: the required thrust."`

	MaxSagMM float64       `key:"max_sag_mm" above:"0" doc:"The largest deflection allowed in the drive shaft or a guide. Default: no limit."`
	MaxDwell time.Duration `key:"max_dwell" default:"60s" min:"0s" doc:"The longest stop that still counts as operating time."`
	Duty     Duty          `key:"duty" doc:"The work that the axis is designed for."`
	Guides   *Guides       `key:"guides" doc:"The shafts that carry the table."`
	Tasks    []Task        `key:"tasks" doc:"Service work that repeats, such as cleaning."`
	Sensors  Sensors       `key:"sensors" doc:"What watches the axis."`

	ModbusAddress *int `key:"modbus_address" min:"0" max:"65436" doc:"The first of the axis's 100 registers in twind's own Modbus server. Default: 0 for the first axis, 100 for the second, and so on."`

	Alarms map[alarm.Name]Alarm `key:"alarms" doc:"Limits and delays, in a section for each alarm."`

	// Twin is the axis with its parts looked up, ready to run. The loader fills it.
	Twin twin.Config
}

// Duty is the work that an axis is designed for.
type Duty struct {
	MaxSpeedMMin float64 `key:"max_speed_m_min" above:"0" max:"10000" doc:"The table's top speed."`
	CyclesPerMin float64 `key:"cycles_per_min" above:"0" max:"10000" doc:"Full strokes out and back a minute."`
	AccelMMS2    float64 `key:"accel_mm_s2" above:"0" max:"1e7" doc:"The table's acceleration."`
	LifeH        float64 `key:"life_h" above:"0" doc:"The rated life that twind check asks of the screw and the bushings."`
	DecelMMS2    float64 `key:"decel_mm_s2" above:"0" max:"1e7" doc:"How hard the table brakes, for the design's figures; the mock ignores it. Default: accel_mm_s2."`
}

func (d *Duty) validate() error {
	if d.LifeH > 0 && d.CyclesPerMin == 0 {
		return badKey("life_h", "needs cycles_per_min, which turns revolutions into hours")
	}
	if d.DecelMMS2 > 0 && d.AccelMMS2 == 0 {
		return badKey("decel_mm_s2", "needs accel_mm_s2 too")
	}
	return nil
}

var externalPush = map[string]physics.Direction{"forward": physics.Forward, "reverse": physics.Reverse}

// slackMM lets lengths that add up on paper pass in floating point too.
const slackMM = 1e-6

func (a *Axis) validate() error {
	mechanics, err := a.mechanics()
	if err != nil {
		return err
	}
	if a.StartMM > a.StrokeMM {
		return badKey("start_mm", "%g is past the end of the stroke; give 0 to %g", a.StartMM, a.StrokeMM)
	}
	alarms, err := a.alarmSettings(&mechanics)
	if err != nil {
		return err
	}
	tasks, err := a.tasks()
	if err != nil {
		return err
	}
	a.Twin = twin.Config{
		Name:      a.Name,
		Simulated: a.Sensors.Backend == "mock",
		Mechanics: mechanics,
		StartMM:   a.StartMM,
		MaxDwell:  a.MaxDwell,
		MaxSagMM:  a.MaxSagMM,
		Alarms:    alarms,
		Tasks:     tasks,
	}
	return nil
}

func (a *Axis) mechanics() (physics.Axis, error) {
	m := physics.Axis{
		SpanMM: a.SpanMM, Mounting: physics.Mounting(a.Mounting), StrokeMM: a.StrokeMM, OffsetMM: (a.SpanMM - a.StrokeMM) / 2,
		MassKg: a.MassKg, Friction: a.Friction, InclineDeg: a.InclineDeg, RadialLoadN: a.RadialLoadN,
		ExternalForceN: a.ExternalForceN, ExternalPush: externalPush[a.ExternalForceActs],
		PreloadN: a.PreloadN, Duty: physics.Duty(a.Duty),
	}
	var err error
	if m.Screw, m.Shaft, err = a.screwAndShaft(); err != nil {
		return m, err
	}
	if a.StrokeMM > a.SpanMM {
		return m, badKey("stroke_mm", "%g is longer than span_mm, %g; the nut travels between the supports", a.StrokeMM, a.SpanMM)
	}
	if a.OffsetMM != nil {
		if m.OffsetMM = *a.OffsetMM; m.OffsetMM+a.StrokeMM > a.SpanMM+slackMM {
			return m, badKey("offset_mm", "%g puts the end of the stroke past the span; give at most %.6g", m.OffsetMM, a.SpanMM-a.StrokeMM)
		}
	}
	if a.Guides != nil {
		m.Guides, err = a.Guides.under(&m)
	}
	return m, err
}
