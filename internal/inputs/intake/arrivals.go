package intake

import (
	"time"

	"github.com/twind/twind/sensors"
)

const (
	// jitter is the delay allowed to any message with no timestamp: a PLC's scan and a LAN.
	jitter = 20 * time.Millisecond
	// lookAhead is how long such a message waits, to show whether it begins a
	// burst. After a stall TCP sends one segment, and the rest a moment later.
	lookAhead = 100 * time.Millisecond
	// Messages closer than this came in one bunch.
	bunchGap = 4 * time.Millisecond
	// maxStall is about the longest that a connection survives with nothing getting through.
	maxStall = 15 * time.Second
	// A few bunched tacho edges after a dwell are no sign that the dwell was a
	// stall. Each vouches for this much, which is too slow to be an over-speed.
	stallPerTachoEdge = 100 * time.Millisecond
)

// arrivals finds bursts. Two changes of one signal in a single bunch were held
// up on the way, at most for as long as the quiet before them.
type arrivals struct {
	last            time.Duration
	quiet, quietEnd time.Duration
	changes         [sensors.FirstMarker + 1]int // in this bunch
	caughtUp        time.Duration                // when a backlog will have drained
}

// note is told of every message.
func (a *arrivals) note(now time.Duration) {
	if gap := now - a.last; gap > bunchGap {
		clear(a.changes[:])
		if gap >= a.quiet || now-a.quietEnd > lookAhead {
			a.quiet, a.quietEnd = min(gap, maxStall), now
		}
	}
	a.last = now
}

// lag is how late a message that arrives now may be.
func (a *arrivals) lag(now time.Duration) time.Duration { return max(0, a.caughtUp-now) }

func (in *Input) takeUnstamped(s sample) {
	if a := &in.axis.arrivals; in.known && s.Value != in.value {
		// Markers count as one signal: the table cannot be at two at once.
		signal := min(in.Input, sensors.FirstMarker)
		if a.changes[signal]++; a.changes[signal] > 1 {
			lag := a.quiet
			if signal == sensors.Tacho {
				lag = min(lag, time.Duration(a.changes[signal])*stallPerTachoEdge)
			}
			in.axis.doubt(a.quietEnd, lag)
		}
	}
	in.pass(s, s.arrival+s.early, jitter+s.early)
}

// doubt notes that the messages that arrived from since onwards may lag.
func (a *Axis) doubt(since, lag time.Duration) {
	a.arrivals.caughtUp = max(a.arrivals.caughtUp, since+min(lag, maxStall))
	// Backwards, and no further than need be, as a long burst calls this for every message.
	for i := len(a.pending) - 1; i >= 0 && a.pending[i].arrival >= since && a.pending[i].lag < lag; i-- {
		a.pending[i].lag = lag
	}
}
