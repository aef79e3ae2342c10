// Package alarm names twind's alarms and runs their life cycle after ISA-18.2.
// Like the twin it has no clock: it is told the time.
package alarm

import "time"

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

// Rules lists every alarm. An alarm's index is its bit in the alarm word, so
// new ones go at the end.
func Rules() []Rule {
	return []Rule{
		{Overspeed, Warning, "rpm", "Lower the drive's speed. For a faster table, shorten the span, fix both shaft ends, or fit a thicker shaft or a longer lead."},
		{CriticalSpeed, Critical, "rpm", "Slow down at once: the shaft can whirl here. Then check the shaft for a bend, and its supports."},
		{LifeLow, Warning, "%", "Order a screw and plan its replacement. Check that the bolts are no tighter than the load needs."},
		{LifeExhausted, Critical, "%", "Replace the screw, then log the replacement. One screw in ten has failed by its rated life."},
		{Overthrust, Warning, "N", "Reduce the load or the acceleration, and look for a stiff guide or an obstruction."},
		{Deflection, Warning, "%", "Lighten the table, or stiffen the shafts: a larger diameter, a shorter span or a support rail."},
		{Slip, Warning, "mm", "Look for an obstruction or too much load. Check that the bolts are tightened evenly and that the screw is parallel to the guides."},
		{LeadDrift, Warning, "%", "Clean the shaft and inspect it for wear. Check the load and the bolts, then log an adjustment."},
		{SensorFault, Critical, "", "Check the named sensor's gap, supply and wiring. `twind pins` shows the live levels."},
		{WearUnknown, Critical, "", "Restore a backup, enter the wear with `twind service set-wear`, or log a new screw with `twind service replace`."},
		{StorageFault, Critical, "", "Free space in the state folder, or replace the card. Until then a restart loses what was counted."},
	}
}

// Settings tune one alarm. A nil field keeps the default.
type Settings struct {
	Limit    *float64 // in the rule's unit
	Deadband *float64 // how far back past the limit the value must come, in the rule's unit
	OnDelay  *time.Duration
	OffDelay *time.Duration
	Disabled bool
}
