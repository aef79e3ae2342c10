// Package schema reads the fields of a state from the tags of twin.State, and
// gives the sinks, the store and the generators one way to each.
//
// Package twin uses it too, so it cannot name twin.State, and takes that as a type parameter.
package schema

import (
	"math"
	"strings"
)

// Kind is the sort of value that a field holds.
type Kind int

// The kinds, each with the Go type of its member.
const (
	Number  Kind = iota // float64; NaN when not known
	Whole               // an integer that is never negative
	Flag                // bool
	Quality             // a type of that name, with one of Qualities; empty in a sample stored before the field existed
	Text                // string; empty when there is nothing to say
	Date                // time.Time with is:"date"; zero when not known
	Instant             // time.Time
)

// Qualities are the words of a Quality. Where only numbers can go, a word's index stands for it.
var Qualities = []string{"unknown", "estimated", "measured"}

// Row is what a member's type and tags say of its field. Each comment starts with the tag.
type Row struct {
	Name     string // key
	Unit     string // unit
	Doc      string // doc: for the schema and the manual, with no last full stop, and names in 'quotes'
	Kind     Kind
	Label    bool    // is:"label": it tells samples apart, and says nothing about the axis
	Signed   bool    // is:"signed": a Number can be negative
	Max      float64 // max: the largest Whole; 0 for no limit
	Register int     // register: its offset in an axis's Modbus registers; 0 for none
	Change   Change
	BadWith  string // bad: the alarm during which Sparkplug calls the value bad
}

// Change says when Sparkplug reports a new value: when it is further from the
// last one than both deadbands. Percent alone always lets a stop through.
type Change struct {
	Least   float64 // least: in the field's unit
	Percent float64 // percent: of the value last sent
	Slow    bool    // is:"slow": look at it only with the wear, or at a heartbeat
}

// Short tells whether every value fits 16 bits.
func (r *Row) Short() bool {
	return r.Kind == Flag || r.Kind == Quality || r.Kind == Whole && r.Max > 0 && r.Max <= math.MaxUint16
}

// RegistersPerAxis is the size of an axis's block in the Modbus map.
const RegistersPerAxis = 100

// RegisterType is the field's type in Modbus, and empty if it has no register.
func (r *Row) RegisterType() string {
	switch {
	case r.Register == 0:
		return ""
	case r.Short():
		return "uint16"
	case r.Kind == Number:
		return "float32"
	}
	return "uint32"
}

// AlwaysBare tells whether the field has a bare MQTT topic whatever mqtt.values.fields says.
func (r *Row) AlwaysBare() bool { return !r.Label && (r.Kind == Whole || r.Kind == Quality) }

// Metric is the field's name after "twind_" in Prometheus, which counts time in
// seconds and spells them out. The factor turns the field's value into the metric's.
func (r *Row) Metric() (name string, factor float64) {
	name, factor = "axis_"+r.Name, 1
	switch {
	case r.Kind == Date:
		name += "_timestamp_seconds"
	case r.Kind == Text:
		name += "_info"
	case r.Unit == "h":
		name, factor = strings.TrimSuffix(name, "_h")+"_seconds", 3600
	case r.Unit == "mm/s":
		name = strings.TrimSuffix(name, "_s") + "_per_second"
	}
	return name, factor
}
