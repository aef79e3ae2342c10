package mqttin

import (
	"time"
)

const (
	// holdBack is how long stamped edges wait for older ones on other topics.
	// Within it, network delay changes nothing.
	holdBack = 250 * time.Millisecond
	// A sender's clock may run fast or slow by one part in this.
	maxDrift = 2000
	// Stamps are seldom finer than this.
	stampResolution = time.Millisecond
	// A clock has stepped back once its new time has kept pace with ours for
	// this long and this many messages. Until then they may be stragglers.
	stepTime     = 2 * time.Second
	stepMessages = 3
	maxSuspects  = 8192
)

// senderClock maps a sender's time onto ours. Only the offset is learned, so
// the sender's clock may be wrong by any amount. Inputs from one sender share
// one, which keeps their order exact.
type senderClock struct {
	offset  time.Duration // our time less theirs, for a message of ordinary delay
	trimmed time.Duration // when
	slowest time.Duration // the longest recent delay beyond that
}

// trim follows drift, too slowly for jitter to bend an interval. It returns by
// how much the message was slower than any of late.
func (c *senderClock) trim(r reading) (surprise time.Duration) {
	most := (r.arrival - c.trimmed) / maxDrift
	c.offset += min(max(r.offset()-c.offset, -most), most)
	c.trimmed = r.arrival
	delay := min(r.offset()-c.offset, holdBack)
	surprise = delay - c.slowest
	c.slowest = max(delay, c.slowest-most)
	return surprise
}

func (r reading) offset() time.Duration { return r.arrival - r.stamp }

// stampHistory is what one input's timestamps have shown.
type stampHistory struct {
	clock  *senderClock
	fine   bool // they resolve less than a second
	seen   bool
	newest reading

	// The present run of messages that are behind the clock, all by as much.
	runFirst, runLast reading
	runLength         int
	suspects          []reading // of that run, held because it began before newest
}

// takeStamped decides whether a message is new, and when it happened.
func (in *input) takeStamped(r reading) {
	h := &in.stamps
	h.fine = h.fine || r.stamp%time.Second != 0
	if h.seen && r.stamp == h.newest.stamp && r.value == h.newest.value && len(h.suspects) == 0 {
		in.source.hear(r.arrival, r.arrival)
		in.ignore(repeated, nil)
		return
	}
	stale := h.seen && r.stamp < h.newest.stamp
	delayed := h.clock != nil && r.offset()-h.clock.offset > holdBack
	if !h.continuesRun(r) {
		in.endRun()
		if !stale && !delayed {
			in.accept(r)
			return
		}
		h.runFirst = r
	}
	h.runLast = r
	h.runLength++
	if stale || len(h.suspects) > 0 {
		h.suspects = append(h.suspects, r)
	} else {
		in.accept(r)
	}
	if h.runLength >= stepMessages && r.arrival-h.runFirst.arrival >= stepTime {
		in.source.log.Warn("an MQTT input's clock stepped back, or its delay grew; following it", "input", in.Role, "topic", in.Topic)
		in.anchor(r)
		for _, suspect := range h.suspects {
			in.accept(suspect)
		}
		h.suspects, h.runLength = nil, 0
	}
}

func (h *stampHistory) continuesRun(r reading) bool {
	tolerance := holdBack
	if !h.fine {
		tolerance += time.Second
	}
	return h.runLength > 0 && len(h.suspects) < maxSuspects &&
		r.stamp >= h.runLast.stamp && (r.offset()-h.runFirst.offset()).Abs() <= tolerance
}

// endRun settles suspects that turned out to be no step.
func (in *input) endRun() {
	h := &in.stamps
	for _, suspect := range h.suspects {
		if suspect.stamp > h.newest.stamp {
			in.accept(suspect)
		} else {
			in.ignore(late, nil)
		}
	}
	h.suspects, h.runLength = nil, 0
}

func (in *input) accept(r reading) {
	h, s := &in.stamps, in.source
	h.seen, h.newest = true, r
	if !h.fine { // whole seconds can order messages, but not time them
		in.takeUnstamped(r)
		return
	}
	if h.clock == nil {
		in.anchor(r)
	}
	// Too early: the clock stepped forward, or what set it was a backlog, whose
	// edges have then been placed too late.
	if ahead := h.clock.offset - r.offset(); ahead > holdBack {
		in.anchor(r)
		s.doubt(r.arrival-2*holdBack, min(ahead, time.Minute)+2*holdBack)
	}
	// A small step back looks like a slow message, and would shorten an interval.
	if surprise := h.clock.trim(r); surprise > stampResolution {
		s.doubt(r.arrival-2*holdBack, surprise)
	}
	in.pass(r, r.stamp+h.clock.offset, 0)
}

// anchor sets the input's clock by one message, or joins a clock that fits it.
func (in *input) anchor(r reading) {
	in.stamps.clock = &senderClock{offset: r.offset(), trimmed: r.arrival}
	for _, sibling := range in.source.inputs {
		if c := sibling.stamps.clock; sibling != in && c != nil && (c.offset-r.offset()).Abs() <= holdBack {
			in.stamps.clock = c
		}
	}
}
