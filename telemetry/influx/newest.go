package influx

import (
	"context"
	"sync"
	"time"

	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

// backlogAge is how far behind the live samples a batch must be to count as a backlog.
const backlogAge = 5 * time.Second

// newest is a queue of each axis's latest sample, for when the stored samples
// are not live: they are a backlog, or the disk has failed and there are none.
// A stored sample sent early is written again in its turn, over itself.
type newest struct {
	due chan struct{}

	mu      sync.Mutex
	axes    map[string]*latest
	time    time.Time // of the latest sample
	dropped uint64
}

type latest struct {
	state twin.State
	sent  bool
}

// keep takes a live sample. One that the store could not take has seq 0.
func (n *newest) keep(state *twin.State) {
	n.mu.Lock()
	defer n.mu.Unlock()
	last := n.axes[state.Axis]
	if last == nil {
		last = &latest{}
		n.axes[state.Axis] = last
	} else if !last.sent && last.state.Seq == 0 {
		n.dropped++
	}
	*last, n.time = latest{state: *state}, state.Time
	if state.Seq == 0 {
		n.release()
	}
}

// overtake releases the samples if the stored ones have only reached the given time.
func (n *newest) overtake(reached time.Time) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.time.Sub(reached).Abs() >= backlogAge {
		n.release()
	}
}

func (n *newest) release() {
	select {
	case n.due <- struct{}{}:
	default:
	}
}

// Next waits for a release, and returns the samples that it has not returned before.
func (n *newest) Next(ctx context.Context, _ int) (telemetry.Batch[twin.State], error) {
	batch := telemetry.Batch[twin.State]{Done: func() {}}
	select {
	case <-ctx.Done():
		return batch, ctx.Err()
	case <-n.due:
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, last := range n.axes {
		if !last.sent {
			batch.Records, last.sent = append(batch.Records, last.state), true
		}
	}
	return batch, nil
}

func (n *newest) lost() uint64 {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.dropped
}
