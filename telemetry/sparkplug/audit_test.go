package sparkplug

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	wire "google.golang.org/protobuf/encoding/protowire"
)

// fields is a protobuf message by field number. The tests spell the numbers
// out, so that a wrong constant in the encoder cannot agree with itself.
type fields map[wire.Number][]any

func parse(b []byte) fields {
	all := fields{}
	for len(b) > 0 {
		number, kind, n := wire.ConsumeTag(b)
		if n < 0 {
			panic(wire.ParseError(n))
		}
		var v any
		switch b = b[n:]; kind {
		case wire.VarintType:
			v, n = wire.ConsumeVarint(b)
		case wire.Fixed64Type:
			var bits uint64
			bits, n = wire.ConsumeFixed64(b)
			v = math.Float64frombits(bits)
		default:
			v, n = wire.ConsumeString(b)
		}
		all[number], b = append(all[number], v), b[n:]
	}
	return all
}

func get[T any](f fields, number wire.Number) (v T, ok bool) {
	if len(f[number]) == 1 {
		v, ok = f[number][0].(T)
	}
	return v, ok
}

// message is a Sparkplug message as a host understands it.
type message struct {
	verb, device string
	seq, bdSeq   uint64
	payload      []byte
	points       []point
}

type point struct {
	name, unit      string
	alias, datatype uint64
	at              time.Time
	value           any // nil, a float64, a uint64, a bool or a string
	quality         int // -1 if not stated
	historical      bool
}

func (m message) point(name string) (point, bool) {
	i := slices.IndexFunc(m.points, func(p point) bool { return p.name == name })
	if i < 0 {
		return point{}, false
	}
	return m.points[i], true
}

func (m message) names() (names []string) {
	for _, p := range m.points {
		names = append(names, p.name)
	}
	return names
}

// auditor is a strict host. It fails the test on any message that breaks a
// rule of the specification, and keeps the messages for the test to look at.
type auditor struct {
	t       testing.TB
	aliases bool
	devices int

	mu       sync.Mutex
	messages []message
	born     bool
	seq      uint64
	births   int                         // DBIRTHs since the NBIRTH
	declared map[string]map[string]point // by device, then name; nil while it is dead
	owners   map[uint64][2]string        // the device and name of each alias
}

func (a *auditor) require(ok bool, m *message, rule string, details ...any) {
	if !ok {
		a.t.Errorf("%s %s, message %d: %s", m.verb, m.device, len(a.messages), fmt.Sprintf(rule, details...))
	}
}

func (a *auditor) hear(topic string, payload []byte, qos byte, retained bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	levels := strings.Split(topic, "/")
	m := &message{verb: levels[2], device: strings.Join(levels[4:], "/"), payload: payload}
	a.require(levels[0] == "spBv1.0" && levels[1] == "plant" && levels[3] == "lab-1", m, "bad topic %s", topic)
	a.require(len(levels) == 4 && m.verb[0] == 'N' || len(levels) == 5 && m.verb[0] == 'D', m, "bad topic %s", topic)
	a.require(!retained && (qos == 1) == (m.verb == "NDEATH"), m, "QoS %d, retained %v", qos, retained)

	body := parse(payload)
	sent, _ := get[uint64](body, 1)
	a.require(time.Since(time.UnixMilli(int64(sent))).Abs() < 5*time.Minute, m, "timestamp %d is not now, in UTC milliseconds", sent)
	var numbered bool
	m.seq, numbered = get[uint64](body, 3)
	a.require(numbered == (m.verb != "NDEATH"), m, "seq is in all but NDEATH")
	for _, raw := range body[2] {
		m.points = append(m.points, a.decode(m, parse([]byte(raw.(string)))))
	}
	if m.device == "" {
		a.checkNode(m)
	} else {
		a.checkDevice(m)
	}
	a.messages = append(a.messages, *m)
}

func (a *auditor) decode(m *message, f fields) point {
	p := point{quality: -1, historical: len(f[5]) > 0}
	p.name, _ = get[string](f, 1)
	p.alias, _ = get[uint64](f, 2)
	p.datatype, _ = get[uint64](f, 4)
	at, stamped := get[uint64](f, 3)
	p.at = time.UnixMilli(int64(at))
	a.require(stamped && at > 0, m, "%s has no timestamp", p.name)

	holder, known := map[uint64]wire.Number{3: 10, 4: 11, 10: 13, 11: 14, 12: 15, 13: 11}[p.datatype]
	a.require(known, m, "%s has datatype %d", p.name, p.datatype)
	p.value, _ = get[any](f, holder)
	null, _ := get[uint64](f, 7)
	a.require((null == 1) == (p.value == nil), m, "%s must have a value or be null", p.name)
	if number, ok := p.value.(float64); ok {
		a.require(!math.IsNaN(number), m, "%s is NaN", p.name)
	}
	if p.datatype == 11 {
		p.value = p.value == uint64(1)
	}

	raw, _ := get[string](f, 9)
	set := parse([]byte(raw))
	a.require(len(set[1]) == len(set[2]), m, "%s has uneven properties", p.name)
	for i, key := range set[1] {
		property := parse([]byte(set[2][i].(string)))
		kind, _ := get[uint64](property, 1)
		if key == "Quality" {
			code, ok := get[uint64](property, 3)
			a.require(kind == 3 && ok && slices.Contains([]uint64{0, 192, 500}, code), m, "%s has a bad Quality", p.name)
			p.quality = int(code)
		} else {
			p.unit, _ = get[string](property, 8)
			a.require(key == "engUnit" && kind == 12 && p.unit != "", m, "%s has a bad %s", p.name, key)
		}
	}
	return p
}

func (a *auditor) checkNode(m *message) {
	bdSeq, ok := m.point("bdSeq")
	m.bdSeq, _ = bdSeq.value.(uint64)
	a.require(ok && bdSeq.datatype == 4 && m.bdSeq < 256, m, "bdSeq is %+v", bdSeq)
	if m.verb == "NDEATH" {
		a.require(len(m.points) == 1, m, "holds more than bdSeq")
		a.born = false
		return
	}
	rebirth, _ := m.point("Node Control/Rebirth")
	a.require(m.verb == "NBIRTH" && m.seq == 0, m, "seq is %d", m.seq)
	a.require(rebirth.value == false && rebirth.alias == 0, m, "the rebirth metric is %+v", rebirth)
	a.require((bdSeq.alias != 0) == a.aliases, m, "bdSeq has alias %d", bdSeq.alias)
	a.born, a.seq, a.births = true, 0, 0
	a.declared, a.owners = map[string]map[string]point{}, map[uint64][2]string{bdSeq.alias: {"", "bdSeq"}}
}

func (a *auditor) checkDevice(m *message) {
	if a.require(a.born, m, "came with no NBIRTH"); !a.born {
		return
	}
	a.require(m.seq == (a.seq+1)%256, m, "seq %d follows %d", m.seq, a.seq)
	a.seq = m.seq
	a.require((a.declared[m.device] == nil) == (m.verb == "DBIRTH"), m, "the device is in the wrong state for it")
	switch m.verb {
	case "DBIRTH":
		a.births++
		a.declare(m)
	case "DDATA":
		a.require(a.births >= a.devices && len(m.points) > 0, m, "is empty, or came before the last DBIRTH")
		a.resolve(m)
	default:
		a.require(m.verb == "DDEATH" && len(m.points) == 0, m, "is of no known kind")
		delete(a.declared, m.device)
	}
	var latest time.Time
	for _, p := range m.points {
		if !p.historical {
			a.require(!p.at.Before(latest), m, "%s is out of time order", p.name)
			latest = p.at
		}
	}
}

func (a *auditor) declare(m *message) {
	declared, folded := map[string]point{}, map[string]bool{}
	for _, p := range m.points {
		a.require(p.name != "" && !folded[strings.ToLower(p.name)] && !p.historical, m, "%q is unnamed, doubled or historical", p.name)
		a.require((p.alias != 0) == a.aliases, m, "%s has alias %d", p.name, p.alias)
		if owner, taken := a.owners[p.alias]; a.aliases {
			a.require(!taken || owner == [2]string{m.device, p.name}, m, "alias %d belongs to %v", p.alias, owner)
			a.owners[p.alias] = [2]string{m.device, p.name}
		}
		declared[p.name], folded[strings.ToLower(p.name)] = p, true
	}
	a.declared[m.device] = declared
}

func (a *auditor) resolve(m *message) {
	for i := range m.points {
		p := &m.points[i]
		a.require((p.name == "") == a.aliases && (p.alias != 0) == a.aliases, m, "name %q with alias %d", p.name, p.alias)
		if owner := a.owners[p.alias]; a.aliases && owner[0] == m.device {
			p.name = owner[1]
		}
		a.require(a.declared[m.device][p.name].datatype == p.datatype, m, "%q is not in the birth with datatype %d", p.name, p.datatype)
	}
}

// take returns the messages heard since it was last called.
func (a *auditor) take() []message {
	a.mu.Lock()
	defer a.mu.Unlock()
	taken := a.messages
	a.messages = nil
	return taken
}

func verbs(messages []message) string {
	var all []string
	for _, m := range messages {
		all = append(all, m.verb)
	}
	return strings.Join(all, " ")
}

// series lists a metric's points in data messages, either the live or the historical ones.
func series(messages []message, name string, historical bool) (points []point) {
	for _, m := range messages {
		for _, p := range m.points {
			if m.verb == "DDATA" && p.name == name && p.historical == historical {
				points = append(points, p)
			}
		}
	}
	return points
}

func values(points []point) string {
	var all []string
	for _, p := range points {
		all = append(all, fmt.Sprint(p.value))
	}
	return strings.Join(all, " ")
}
