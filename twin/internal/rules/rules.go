// Package rules is the table of alarms: one row says all there is to say of one.
// The health stage runs the rows, package alarm publishes them, and the schemas
// and the manual's tables are generated from them.
package rules

import (
	"time"

	"github.com/twind/twind/physics"
)

// Facts is what the other stages have found. A number that is not known is NaN.
type Facts struct {
	SpeedRPM             float64 // one that the shaft has certainly reached
	LifeLeftPercent      float64
	ThrustN              float64
	Bend                 Bend    // the worst, by the share of its limit
	SlipMM               float64 // of the last journey
	GuideLifeLeftPercent float64
	LeadDriftPercent     float64
	// These give the cause in words, and are empty while all is well.
	SensorFault, WearDoubt, StorageFault, TasksDue string
}

// Bend is a sag or a slope, and its limit.
type Bend struct {
	Percent, Limit float64
	What, Unit     string // such as "the drive shaft's sag" and "mm"
}

// Class is a NAMUR NE 107 code.
type Class int

// The classes that alarms have.
const (
	Failure             Class = 1
	OutOfSpecification  Class = 3
	MaintenanceRequired Class = 4
)

// Row is one alarm. It either has a Value that is held against a limit, or a Cause.
type Row struct {
	Name, Severity string
	Class          Class
	When, Advice   string // for people: when it is raised, and what to do

	Unit     string
	Value    func(*Facts) float64
	Limit    Limit
	Below    bool // it is raised for values at or under the limit
	Deadband Deadband
	Text     func(Reading) string
	OnEdge   bool // an edge can change the value, so it is judged on that edge

	Cause func(*Facts) string
	Lists bool // the cause is a list, each new member of which needs a person

	OnDelay, OffDelay time.Duration
}

// Limit is a default limit: a fixed one, or one that follows from the axis.
type Limit struct {
	Fixed float64
	Of    func(*physics.Axis) float64
	Words string // for the manual, where Fixed does not say it all
}

// For gives the limit of an axis.
func (l Limit) For(axis *physics.Axis) float64 {
	if l.Of != nil {
		return l.Of(axis)
	}
	return l.Fixed
}

// Deadband is a default deadband: in the alarm's unit, or as a share of the default limit.
type Deadband struct{ Fixed, Share float64 }

// Reading is what an alarm's text is made from.
type Reading struct {
	Value, Limit float64
	Axis         *physics.Axis
	Facts        *Facts // at the moment of Value
}
