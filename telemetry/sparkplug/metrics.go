package sparkplug

import (
	"math"
	"slices"

	"github.com/twind/twind/internal/schema"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

// definition is one of the metrics that every device has.
type definition struct {
	name, unit string
	datatype   datatype
	slot       int // what its alias is made from
	change     schema.Change
	badWith    uint32                  // the bit of the alarm that makes its quality bad
	read       func(*twin.State) value // nil where the value does not come from a sample
}

// exceeded tells whether a change is worth a message.
func (d *definition) exceeded(old, now value) bool {
	if old.null() || now.null() {
		return old.null() != now.null()
	}
	return old.text != now.text || math.Abs(now.number-old.number) > max(d.change.Least, d.change.Percent/100*math.Abs(old.number))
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

// define lists the state's figures, then from heartbeatIndex on the metrics that no sample gives.
func define() []definition {
	var all []definition
	for row, f := range schema.Of[twin.State]() {
		if f.Label || f.Name == "alarm_word" {
			continue
		}
		d := definition{name: f.Name, unit: f.Unit, slot: laterFieldSlots + row, change: f.Change}
		d.datatype, d.read = reader(&f)
		if f.BadWith != "" {
			d.badWith = alarmBit(alarm.Name(f.BadWith))
		}
		all = append(all, d)
	}
	all = append(all, definition{name: "heartbeat", datatype: typeInt64},
		definition{name: "Device Control/Acknowledge", datatype: typeBoolean}, definition{name: "alarm_word", datatype: typeInt32})
	for i, rule := range rules {
		folder, slot := "alarm/"+string(rule.Name)+"/", laterAlarmSlots+i*metricsPerAlarm
		all = append(all,
			definition{name: folder + "active", datatype: typeBoolean, slot: slot + alarmActive},
			definition{name: folder + "acknowledged", datatype: typeBoolean, slot: slot + alarmAcknowledged},
			definition{name: folder + "shelved", datatype: typeBoolean, slot: slot + alarmShelved},
			definition{name: folder + "message", datatype: typeString, slot: slot + alarmMessage})
	}
	keepFirstSlots(all)
	return all
}

func reader(f *schema.Field[twin.State]) (datatype, func(*twin.State) value) {
	number := func(s *twin.State) value { return value{number: f.Number(s)} }
	switch {
	case f.Kind == schema.Number:
		return typeDouble, number
	case f.Kind == schema.Flag:
		return typeBoolean, number
	case f.Kind == schema.Whole && f.Short():
		return typeInt32, number
	case f.Kind == schema.Whole:
		return typeInt64, number
	case f.Kind == schema.Date:
		return typeDateTime, func(s *twin.State) value { return value{number: 1000 * f.Number(s)} }
	}
	return typeString, func(s *twin.State) value {
		if f.Kind == schema.Quality && f.Text(s) == "" {
			return value{number: math.NaN()}
		}
		return text(f.Text(s))
	}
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
