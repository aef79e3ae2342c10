package mqtt

import (
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/schema"
	"github.com/twind/twind/internal/support/mqttconn"
	"github.com/twind/twind/twin"
)

// The heartbeat wraps where a PLC's 16-bit signed integer would.
const heartbeatModulus = 1 << 15

// decimalsByUnit rounds values, so that digits that mean nothing are no change.
var decimalsByUnit = map[string]int{"mm": 3, "mm/s": 1, "rpm": 1, "N": 1, "rev": 1, "km": 3, "h": 3}

const otherDecimals = 6

// valueRules says which fields get a topic, and when they are sent.
type valueRules struct {
	fields    []valueField
	heartbeat time.Duration
	unknown   []byte
}

type valueField struct {
	schema.Field[twin.State]
	stepsPerUnit float64
	deadband     float64
}

type value struct {
	number float64
	text   string
}

// valueTopics is what one axis's value topics hold.
type valueTopics struct {
	sent     []value // by field; nil on a new connection
	beats    uint64
	nextBeat time.Duration
}

func newValueRules(cfg *configs.BareValues) *valueRules {
	if cfg == nil {
		return nil
	}
	rules := &valueRules{heartbeat: cfg.Heartbeat, unknown: []byte(cfg.Unknown)}
	for _, field := range schema.Figures[twin.State]() {
		wanted := field.AlwaysBare() || slices.Contains(cfg.Fields, field.Name) || len(cfg.Fields) == 0 && field.Kind == schema.Number
		if !wanted || field.Name == "alarm_word" { // which goes with the alarms, ahead of any sample
			continue
		}
		decimals, ok := decimalsByUnit[field.Unit]
		if !ok {
			decimals = otherDecimals
		}
		rules.fields = append(rules.fields, valueField{field, math.Pow10(decimals), cfg.Deadbands[field.Name]})
	}
	return rules
}

func (r *valueRules) sendChanges(conn *pacedConn, a *axis, state *twin.State) {
	all := a.values.sent == nil
	if all {
		a.values.sent = make([]value, len(r.fields))
	}
	for i := range r.fields {
		field := &r.fields[i]
		sent, now := a.values.sent[i], field.read(state)
		if !all && sent.text == now.text && !field.changed(sent.number, now.number) {
			continue
		}
		a.values.sent[i] = now
		payload := r.unknown
		if field.Kind == schema.Text {
			payload = []byte(now.text) // an empty one also clears the retained topic
		} else if !math.IsNaN(now.number) {
			payload = strconv.AppendFloat(nil, now.number, 'f', -1, 64)
		}
		conn.send(mqttconn.Message{Topic: a.root + "value/" + field.Name, Payload: payload, Retained: true})
	}
}

func (f *valueField) read(state *twin.State) value {
	switch f.Kind {
	case schema.Text:
		return value{text: f.Text(state)}
	case schema.Number:
		return value{number: math.Round(f.Number(state)*f.stepsPerUnit)/f.stepsPerUnit + 0} // adding 0 turns -0 into 0
	}
	return value{number: f.Number(state)}
}

// changed lets no deadband hide that a number became unknown, or that an axis stopped.
func (f *valueField) changed(sent, value float64) bool {
	if math.IsNaN(sent) || math.IsNaN(value) {
		return math.IsNaN(sent) != math.IsNaN(value)
	}
	return math.Abs(value-sent) > f.deadband || value == 0 && sent != 0
}

// beat counts on the samples' own time, so it stops if the model does. It is
// not retained: a heartbeat that arrives is always a fresh one.
func (r *valueRules) beat(conn *pacedConn, a *axis, at time.Duration) {
	a.values.beats++
	a.values.nextBeat = at.Truncate(r.heartbeat) + r.heartbeat
	count := strconv.AppendUint(nil, a.values.beats%heartbeatModulus, 10)
	conn.send(mqttconn.Message{Topic: a.root + "value/heartbeat", Payload: count})
}
