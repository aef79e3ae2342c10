package intake

import (
	"cmp"
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/sensors"
)

const (
	// How long a connection may take at start-up before that is a fault.
	firstConnect = 5 * time.Second
	maxPending   = 1 << 16
)

// Timing is how an axis's readings can be placed in time.
type Timing int

// The kinds of timing. A reading with no stamp is timed by its arrival, also on a Stamped axis.
const (
	Arrived Timing = iota // sent to us, after an unknown delay
	Stamped               // sent with the sender's time
	Polled                // just fetched, within its Slack
)

// holds are how far the twin's time trails ours.
var holds = [...]time.Duration{Arrived: lookAhead, Stamped: holdBack, Polled: 0}

// Axis is the sensors.Source of one axis. Its times count from the hub's origin until release.
type Axis struct {
	Inputs []*Input

	hub     *Hub
	log     *slog.Logger
	timing  Timing
	silence time.Duration

	// The order of locks is Hub.mu, feeding, mu. The twin runs under feeding, and
	// readings arrive under mu, so a reading never waits for the twin.
	feeding sync.Mutex
	feed    sensors.Feed  // nil unless the axis runs
	shift   time.Duration // from the hub's time to the twin's

	mu       sync.Mutex    // also for the inputs; nothing is called under it but the log
	pending  []pendingEdge // in the order of arrival
	released time.Duration // the twin's time
	arrivals arrivals
	uneven   time.Duration // how far the markers' recent messages have come from their expected times

	connected bool
	downCause error // nil before the first try
	heard     time.Duration
	linkDown  bool
	linkAt    time.Duration
}

type pendingEdge struct {
	sensors.Edge
	arrival time.Duration
	lag     time.Duration // more slack, which later messages can still raise
}

// Add puts an axis on the hub, before any runs.
func (h *Hub) Add(axis *configs.Axis, timing Timing) *Axis {
	a := &Axis{hub: h, log: h.log.With("axis", axis.Name), timing: timing, silence: axis.Sensors.Silence}
	for _, channel := range axis.Sensors.Channels() {
		a.Inputs = append(a.Inputs, newInput(a, channel))
	}
	h.axes = append(h.axes, a)
	return a
}

// Run implements sensors.Source. It calls feed on the hub's goroutine.
func (a *Axis) Run(ctx context.Context, epoch time.Time, feed sensors.Feed) error {
	stop := a.Start(epoch, feed)
	<-ctx.Done()
	stop()
	return nil
}

// Start is Run with no goroutine that only waits, whose stacks add up over a plant.
func (a *Axis) Start(epoch time.Time, feed sensors.Feed) (stop func()) {
	shift := a.hub.origin.Sub(epoch)
	a.begin(-shift)
	a.setFeed(feed, shift)
	release := a.hub.use()
	return func() {
		a.setFeed(nil, 0)
		release()
	}
}

func (a *Axis) setFeed(feed sensors.Feed, shift time.Duration) {
	a.feeding.Lock()
	defer a.feeding.Unlock()
	a.feed, a.shift = feed, shift
}

// feedOnce hands on what is ready, if the axis runs. It returns the buffer for reuse.
func (a *Axis) feedOnce(buffer []sensors.Edge) []sensors.Edge {
	a.feeding.Lock()
	defer a.feeding.Unlock()
	if a.feed == nil {
		return buffer
	}
	edges, now := a.release(buffer[:0])
	for i := range edges {
		edges[i].At += a.shift
	}
	a.feed(edges, now+a.shift)
	return edges
}

func (a *Axis) begin(epoch time.Duration) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.released, a.heard = epoch, a.hub.now()
}

// release fills edges with those that no reading can precede any more, and returns the twin's time.
func (a *Axis) release(edges []sensors.Edge) ([]sensors.Edge, time.Duration) {
	a.mu.Lock()
	defer a.mu.Unlock()
	now := a.hub.now()
	if a.silent(now) || !a.connected && now-a.heard > firstConnect {
		a.setLink(false, now)
	}
	floor := a.released
	a.released = max(floor, a.complete(now))
	a.pending = slices.DeleteFunc(a.pending, func(e pendingEdge) bool {
		if e.At > a.released {
			return false
		}
		e.Slack += e.lag
		edges = append(edges, e.Edge)
		return true
	})
	slices.SortStableFunc(edges, func(a, b sensors.Edge) int { return cmp.Compare(a.At, b.At) })
	kept := edges[:0]
	for i := range edges {
		if notBefore(&edges[i], floor); a.convert(&edges[i]) {
			kept = append(kept, edges[i])
		}
	}
	return kept, a.released
}

// complete is the time up to which every reading has come. An input that sends
// in batches is complete to its newest sample, or to a batch's length ago.
func (a *Axis) complete(now time.Duration) time.Duration {
	latest := now - holds[a.timing]
	until := latest
	for _, in := range a.Inputs {
		if !a.linkDown {
			until = min(until, max(in.lastAt, latest-in.stamps.batchAge))
		}
	}
	return until
}

// notBefore moves an edge up to the earliest time that it may have, and owns up to it.
func notBefore(e *sensors.Edge, earliest time.Duration) {
	late := earliest - e.At
	if late > time.Millisecond {
		e.Slack += jitter // with less, edges pushed together would pass for chatter
	}
	if late > 0 {
		e.At, e.Slack = earliest, e.Slack+late
	}
}

// convert comes last, when an edge's time is settled, so that a replay decides the same.
func (a *Axis) convert(e *sensors.Edge) (keep bool) {
	in := a.input(e.Input)
	if in == nil || in.converter == nil {
		return true
	}
	keep, refusal := in.converter.Convert(e)
	if refusal != nil {
		in.ignore(malformed, refusal)
	} else if !e.Gap && !in.inGap {
		in.problem = nil
	}
	return keep
}

func (a *Axis) input(input sensors.Input) *Input {
	for _, in := range a.Inputs {
		if in.Input == input {
			return in
		}
	}
	return nil
}

// hear notes a sign of life that arrived now, of something that happened at a time.
func (a *Axis) hear(now, at time.Duration) {
	a.heard = max(a.heard, now)
	a.setLink(a.connected, at)
}

// restateEvery is how often the twin is told again of a value or a gap that only stands.
func (a *Axis) restateEvery() time.Duration {
	if a.silence > 0 {
		return min(time.Second, a.silence/3)
	}
	return time.Second
}

func (a *Axis) silent(now time.Duration) bool { return a.silence > 0 && now-a.heard > a.silence }

func (a *Axis) setConnection(downCause error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	now := a.hub.now()
	if a.connected, a.downCause = downCause == nil, downCause; !a.connected {
		for _, in := range a.Inputs {
			in.restart.interrupted = true
			in.unseen = in.unseen || a.timing == Polled // a poll finds a state, where a message tells of a change
		}
	}
	a.setLink(a.connected && !a.silent(now), now)
}

func (a *Axis) setLink(up bool, at time.Duration) {
	if a.linkDown != up {
		return
	}
	a.linkDown, a.linkAt = !up, max(a.linkAt, at)
	for _, in := range a.Inputs {
		a.linkAt = max(a.linkAt, in.lastAt)
	}
	a.pending = append(a.pending, pendingEdge{Edge: sensors.Edge{At: a.linkAt, Input: sensors.Link, Level: up}})
}
