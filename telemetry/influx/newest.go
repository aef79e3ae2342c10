package influx

import (
	"sync"
	"time"

	"github.com/twind/twind/twin"
)

// backlogAge is how far behind the live samples a batch must be to count as a backlog.
const backlogAge = 5 * time.Second

// newest holds each axis's latest sample, to send ahead of a backlog. When its
// turn comes it is written again, over itself.
type newest struct {
	mu     sync.Mutex
	axes   map[string]*latest
	time   time.Time
	sentAt time.Time
}

type latest struct {
	state twin.State
	sent  bool
}

// Sample keeps a state, unless it repeats a seq: that one was not stored.
func (n *newest) Sample(state *twin.State) {
	n.mu.Lock()
	defer n.mu.Unlock()
	last := n.axes[state.Axis]
	if last == nil {
		last = &latest{}
		n.axes[state.Axis] = last
	}
	if state.Seq != last.state.Seq {
		*last, n.time = latest{state: *state}, state.Time
	}
}

// aheadOf returns the samples that should overtake a batch from the given time, at most once a second.
func (n *newest) aheadOf(batch time.Time) []twin.State {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.time.Sub(batch).Abs() < backlogAge || time.Since(n.sentAt) < time.Second {
		return nil
	}
	var states []twin.State
	for _, last := range n.axes {
		if !last.sent && last.state.Seq > 0 {
			states, last.sent, n.sentAt = append(states, last.state), true, time.Now()
		}
	}
	return states
}
