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

// newest is a queue of each axis's latest sample, which overtakes a backlog.
// When the sample's turn comes it is written again, over itself.
type newest struct {
	due chan struct{}

	mu   sync.Mutex
	axes map[string]*latest
	time time.Time // of the latest sample
}

type latest struct {
	state twin.State
	sent  bool
}

func (n *newest) keep(state *twin.State) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.axes[state.Axis] == nil {
		n.axes[state.Axis] = &latest{}
	}
	*n.axes[state.Axis], n.time = latest{state: *state}, state.Time
}

// overtake releases the samples if the stored ones have only reached the given time.
func (n *newest) overtake(reached time.Time) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.time.Sub(reached).Abs() >= backlogAge {
		select {
		case n.due <- struct{}{}:
		default:
		}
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
