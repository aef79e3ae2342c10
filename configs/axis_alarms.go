package configs

import (
	"time"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/twin/alarm"
)

// Alarm tunes one alarm. What is left out keeps its default.
type Alarm struct {
	Limit    *float64       `key:"limit" min:"0" doc:"The value at which the alarm is raised, in the unit that the table of alarms gives. For a life alarm, it is the % of life that is left."`
	Deadband *float64       `key:"deadband" min:"0" doc:"How far the value must come back from the limit to clear the alarm. With a limit of 820 rpm and a deadband of 20, overspeed clears below 800 rpm."`
	OnDelay  *time.Duration `key:"on_delay" min:"0s" doc:"How long the cause must last before the alarm is raised."`
	OffDelay *time.Duration `key:"off_delay" min:"0s" doc:"How long the cause must be gone before the alarm clears."`
	Disabled bool           `key:"disabled" doc:"Never raise it."`
}

func (a *Axis) alarmSettings(mechanics *physics.Axis) (map[alarm.Name]alarm.Settings, error) {
	settings := map[alarm.Name]alarm.Settings{}
	for _, rule := range alarm.Rules() {
		if section, tuned := a.Alarms[rule.Name]; tuned {
			if err := section.suits(rule, rule.Trigger(mechanics).Below); err != nil {
				return nil, err
			}
			settings[rule.Name] = alarm.Settings(section)
		}
	}
	return settings, nil
}

func (a Alarm) suits(rule alarm.Rule, countsDown bool) error {
	path := "alarms." + string(rule.Name)
	switch {
	case rule.Unit == "" && a.Limit != nil:
		return badKey(path+".limit", "this alarm measures nothing; remove the key")
	case rule.Unit == "" && a.Deadband != nil:
		return badKey(path+".deadband", "this alarm measures nothing; use off_delay")
	case a.Limit == nil:
		return nil
	case countsDown && rule.Unit == "%" && *a.Limit >= 100:
		return badKey(path+".limit", "%g would raise it for a new screw; give the %% of life left, below 100", *a.Limit)
	case !countsDown && *a.Limit == 0:
		return badKey(path+".limit", "0 would raise it at once; give more, or switch it off with disabled: true")
	case !countsDown && a.Deadband != nil && *a.Deadband >= *a.Limit:
		return badKey(path+".deadband", "with %g the alarm could never clear; give less than the limit, %g", *a.Deadband, *a.Limit)
	}
	return nil
}

// warnOfDeadbands names each deadband that the twin will not use.
func (c *Config) warnOfDeadbands(axis *Axis, path string) {
	for _, rule := range alarm.Rules() {
		settings := axis.Twin.Alarms[rule.Name]
		if settings.Deadband == nil {
			continue
		}
		if used := rule.Trigger(&axis.Twin.Mechanics).With(settings); used.Deadband != *settings.Deadband {
			c.warn("%s.alarms.%s.deadband: with %g and a limit of %.4g the alarm could never clear, so %.4g is used; give less, or change the limit",
				path, rule.Name, *settings.Deadband, used.Limit, used.Deadband)
		}
	}
}
