package mqttin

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
	feedInterval = 50 * time.Millisecond
	// How long the broker may take to answer at start-up before that is a fault.
	firstConnect = 5 * time.Second
	maxPending   = 1 << 16
)

// source is one axis. Its times count from the client's origin until release.
type source struct {
	client  *Client
	log     *slog.Logger
	inputs  []*input
	silence time.Duration
	hold    time.Duration // how far the twin's time trails ours

	mu       sync.Mutex
	pending  []pendingEdge // in the order of arrival
	released time.Duration // the twin's time
	arrivals arrivals

	connected, everConnected bool
	heard                    time.Duration
	linkDown                 bool
	linkAt                   time.Duration
}

type pendingEdge struct {
	sensors.Edge
	arrival time.Duration
	lag     time.Duration // more slack, which later messages can still raise
}

func newSource(client *Client, axis *configs.Axis, log *slog.Logger) *source {
	s := &source{client: client, log: log.With("axis", axis.Name), silence: axis.Sensors.Silence, hold: lookAhead}
	for _, channel := range axis.Sensors.Channels() {
		s.inputs = append(s.inputs, newInput(s, channel))
		if channel.TimeField != "" {
			s.hold = holdBack
		}
	}
	return s
}

func (s *source) Run(ctx context.Context, epoch time.Time, feed sensors.Feed) error {
	shift := s.client.origin.Sub(epoch)
	s.start(-shift)
	defer s.client.use()()
	ticker := time.NewTicker(feedInterval)
	defer ticker.Stop()
	var edges []sensors.Edge
	for {
		var now time.Duration
		edges, now = s.release(edges[:0])
		for i := range edges {
			edges[i].At += shift
		}
		feed(edges, now+shift)
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		}
	}
}

// Ignored gives the client's counts, for whoever holds only a source.
func (s *source) Ignored() map[string]uint64 { return s.client.Ignored() }

func (s *source) start(epoch time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.released, s.heard = epoch, s.client.now()
}

// release appends the edges that no message can precede any more, and returns the twin's time.
func (s *source) release(edges []sensors.Edge) ([]sensors.Edge, time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := s.client.now()
	if s.silent(now) || !s.everConnected && now-s.heard > firstConnect {
		s.setLink(false, now)
	}
	floor := s.released
	s.released = max(floor, now-s.hold)
	s.pending = slices.DeleteFunc(s.pending, func(e pendingEdge) bool {
		if e.At > s.released {
			return false
		}
		e.Slack += e.lag
		edges = append(edges, e.Edge)
		return true
	})
	slices.SortStableFunc(edges, func(a, b sensors.Edge) int { return cmp.Compare(a.At, b.At) })
	kept := edges[:0]
	for _, e := range edges {
		if notBefore(&e, floor); s.convert(&e) {
			kept = append(kept, e)
		}
	}
	return kept, s.released
}

func (s *source) convert(e *sensors.Edge) bool {
	for _, in := range s.inputs {
		if in.Input == e.Input && in.converter != nil {
			keep, refusal := in.converter.Convert(e)
			if refusal != nil {
				in.ignore(malformed, refusal)
			}
			return keep
		}
	}
	return true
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

// take handles what a message says of one input, or why it says nothing.
func (in *input) take(r reading, retained bool, err error) {
	s := in.source
	r.arrival = s.client.now()
	s.arrivals.note(r.arrival)
	switch {
	case err != nil:
		in.ignore(malformed, err)
	case r.gap:
		if !retained {
			s.hear(r.arrival, r.arrival)
		}
		in.queue(r, sensors.Edge{At: r.arrival, Gap: true})
	case retained: // of any age, so it neither sets a clock nor shows that the sender lives
		if in.stamps.seen && r.stamp < in.stamps.newest.stamp {
			in.ignore(late, nil)
			return
		}
		in.stamps.seen, in.stamps.newest = true, r
		in.queue(r, sensors.Edge{At: r.arrival, Found: true})
		in.found = true
	case in.TimeField != "":
		in.takeStamped(r)
	default:
		in.takeUnstamped(r)
	}
}

// pass hands on a live reading. A repeated value still says that nothing moved.
func (in *input) pass(r reading, at, slack time.Duration) {
	in.source.hear(r.arrival, at)
	if !in.IsNumber() && in.known && r.value == in.value {
		in.ignore(repeated, nil)
		return
	}
	// A retained position may be long out of date, so the way from there is no travel.
	in.queue(r, sensors.Edge{At: at, Slack: slack, Found: in.found && (in.Input == sensors.Position || in.Counter) || in.inGap && !in.IsNumber()})
	in.found = false
}

func (in *input) queue(r reading, e sensors.Edge) {
	s := in.source
	in.known, in.inGap, in.value = !r.gap, r.gap, r.value
	if len(s.pending) >= maxPending {
		in.lost++
		return
	}
	e.Input, e.Lost, in.lost = in.Input, in.lost, 0
	if !in.IsNumber() {
		e.Level = r.value == 1
	} else {
		e.Value = r.value
	}
	notBefore(&e, max(in.lastAt, s.linkAt))
	in.lastAt = e.At
	s.pending = append(s.pending, pendingEdge{e, r.arrival, s.arrivals.lag(r.arrival)})
}

// hear notes a sign of life that arrived now, of something that happened at a time.
func (s *source) hear(now, at time.Duration) {
	s.heard = max(s.heard, now)
	s.setLink(s.connected, at)
}

func (s *source) silent(now time.Duration) bool { return s.silence > 0 && now-s.heard > s.silence }

func (s *source) setConnected(connected bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := s.client.now()
	s.connected, s.everConnected = connected, true
	s.setLink(connected && !s.silent(now), now)
}

func (s *source) setLink(up bool, at time.Duration) {
	if s.linkDown != up {
		return
	}
	s.linkDown, s.linkAt = !up, max(s.linkAt, at)
	for _, in := range s.inputs {
		s.linkAt = max(s.linkAt, in.lastAt)
	}
	s.pending = append(s.pending, pendingEdge{Edge: sensors.Edge{At: s.linkAt, Input: sensors.Link, Level: up}})
}
