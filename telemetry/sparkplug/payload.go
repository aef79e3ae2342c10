package sparkplug

import (
	"math"
	"strings"
	"time"

	wire "google.golang.org/protobuf/encoding/protowire"
)

// Field numbers of the Sparkplug B schema, by message.
const (
	payloadTimestamp wire.Number = 1
	payloadMetric    wire.Number = 2
	payloadSeq       wire.Number = 3

	metricName       wire.Number = 1
	metricAlias      wire.Number = 2
	metricTimestamp  wire.Number = 3
	metricDatatype   wire.Number = 4
	metricHistorical wire.Number = 5
	metricNull       wire.Number = 7
	metricProperties wire.Number = 9
	metricInt        wire.Number = 10
	metricLong       wire.Number = 11
	metricDouble     wire.Number = 13
	metricBoolean    wire.Number = 14
	metricString     wire.Number = 15

	propertyKey   wire.Number = 1
	propertyValue wire.Number = 2

	valueType   wire.Number = 1
	valueInt    wire.Number = 3
	valueString wire.Number = 8
)

type datatype uint64

// The datatypes in use. UInt32 is avoided: libraries disagree on its field.
const (
	typeInt32    datatype = 3
	typeInt64    datatype = 4
	typeDouble   datatype = 10
	typeBoolean  datatype = 11
	typeString   datatype = 12
	typeDateTime datatype = 13
)

const (
	qualityBad  = 0
	qualityGood = 192
)

// value is what a metric holds: text for a string, else a number, NaN for null.
type value struct {
	number float64
	text   string
}

func (v value) null() bool { return math.IsNaN(v.number) }

func boolean(b bool) value {
	if b {
		return value{number: 1}
	}
	return value{}
}

// text mends its argument, since a strict decoder refuses a whole payload for one bad byte.
func text(s string) value { return value{text: strings.ToValidUTF8(s, "\uFFFD")} }

// metric is one entry of a payload. An empty name, alias or unit is left out.
type metric struct {
	name       string
	alias      uint64
	at         time.Time
	datatype   datatype
	value      value
	historical bool
	unit       string
	rated, bad bool // whether it states a quality, and which
}

// appendTo adds the metric to a payload's list.
//
// The datatype goes into data messages too, although the specification
// advises against it: Eclipse Tahu's JavaScript decoder, and so Node-RED,
// reads a value without one as null.
func (m *metric) appendTo(list []byte) []byte {
	var scratch [160]byte
	b := scratch[:0]
	if m.name != "" {
		b = appendString(b, metricName, m.name)
	}
	if m.alias != 0 {
		b = appendVarint(b, metricAlias, m.alias)
	}
	b = appendTime(b, metricTimestamp, m.at)
	b = appendVarint(b, metricDatatype, uint64(m.datatype))
	if m.historical {
		b = appendVarint(b, metricHistorical, 1)
	}
	if m.unit != "" || m.rated {
		b = m.appendProperties(b)
	}
	return appendMessage(list, payloadMetric, m.appendValue(b))
}

func (m *metric) appendValue(b []byte) []byte {
	switch number := m.value.number; {
	case m.value.null():
		return appendVarint(b, metricNull, 1)
	case m.datatype == typeString:
		return appendString(b, metricString, m.value.text)
	case m.datatype == typeDouble:
		return wire.AppendFixed64(wire.AppendTag(b, metricDouble, wire.Fixed64Type), math.Float64bits(number))
	case m.datatype == typeBoolean:
		return appendVarint(b, metricBoolean, uint64(number))
	case m.datatype == typeInt32:
		return appendVarint(b, metricInt, uint64(number))
	default:
		return appendVarint(b, metricLong, uint64(number))
	}
}

func (m *metric) appendProperties(b []byte) []byte {
	var set []byte
	add := func(key string, value []byte) {
		set = appendMessage(appendString(set, propertyKey, key), propertyValue, value)
	}
	if m.unit != "" {
		add("engUnit", appendString(appendVarint(nil, valueType, uint64(typeString)), valueString, m.unit))
	}
	if m.rated {
		quality := uint64(qualityGood)
		if m.bad {
			quality = qualityBad
		}
		add("Quality", appendVarint(appendVarint(nil, valueType, uint64(typeInt32)), valueInt, quality))
	}
	return appendMessage(b, metricProperties, set)
}

// newPayload wraps a list of encoded metrics, leaving room for a seq.
func newPayload(metrics []byte) []byte {
	b := make([]byte, 0, len(metrics)+16)
	return append(appendTime(b, payloadTimestamp, time.Now()), metrics...)
}

func appendTime(b []byte, field wire.Number, t time.Time) []byte {
	return appendVarint(b, field, uint64(max(t.UnixMilli(), 0)))
}

func appendVarint(b []byte, field wire.Number, v uint64) []byte {
	return wire.AppendVarint(wire.AppendTag(b, field, wire.VarintType), v)
}

func appendString(b []byte, field wire.Number, s string) []byte {
	return wire.AppendString(wire.AppendTag(b, field, wire.BytesType), s)
}

func appendMessage(b []byte, field wire.Number, message []byte) []byte {
	return wire.AppendBytes(wire.AppendTag(b, field, wire.BytesType), message)
}
