package configs

import (
	"time"

	"github.com/twind/twind/twin/alarm"
)

// Alarms tunes an axis's alarms, a section each.
type Alarms struct {
	Overspeed     Alarm `key:"overspeed" doc:"The shaft turns faster than it is allowed to. In rpm."`
	CriticalSpeed Alarm `key:"critical_speed" doc:"The shaft is near its critical speed, or above it. In rpm."`
	LifeLow       Alarm `key:"life_low" doc:"Little of the rated life is left. In % left."`
	LifeExhausted Alarm `key:"life_exhausted" doc:"The rated life is used up. In % left."`
	Overthrust    Alarm `key:"overthrust" doc:"The thrust is more than the screw can hold. In N."`
	Deflection    Alarm `key:"deflection" doc:"A shaft bends too far. In % of the bushings' slope limit or of max_sag_mm."`
	Slip          Alarm `key:"slip" doc:"The shaft turns and the table does not follow. In mm."`
	LeadDrift     Alarm `key:"lead_drift" doc:"The true lead has left its baseline. In %."`
	SensorFault   Alarm `key:"sensor_fault" doc:"A sensor is dead, stuck or too slow. It has no limit."`
	WearUnknown   Alarm `key:"wear_unknown" doc:"The wear record is lost or in doubt. It has no limit."`
	StorageFault  Alarm `key:"storage_fault" doc:"The state folder cannot be written. It has no limit."`
}

// Alarm tunes one alarm. What is left out keeps its default.
type Alarm struct {
	Limit    *float64       `key:"limit" min:"0" doc:"Where the alarm is raised, in its own unit."`
	Deadband *float64       `key:"deadband" min:"0" doc:"How far back past the limit the value must come to clear it, in the same unit."`
	OnDelay  *time.Duration `key:"on_delay" min:"0s" doc:"How long the cause must last to raise it."`
	OffDelay *time.Duration `key:"off_delay" min:"0s" doc:"How long the cause must be gone to clear it."`
	Disabled bool           `key:"disabled" doc:"Never raise it."`
}

func (a *Alarms) settings() map[alarm.Name]alarm.Settings {
	settings := map[alarm.Name]alarm.Settings{}
	for name, section := range map[alarm.Name]Alarm{
		alarm.Overspeed: a.Overspeed, alarm.CriticalSpeed: a.CriticalSpeed,
		alarm.LifeLow: a.LifeLow, alarm.LifeExhausted: a.LifeExhausted,
		alarm.Overthrust: a.Overthrust, alarm.Deflection: a.Deflection,
		alarm.Slip: a.Slip, alarm.LeadDrift: a.LeadDrift, alarm.SensorFault: a.SensorFault,
		alarm.WearUnknown: a.WearUnknown, alarm.StorageFault: a.StorageFault,
	} {
		if section != (Alarm{}) {
			settings[name] = alarm.Settings(section)
		}
	}
	return settings
}

func (a *Alarms) validate() error {
	settings := a.settings()
	for _, rule := range alarm.Rules() {
		s, key := settings[rule.Name], string(rule.Name)
		countsDown := rule.Name == alarm.LifeLow || rule.Name == alarm.LifeExhausted
		switch {
		case rule.Unit == "" && s.Limit != nil:
			return badKey(key+".limit", "this alarm measures nothing; remove the key")
		case rule.Unit == "" && s.Deadband != nil:
			return badKey(key+".deadband", "this alarm measures nothing; use off_delay")
		case s.Limit == nil:
		case countsDown && *s.Limit >= 100:
			return badKey(key+".limit", "%g would raise it for a new screw; give the %% of life left, below 100", *s.Limit)
		case !countsDown && *s.Limit == 0:
			return badKey(key+".limit", "0 would raise it at once; give more, or switch it off with disabled: true")
		case !countsDown && s.Deadband != nil && *s.Deadband >= *s.Limit:
			return badKey(key+".deadband", "with %g the alarm could never clear; give less than the limit, %g", *s.Deadband, *s.Limit)
		}
	}
	return nil
}
