package twin

//go:generate go run ./internal/generate

import (
	"time"

	"github.com/twind/twind/internal/schema"
)

// Quality says how much is known of the table's position, or of the wear.
type Quality string

// The qualities of a figure.
const (
	Unknown   Quality = "unknown"
	Estimated Quality = "estimated"
	Measured  Quality = "measured"
)

// Status is a NAMUR NE 107 code, numbered as OPC UA's DeviceHealth numbers it.
type Status int

// The NE 107 codes.
const (
	Normal Status = iota
	Failure
	FunctionCheck
	OutOfSpecification
	MaintenanceRequired
)

// State is an axis at one instant. A number that is not known is NaN here and
// null in JSON; none is ever infinite. Seq is set by whoever stores the samples.
//
// A field is declared once, by its tags. The JSON, the store, every sink and the
// manual follow them. New members go at the end: stored samples and Sparkplug's
// aliases rely on the order.
type State struct {
	// At is monotonic time, or a trace's own, and Time is its label. It is not published.
	At time.Duration

	Node        string    `key:"node" is:"label" doc:"The daemon's name"`
	Axis        string    `key:"axis" is:"label" doc:"The axis's name"`
	Time        time.Time `key:"time" is:"label" doc:"When the sample was taken"`
	Seq         uint64    `key:"seq" is:"label" doc:"Counts the axis's stored samples"`
	Simulated   bool      `key:"simulated" register:"7" doc:"True if the sensors are the mock's"`
	ClockSynced bool      `key:"clock_synced" register:"8" doc:"False if the daemon's clock, and so 'time', may be wrong"`

	Status          Status    `key:"status" register:"1" max:"4" doc:"The NAMUR NE 107 code: 0 normal, 1 failure, 2 function check, 3 out of specification, 4 maintenance required"`
	AlarmWord       uint32    `key:"alarm_word" register:"2" max:"65535" doc:"A bit for each active alarm, from bit 0 in the order of the list of alarms"`
	MarkerWord      uint32    `key:"marker_word" register:"62" max:"4294967295" doc:"A bit for each active marker, from bit 0 in the config's order"`
	PositionQuality Quality   `key:"position_quality" register:"6" doc:"How much is known of 'position_mm'"`
	WearQuality     Quality   `key:"wear_quality" register:"5" doc:"How far to trust the wear and the remaining life. It is estimated if recent wear may be more than 3 % off. It is unknown while the alarm 'wear_unknown' is active"`
	WearNote        string    `key:"wear_note" doc:"Why the wear is not measured, and how to mend that"`
	ReplaceBy       time.Time `key:"replace_by" register:"64" is:"date,slow" bad:"wear_unknown" doc:"The day on which the screw reaches its rated life, if it keeps wearing as it has lately. It is not a date of failure"`

	PositionMM        float64 `key:"position_mm" unit:"mm" register:"16" is:"signed" least:"0.1" bad:"sensor_fault" doc:"The table's position"`
	VelocityMMS       float64 `key:"velocity_mm_s" unit:"mm/s" register:"18" is:"signed" percent:"1" bad:"sensor_fault" doc:"The table's velocity, positive while position rises"`
	SpeedRPM          float64 `key:"speed_rpm" unit:"rpm" register:"14" percent:"1" bad:"sensor_fault" doc:"The shaft's speed, unsigned"`
	PeakSpeedRPM      float64 `key:"peak_speed_rpm" unit:"rpm" register:"20" percent:"1" bad:"sensor_fault" doc:"The highest speed since the last sample"`
	ThrustN           float64 `key:"thrust_n" unit:"N" register:"22" least:"1" percent:"1" bad:"sensor_fault" doc:"The thrust on the screw, unsigned: measured if a force is sent in, else modelled"`
	PeakThrustN       float64 `key:"peak_thrust_n" unit:"N" register:"24" least:"1" percent:"1" bad:"sensor_fault" doc:"The highest thrust since the last sample"`
	DeflectionMM      float64 `key:"deflection_mm" unit:"mm" register:"26" least:"0.001" percent:"1" doc:"The drive shaft's largest sag with the table where it is"`
	GuideDeflectionMM float64 `key:"guide_deflection_mm" unit:"mm" register:"28" least:"0.001" percent:"1" doc:"The guide shafts' sag with the table where it is; not known without 'guides'"`
	BushingSlopeRad   float64 `key:"bushing_slope_rad" unit:"rad" register:"30" least:"0.000001" percent:"1" doc:"The guide shafts' slope in the bushings; not known without 'guides'"`
	CriticalSpeedRPM  float64 `key:"critical_speed_rpm" unit:"rpm" register:"32" is:"slow" percent:"0.1" doc:"The speed at which the shaft whirls"`
	AllowableSpeedRPM float64 `key:"allowable_speed_rpm" unit:"rpm" register:"34" is:"slow" percent:"0.1" doc:"0.8 of the critical speed"`
	MaxThrustN        float64 `key:"max_thrust_n" unit:"N" register:"36" is:"slow" percent:"0.1" doc:"The screw's maximum thrust"`

	Revolutions      float64 `key:"revolutions" unit:"rev" register:"38" is:"slow" bad:"wear_unknown" doc:"The shaft's turns with this screw, in either direction"`
	TravelKm         float64 `key:"travel_km" unit:"km" register:"40" is:"slow" bad:"wear_unknown" doc:"The table's travel with this screw"`
	OperatingH       float64 `key:"operating_h" unit:"h" register:"42" is:"slow" bad:"wear_unknown" doc:"The time that this screw has run, including short stops"`
	LifeUsed         float64 `key:"life_used" register:"10" is:"slow" bad:"wear_unknown" doc:"The screw's wear by Miner's rule: 0 is new, and 1 is the rated life"`
	LifeUsedPerDay   float64 `key:"life_used_per_day" unit:"1/d" register:"44" is:"slow" percent:"5" doc:"Recent wear in a calendar day"`
	RatedLifeRev     float64 `key:"rated_life_rev" unit:"rev" register:"46" is:"slow" percent:"0.1" doc:"The rated life, which 90 % of screws reach at this load"`
	RatedLifeKm      float64 `key:"rated_life_km" unit:"km" register:"48" is:"slow" percent:"0.1" doc:"The rated life as travel"`
	RatedLifeH       float64 `key:"rated_life_h" unit:"h" register:"50" is:"slow" percent:"0.1" doc:"The rated life as operating time, at the mean speed"`
	RemainingRev     float64 `key:"remaining_rev" unit:"rev" register:"52" is:"slow" percent:"0.1" bad:"wear_unknown" doc:"What is left of the rated life"`
	RemainingKm      float64 `key:"remaining_km" unit:"km" register:"54" is:"slow" percent:"0.1" bad:"wear_unknown" doc:"What is left of the rated life, as travel"`
	RemainingH       float64 `key:"remaining_h" unit:"h" register:"12" is:"slow" percent:"0.1" bad:"wear_unknown" doc:"What is left of the rated life, as operating time"`
	LeadForwardMM    float64 `key:"lead_forward_mm" unit:"mm" register:"56" is:"slow" percent:"0.01" doc:"The measured travel for one turn of the shaft, while position rises"`
	LeadReverseMM    float64 `key:"lead_reverse_mm" unit:"mm" register:"58" is:"slow" percent:"0.01" doc:"The measured travel for one turn of the shaft, while position falls"`
	SlipMM           float64 `key:"slip_mm" unit:"mm" register:"60" is:"slow" bad:"wear_unknown" doc:"The total slip: travel that the table lost while the shaft turned"`
	GuideLifeUsed    float64 `key:"guide_life_used" register:"66" is:"slow" bad:"wear_unknown" doc:"The wear of the most worn guide bushing, where 1 is its rated life. Not known without 'guides.rating_n'"`
	GuideRemainingKm float64 `key:"guide_remaining_km" unit:"km" register:"68" is:"slow" percent:"0.1" bad:"wear_unknown" doc:"The travel until a guide bushing reaches its rated life; not known without 'guides.rating_n'"`
	OperatingShare   float64 `key:"operating_share" register:"70" is:"slow" percent:"5" doc:"Recent operating time as a share of calendar time; 1 is day and night"`
}

// Field is one of a state's measured numbers.
type Field struct {
	Name string // as in JSON
	Unit string
	In   func(*State) *float64
}

// Fields lists the state's measured numbers. Stored samples rely on the order,
// so new ones go at the end.
func Fields() []Field {
	var numbers []Field
	for i := range stateFields {
		if f := &stateFields[i]; f.Kind == schema.Number {
			numbers = append(numbers, Field{f.Name, f.Unit, f.Float})
		}
	}
	return numbers
}

var (
	stateFields = schema.Of[State]()
	fields      = Fields()
)
