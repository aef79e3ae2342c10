package intake

import (
	"time"

	"github.com/twind/twind/sensors"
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
	delay   time.Duration // the last message's
	// losing says that the delay is more than jitter, and has grown over two messages.
	losing bool
}

// trim follows drift, too slowly for jitter to bend an interval. It returns by
// how much the message was slower than any of late.
func (c *senderClock) trim(s sample) (surprise time.Duration) {
	most := max(0, s.arrival-c.trimmed) / maxDrift
	c.offset += min(max(s.offset()-c.offset, -most), most)
	c.trimmed = s.arrival
	delay := min(s.offset()-c.offset, holdBack)
	c.losing, c.delay = delay > jitter && c.delay > jitter/2 && delay > c.delay-stampResolution, delay
	surprise = delay - c.slowest
	c.slowest = max(delay, c.slowest-most)
	return surprise
}

func (s sample) offset() time.Duration { return s.arrival - s.age - s.Stamp }

// stampHistory is what one input's timestamps have shown.
type stampHistory struct {
	clock  *senderClock
	fine   bool // they resolve less than a second
	seen   bool
	newest sample
	rate   rateWatch

	batched              bool
	batchAge, batchNoted time.Duration // the age of a batch's oldest sample, and when that was seen

	// The present run of messages that are behind the clock, all by as much.
	runFirst, runLast sample
	runLength         int
	suspects          []sample // of that run, held because it began before newest
}

// takeStamped decides whether a message is new, and when it happened.
func (in *Input) takeStamped(s sample) {
	h := &in.stamps
	h.fine = h.fine || s.Stamp%time.Second != 0
	if h.seen && s.Stamp == h.newest.Stamp && s.Value == h.newest.Value && !h.newest.Gap && len(h.suspects) == 0 {
		if in.inGap { // the value is good again
			in.takeUnstamped(s)
			return
		}
		in.restate(s.arrival)
		in.ignore(repeated, nil)
		return
	}
	stale := h.seen && s.Stamp < h.newest.Stamp
	in.noteSkew(s)
	if h.fine && !stale && h.rate.observe(s) {
		in.endRun()
		h.clock, h.batchAge, s.Slack = nil, 0, sensors.UntimedSlack
		in.axis.doubt(s.arrival-holdBack, 2*holdBack) // where the two kinds of time meet
		if h.rate.wrong {
			in.axis.log.Warn("an input's clock runs at the wrong rate, or its delay keeps growing, so arrival times are used; check the unit of its timestamps, and the network", "input", in.Role, "from", in.Name)
		}
	}
	delayed := h.clock != nil && s.offset()-h.clock.offset > holdBack
	if !h.continuesRun(s) {
		in.endRun()
		if !stale && !delayed {
			in.accept(s)
			return
		}
		h.runFirst = s
	}
	h.runLast = s
	h.runLength++
	if stale || len(h.suspects) > 0 {
		h.suspects = append(h.suspects, s)
	} else {
		in.accept(s)
	}
	if h.runLength >= stepMessages && s.arrival-h.runFirst.arrival >= stepTime {
		in.axis.log.Warn("an input's clock stepped back, or its delay grew; following it", "input", in.Role, "from", in.Name)
		in.anchor(s)
		for _, suspect := range h.suspects {
			in.accept(suspect)
		}
		h.suspects, h.runLength = nil, 0
	}
}

func (h *stampHistory) continuesRun(s sample) bool {
	tolerance := holdBack
	if !h.fine {
		tolerance += time.Second
	}
	return h.runLength > 0 && len(h.suspects) < maxSuspects &&
		s.Stamp >= h.runLast.Stamp && (s.offset()-h.runFirst.offset()).Abs() <= tolerance
}

// endRun settles suspects that turned out to be no step.
func (in *Input) endRun() {
	h := &in.stamps
	for _, suspect := range h.suspects {
		if suspect.Stamp > h.newest.Stamp {
			in.accept(suspect)
		} else {
			in.ignore(late, nil)
		}
	}
	h.suspects, h.runLength = nil, 0
}

func (in *Input) accept(s sample) {
	h := &in.stamps
	h.seen, h.newest = true, s
	if !h.fine || h.rate.wrong { // such stamps can order messages, but not time them
		s.early, s.Slack = h.rate.madeUp(s), s.Slack+in.skew()
		in.takeUnstamped(s)
		return
	}
	if h.clock == nil {
		in.anchor(s)
	}
	// Too early: the clock stepped forward, or what set it was a backlog, whose
	// edges have then been placed too late. The time since those is not known.
	if h.clock.offset-s.offset() > holdBack {
		in.anchor(s)
		s.Slack = sensors.UntimedSlack
		in.axis.doubt(s.arrival-2*holdBack, 3*holdBack)
	}
	// A small step back looks like a slow message, and would shorten an interval.
	if surprise := h.clock.trim(s); surprise > stampResolution {
		in.axis.doubt(s.arrival-2*holdBack, surprise)
	}
	// Until its rate is known, growing delay may be a slow clock, which shortens every interval.
	if h.rate.observed < trialWindows && h.clock.losing {
		in.axis.doubt(s.arrival-holdBack, holdBack+feedInterval+jitter)
	}
	at := s.Stamp + h.clock.offset
	h.noteAge(s, at)
	in.pass(s, at, in.skew())
}

// anchor sets the input's clock by one message, or joins a clock that fits it.
func (in *Input) anchor(s sample) {
	in.stamps.clock = &senderClock{offset: s.offset(), trimmed: s.arrival}
	for _, sibling := range in.axis.Inputs {
		if c := sibling.stamps.clock; sibling != in && c != nil && (c.offset-s.offset()).Abs() <= holdBack {
			in.stamps.clock = c
		}
	}
}
