package intake

import (
	"fmt"
	"math"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/reading"
	"github.com/twind/twind/sensors"
)

// Input is one signal of one axis.
type Input struct {
	configs.Channel
	// Raw, if set before the axis runs, shows a person what the protocol last read.
	Raw fmt.Stringer

	axis      *Axis
	converter *reading.Converter // of a number

	// Of the last reading that was passed on.
	known  bool
	value  float64
	inGap  bool
	stored bool
	lastAt time.Duration

	unseen     bool // it may have changed since, with nobody looking
	lost       uint32
	unreadable int // messages in a row
	restart    restartWatch
	renewal    renewal
	stamps     stampHistory

	problem error
	ignored [len(reasons)]uint64
}

// sample is a reading and when it came.
type sample struct {
	Reading
	arrival time.Duration
	age     time.Duration // in a batch: how much older it is than the newest
	early   time.Duration // out of a backlog: by how much it came sooner than its stamp leads one to expect
}

func newInput(a *Axis, channel configs.Channel) *Input {
	in := &Input{Channel: channel, axis: a}
	if channel.IsNumber() {
		in.converter = reading.NewConverter(channel)
	}
	return in
}

// lock also tells the time, and notes that something has arrived.
func (in *Input) lock() (now time.Duration) {
	in.axis.mu.Lock()
	now = in.axis.hub.now()
	in.axis.arrivals.note(now)
	return now
}

// Take handles the readings that one message or poll has for the input. It may reorder them.
func (in *Input) Take(readings ...Reading) {
	now := in.lock()
	defer in.axis.mu.Unlock()
	in.unreadable = 0
	readings = in.orderBatch(readings)
	for _, r := range readings {
		s := sample{Reading: r, arrival: now}
		if newest := readings[len(readings)-1]; r.Stamped && newest.Stamped {
			s.age = max(0, newest.Stamp-r.Stamp)
		}
		if r.Gap || math.IsNaN(r.Value) {
			s.Gap, s.Value = true, 0
		}
		in.take(s)
	}
}

func (in *Input) take(s sample) {
	h := &in.stamps
	stale := s.Stamped && h.seen && s.Stamp < h.newest.Stamp
	switch {
	case s.Stored && stale:
		in.ignore(late, nil)
	case s.Stored: // of any age, so it neither sets a clock nor shows that the sender lives
		h.seen, h.newest = s.Stamped, s
		in.queue(s, sensors.Edge{At: s.arrival, Found: true})
		in.stored = true
	case in.axis.timing == Polled:
		in.takePolled(s)
	case !s.Stamped, s.Gap && s.Stamp <= h.newest.Stamp: // a bad value often keeps the last good one's time
		in.takeUnstamped(s)
	default:
		in.takeStamped(s)
	}
}

// Refuse counts a message that cannot be read. A run of them is a gap.
func (in *Input) Refuse(cause error) {
	now := in.lock()
	defer in.axis.mu.Unlock()
	in.ignore(malformed, cause)
	if in.unreadable++; in.unreadable >= reading.RefusalsToGap && !in.inGap {
		in.queue(sample{Reading: Reading{Gap: true}, arrival: now}, sensors.Edge{At: now})
	}
}

// Miss counts a message that has nothing for the input, which may only mean that it did not change.
func (in *Input) Miss(cause error) {
	in.lock()
	defer in.axis.mu.Unlock()
	in.ignore(malformed, cause)
}

// Fail says why the sender, which lives, will not give the input. It is a gap.
func (in *Input) Fail(cause error) {
	now := in.lock()
	defer in.axis.mu.Unlock()
	if !in.inGap || in.problem == nil {
		in.axis.log.Error("cannot read an input", "input", in.Role, "from", in.Name, "cause", cause)
	}
	in.problem = cause
	in.pass(sample{Reading: Reading{Gap: true}, arrival: now}, now, 0)
}

// Unchanged says that the sender lives, and that the last reading stands.
func (in *Input) Unchanged() {
	in.axis.mu.Lock()
	defer in.axis.mu.Unlock()
	in.restate(in.axis.hub.now())
}

// restate keeps the twin from taking a value at rest for a dead one. It lets the
// sender's own reading be a little old, so the next step does not look sudden.
func (in *Input) restate(now time.Duration) {
	a := in.axis
	a.hear(now, now)
	every := a.restateEvery()
	// At the twin's time, so that it pushes aside no reading that is on its way.
	if at := max(a.released, a.linkAt); in.known && in.IsNumber() && !in.stored && at-in.lastAt >= every {
		in.queue(sample{Reading: Reading{Value: in.value, Gap: in.inGap}, arrival: now}, sensors.Edge{At: at, Slack: every})
	}
}

// pass hands on a live reading. A repeated value still says that nothing moved.
func (in *Input) pass(s sample, at, slack time.Duration) {
	in.axis.hear(s.arrival, at)
	e := sensors.Edge{At: at, Slack: slack + s.Slack, Found: s.Found}
	switch {
	case s.Gap:
		if in.inGap && at-in.lastAt < in.axis.restateEvery() && in.lastAt > in.axis.linkAt {
			return
		}
	case in.Input == sensors.Position || in.Counter:
		// A stored position may be long out of date, so the way from there is no travel.
		e.Found = in.restart.isZeroed(s) || e.Found || in.stored
	case in.IsNumber():
	case in.unseen:
		e.Found = true
	case in.known && s.Value == in.value:
		if in.axis.timing != Polled {
			in.ignore(repeated, nil)
		}
		return
	}
	in.queue(s, e)
	in.stored = false
}

func (in *Input) queue(s sample, e sensors.Edge) {
	a := in.axis
	in.known, in.value, in.inGap, in.unseen = true, s.Value, s.Gap, s.Gap
	switch {
	case s.Gap:
		e.Gap, e.Found, in.restart.interrupted = true, false, true
	case in.IsNumber():
		e.Value = s.Value
	default:
		e.Level, in.problem = s.Value == 1, nil
		if s.Overflow { // a number makes up for what was dropped
			in.lost++
		}
	}
	if len(a.pending) >= maxPending {
		in.lost++
		return
	}
	e.Input, e.Lost, in.lost = in.Input, in.lost, 0
	notBefore(&e, max(in.lastAt, a.linkAt))
	in.lastAt = e.At
	a.pending = append(a.pending, pendingEdge{e, s.arrival, a.arrivals.lag(s.arrival)})
}
