package twin

import (
	"time"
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
// null in JSON; none is ever infinite.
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
	return []Field{
		{"position_mm", "mm", func(s *State) *float64 { return &s.PositionMM }},
		{"velocity_mm_s", "mm/s", func(s *State) *float64 { return &s.VelocityMMS }},
		{"speed_rpm", "rpm", func(s *State) *float64 { return &s.SpeedRPM }},
		{"peak_speed_rpm", "rpm", func(s *State) *float64 { return &s.PeakSpeedRPM }},
		{"thrust_n", "N", func(s *State) *float64 { return &s.ThrustN }},
		{"peak_thrust_n", "N", func(s *State) *float64 { return &s.PeakThrustN }},
		{"deflection_mm", "mm", func(s *State) *float64 { return &s.DeflectionMM }},
		{"guide_deflection_mm", "mm", func(s *State) *float64 { return &s.GuideDeflectionMM }},
		{"bushing_slope_rad", "rad", func(s *State) *float64 { return &s.BushingSlopeRad }},
		{"critical_speed_rpm", "rpm", func(s *State) *float64 { return &s.CriticalSpeedRPM }},
		{"allowable_speed_rpm", "rpm", func(s *State) *float64 { return &s.AllowableSpeedRPM }},
		{"max_thrust_n", "N", func(s *State) *float64 { return &s.MaxThrustN }},
		{"revolutions", "rev", func(s *State) *float64 { return &s.Revolutions }},
		{"travel_km", "km", func(s *State) *float64 { return &s.TravelKm }},
		{"operating_h", "h", func(s *State) *float64 { return &s.OperatingH }},
		{"life_used", "", func(s *State) *float64 { return &s.LifeUsed }},
		{"life_used_per_day", "1/d", func(s *State) *float64 { return &s.LifeUsedPerDay }},
		{"rated_life_rev", "rev", func(s *State) *float64 { return &s.RatedLifeRev }},
		{"rated_life_km", "km", func(s *State) *float64 { return &s.RatedLifeKm }},
		{"rated_life_h", "h", func(s *State) *float64 { return &s.RatedLifeH }},
		{"remaining_rev", "rev", func(s *State) *float64 { return &s.RemainingRev }},
		{"remaining_km", "km", func(s *State) *float64 { return &s.RemainingKm }},
		{"remaining_h", "h", func(s *State) *float64 { return &s.RemainingH }},
		{"lead_forward_mm", "mm", func(s *State) *float64 { return &s.LeadForwardMM }},
		{"lead_reverse_mm", "mm", func(s *State) *float64 { return &s.LeadReverseMM }},
		{"slip_mm", "mm", func(s *State) *float64 { return &s.SlipMM }},
	}
}

var fields = Fields()
