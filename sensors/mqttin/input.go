package mqttin

import (
	"fmt"
	"math"
	"time"

	"github.com/twind/twind/configs"
	convert "github.com/twind/twind/internal/reading"
)

// input is one signal of one axis. Its source's lock guards what changes.
type input struct {
	configs.Channel
	source    *source
	converter *convert.Converter // of a number

	known  bool
	inGap  bool
	found  bool          // only from a retained message
	value  float64       // the last one passed on
	lastAt time.Duration // and when it was
	lost   uint32

	stamps  stampHistory
	ignored [len(reasons)]uint64
}

// reading is what a message says of one input. A level is 0 or 1.
type reading struct {
	value   float64
	gap     bool
	stamp   time.Duration // the sender's time, with a TimeField
	arrival time.Duration
}

func newInput(s *source, channel configs.Channel) *input {
	in := &input{Channel: channel, source: s}
	if channel.IsNumber() {
		in.converter = convert.NewConverter(channel)
	}
	return in
}

func (in *input) read(p *payload) (r reading, err error) {
	text, err := p.scalar(in.Field)
	switch {
	case err != nil:
	case convert.IsGap(text):
		r.gap = true
		return r, nil
	case in.IsNumber():
		r.value, err = parseNumber(text)
	default:
		r.value, err = parseLevel(text)
	}
	if err != nil || in.TimeField == "" {
		return r, err
	}
	if text, err = p.scalar(in.TimeField); err != nil {
		return r, fmt.Errorf("time_field: %s", err.Error()) // not wrapped: a value with no time is malformed, not absent
	}
	r.stamp, err = parseStamp(text)
	return r, err
}

// reason is why a message was ignored.
type reason int

const (
	repeated reason = iota
	late
	malformed
)

var reasons = [...]string{repeated: "repeated", late: "late", malformed: "malformed"}

// ignore counts a message, and logs the 1st, 10th, 100th and so on of each
// kind: a PLC can send the same fault on every scan for years.
func (in *input) ignore(why reason, cause error) {
	in.ignored[why]++
	count := in.ignored[why]
	if math.Pow10(int(math.Round(math.Log10(float64(count))))) != float64(count) {
		return
	}
	log := in.source.log.With("input", in.Role, "topic", in.Topic, "count", count)
	switch why {
	case repeated: // normal for a PLC that sends on a cycle
		log.Info("ignored a repeated MQTT input message")
	case late:
		log.Warn("ignored a late MQTT input message")
	case malformed:
		log.Warn("ignored a malformed MQTT input message", "cause", cause)
	}
}
