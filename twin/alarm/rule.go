// Package alarm names twind's alarms and runs their life cycle after ISA-18.2.
// Like the twin it has no clock: it is told the time.
package alarm

import (
	"time"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/twin/internal/rules"
)

// Name identifies an alarm in topics, events and config.
type Name string

// The alarms of an axis.
const (
	Overspeed     Name = "overspeed"
	CriticalSpeed Name = "critical_speed"
	LifeLow       Name = "life_low"
	LifeExhausted Name = "life_exhausted"
	Overthrust    Name = "overthrust"
	Deflection    Name = "deflection"
	Slip          Name = "slip"
	LeadDrift     Name = "lead_drift"
	SensorFault   Name = "sensor_fault"
	WearUnknown   Name = "wear_unknown"
	StorageFault  Name = "storage_fault"
	ServiceDue    Name = "service_due"
	GuideLifeLow  Name = "guide_life_low"
)

// Severity says how soon an alarm needs a person.
type Severity string

// The severities.
const (
	Warning  Severity = "warning"
	Critical Severity = "critical"
)

// Rule is the fixed description of an alarm.
type Rule struct {
	Name     Name
	Severity Severity
	Unit     string // of its value and limit
	Advice   string // what to do about it
}

// Rules lists every alarm. An alarm's index is its bit in the alarm word.
func Rules() []Rule {
	all := make([]Rule, len(rules.Table))
	for i, row := range rules.Table {
		all[i] = Rule{Name(row.Name), Severity(row.Severity), row.Unit, row.Advice}
	}
	return all
}

// Trigger gives the default trigger on an axis, of a rule that has a Unit.
func (r Rule) Trigger(axis *physics.Axis) Trigger {
	for _, row := range rules.Table {
		if row.Name == string(r.Name) {
			limit := row.Limit.For(axis)
			return Trigger{Limit: limit, Deadband: row.Deadband.Fixed + row.Deadband.Share*limit, Below: row.Below, OnDelay: row.OnDelay, OffDelay: row.OffDelay}
		}
	}
	return Trigger{}
}

// Settings tune one alarm. A nil field keeps the default.
type Settings struct {
	Limit    *float64 // in the rule's unit
	Deadband *float64 // how far back past the limit the value must come, in the rule's unit
	OnDelay  *time.Duration
	OffDelay *time.Duration
	Disabled bool
}
