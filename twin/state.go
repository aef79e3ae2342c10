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
// null in JSON; none is ever infinite. docs/tags.md describes each member.
type State struct {
	Node, Axis  string
	Time        time.Time     // the wall-clock label of At
	At          time.Duration // monotonic time, or a trace's own; not in the JSON
	Seq         uint64        // counts the axis's stored samples; set by whoever stores them
	Simulated   bool
	ClockSynced bool

	PositionQuality Quality
	WearQuality     Quality
	WearNote        string // why the wear is not Measured, and the mend
	Status          Status
	AlarmWord       uint32    // bit i is set while alarm.Rules()[i] is active
	MarkerWord      uint32    // bit i is set while marker i is active
	ReplaceBy       time.Time // a date; zero when not known

	PositionMM, VelocityMMS, SpeedRPM, PeakSpeedRPM  float64
	ThrustN, PeakThrustN                             float64
	DeflectionMM, GuideDeflectionMM, BushingSlopeRad float64
	CriticalSpeedRPM, AllowableSpeedRPM, MaxThrustN  float64
	Revolutions, TravelKm, OperatingH                float64
	LifeUsed, LifeUsedPerDay                         float64
	RatedLifeRev, RatedLifeKm, RatedLifeH            float64
	RemainingRev, RemainingKm, RemainingH            float64
	LeadForwardMM, LeadReverseMM, SlipMM             float64
	GuideLifeUsed, GuideRemainingKm, OperatingShare  float64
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
