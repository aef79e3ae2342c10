package mqtt

import (
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/mqttconn"
	"github.com/twind/twind/twin"
)

// The heartbeat wraps where a PLC's 16-bit signed integer would.
const heartbeatModulus = 1 << 15

// decimalsByUnit rounds values, so that digits that mean nothing are no change.
var decimalsByUnit = map[string]int{"mm": 3, "mm/s": 1, "rpm": 1, "N": 1, "rev": 1, "km": 3, "h": 3}

const otherDecimals = 6

var qualityCodes = map[twin.Quality]float64{twin.Unknown: 0, twin.Estimated: 1, twin.Measured: 2}

// valueRules says which numbers get a topic, and when they are sent.
type valueRules struct {
	fields    []valueField
	heartbeat time.Duration
	unknown   []byte
}

type valueField struct {
	name         string
	read         func(*twin.State) float64
	stepsPerUnit float64
	deadband     float64
}

// valueTopics is what one axis's value topics hold.
type valueTopics struct {
	sent     []float64 // by field; nil on a new connection
	beats    uint64
	nextBeat time.Duration
}

func newValueRules(cfg *configs.BareValues) *valueRules {
	if cfg == nil {
		return nil
	}
	rules := &valueRules{heartbeat: cfg.Heartbeat, unknown: []byte(cfg.Unknown), fields: []valueField{
		{name: "status", stepsPerUnit: 1, read: func(s *twin.State) float64 { return float64(s.Status) }},
		{name: "marker_word", stepsPerUnit: 1, read: func(s *twin.State) float64 { return float64(s.MarkerWord) }},
		{name: "position_quality", stepsPerUnit: 1, read: func(s *twin.State) float64 { return qualityCodes[s.PositionQuality] }},
	}}
	for _, field := range twin.Fields() {
		if len(cfg.Fields) > 0 && !slices.Contains(cfg.Fields, field.Name) {
			continue
		}
		decimals, ok := decimalsByUnit[field.Unit]
		if !ok {
			decimals = otherDecimals
		}
		read := func(s *twin.State) float64 { return *field.In(s) }
		rules.fields = append(rules.fields, valueField{field.Name, read, math.Pow10(decimals), cfg.Deadbands[field.Name]})
	}
	return rules
}

func (r *valueRules) sendChanges(conn *pacedConn, a *axis, state *twin.State) {
	all := a.values.sent == nil
	if all {
		a.values.sent = make([]float64, len(r.fields))
	}
	for i, field := range r.fields {
		value := math.Round(field.read(state)*field.stepsPerUnit) / field.stepsPerUnit
		if value == 0 {
			value = 0 // not -0
		}
		if !all && !field.changed(a.values.sent[i], value) {
			continue
		}
		a.values.sent[i] = value
		payload := r.unknown
		if !math.IsNaN(value) {
			payload = strconv.AppendFloat(nil, value, 'f', -1, 64)
		}
		conn.send(mqttconn.Message{Topic: a.root + "value/" + field.name, Payload: payload, Retained: true})
	}
}

// changed lets no deadband hide that a number became unknown, or that an axis stopped.
func (f valueField) changed(sent, value float64) bool {
	if math.IsNaN(sent) || math.IsNaN(value) {
		return math.IsNaN(sent) != math.IsNaN(value)
	}
	return math.Abs(value-sent) > f.deadband || value == 0 && sent != 0
}

// beat counts on the samples' own time, so it stops if the model does. It is
// not retained: a heartbeat that arrives is always a fresh one.
func (r *valueRules) beat(conn *pacedConn, a *axis, at time.Duration) {
	if at < a.values.nextBeat {
		return
	}
	a.values.beats++
	a.values.nextBeat = at.Truncate(r.heartbeat) + r.heartbeat
	count := strconv.AppendUint(nil, a.values.beats%heartbeatModulus, 10)
	conn.send(mqttconn.Message{Topic: a.root + "value/heartbeat", Payload: count})
}
