package sparkplug

import (
	"math"
	"slices"

	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

// definition is one of the metrics that every device has.
type definition struct {
	name, unit string
	datatype   datatype
	policy
	read func(*twin.State) value // nil where the value does not come from a sample
}

// policy says when a change is worth a message.
type policy struct {
	// The deadband is the larger of these: one in the metric's unit, one a
	// share of the value last sent. A share alone always lets a stop through.
	deadband, share float64
	slow            bool   // looked at only with the wear, or at a heartbeat
	spoiledBy       uint32 // the bit of the alarm that makes its quality bad
}

func (p policy) exceeded(old, now value) bool {
	if old.null() || now.null() {
		return old.null() != now.null()
	}
	return old.text != now.text || math.Abs(now.number-old.number) > max(p.deadband, p.share*math.Abs(old.number))
}

func policyOf(field string) policy {
	sensors, wear := alarmBit(alarm.SensorFault), alarmBit(alarm.WearUnknown)
	switch field {
	case "position_mm":
		return policy{deadband: 0.1, spoiledBy: sensors}
	case "velocity_mm_s", "speed_rpm", "peak_speed_rpm":
		return policy{share: 0.01, spoiledBy: sensors}
	case "thrust_n", "peak_thrust_n":
		return policy{deadband: 1, share: 0.01, spoiledBy: sensors}
	case "deflection_mm", "guide_deflection_mm":
		return policy{deadband: 0.001, share: 0.01}
	case "bushing_slope_rad":
		return policy{deadband: 1e-6, share: 0.01}
	case "revolutions", "travel_km", "operating_h", "life_used", "slip_mm", "replace_by":
		return policy{slow: true, spoiledBy: wear}
	case "remaining_rev", "remaining_km", "remaining_h":
		return policy{slow: true, share: 0.001, spoiledBy: wear}
	case "life_used_per_day":
		return policy{slow: true, share: 0.05}
	case "lead_forward_mm", "lead_reverse_mm":
		return policy{slow: true, share: 0.0001}
	}
	return policy{slow: true, share: 0.001}
}

// The metrics of each alarm, in order.
const (
	alarmActive = iota
	alarmAcknowledged
	alarmShelved
	alarmMessage
	metricsPerAlarm
)

var (
	rules       = alarm.Rules()
	definitions = define()

	revolutionsIndex    = indexOf("revolutions")
	lifeUsedIndex       = indexOf("life_used")
	heartbeatIndex      = indexOf("heartbeat")
	alarmWordIndex      = indexOf("alarm_word")
	acknowledgeAllIndex = indexOf("Device Control/Acknowledge")
)

func define() []definition {
	var all []definition
	add := func(name, unit string, t datatype, p policy, read func(*twin.State) value) {
		all = append(all, definition{name, unit, t, p, read})
	}
	for _, f := range twin.Fields() {
		add(f.Name, f.Unit, typeDouble, policyOf(f.Name), func(s *twin.State) value { return value{number: *f.In(s)} })
	}
	add("replace_by", "", typeDateTime, policyOf("replace_by"), func(s *twin.State) value {
		if s.ReplaceBy.IsZero() {
			return value{number: math.NaN()}
		}
		return value{number: float64(s.ReplaceBy.UnixMilli())}
	})
	add("position_quality", "", typeString, policy{}, func(s *twin.State) value { return value{text: string(s.PositionQuality)} })
	add("status", "", typeInt32, policy{}, func(s *twin.State) value { return value{number: float64(s.Status)} })
	add("marker_word", "", typeInt64, policy{}, func(s *twin.State) value { return value{number: float64(s.MarkerWord)} })
	add("simulated", "", typeBoolean, policy{}, func(s *twin.State) value { return boolean(s.Simulated) })
	add("clock_synced", "", typeBoolean, policy{}, func(s *twin.State) value { return boolean(s.ClockSynced) })
	add("heartbeat", "", typeInt64, policy{}, nil)
	add("Device Control/Acknowledge", "", typeBoolean, policy{}, nil)
	add("alarm_word", "", typeInt32, policy{}, nil)
	for _, rule := range rules {
		folder := "alarm/" + string(rule.Name) + "/"
		add(folder+"active", "", typeBoolean, policy{}, nil)
		add(folder+"acknowledged", "", typeBoolean, policy{}, nil)
		add(folder+"shelved", "", typeBoolean, policy{}, nil)
		add(folder+"message", "", typeString, policy{}, nil)
	}
	return all
}

func indexOf(name string) int {
	return slices.IndexFunc(definitions, func(d definition) bool { return d.name == name })
}

// alarmIndex is where the metrics of rules[rule] begin.
func alarmIndex(rule int) int { return alarmWordIndex + 1 + rule*metricsPerAlarm }

func ruleOf(name alarm.Name) int {
	return slices.IndexFunc(rules, func(r alarm.Rule) bool { return r.Name == name })
}

func alarmBit(name alarm.Name) uint32 { return 1 << ruleOf(name) }
