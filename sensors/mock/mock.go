// Package mock is a source with no hardware behind it: a simulated axis that
// runs the config's duty, with uneven targets, hysteresis, chatter and whatever
// faults the config asks for. It emits only edges, so the twin cannot see its truth.
package mock

import (
	"context"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/sim"
	"github.com/twind/twind/sensors"
)

// feedInterval is the longest that an edge waits. All mocks share its grid, so
// that a thousand of them wake the process no more often than one.
const feedInterval = 80 * time.Millisecond

type source struct{ axis configs.Axis }

// New makes the source of a simulated axis.
func New(axis configs.Axis) sensors.Source { return &source{axis} }

func (s *source) Run(ctx context.Context, epoch time.Time, feed sensors.Feed) error {
	axis, start := sim.New(s.axis), time.Since(epoch)
	timer := time.NewTimer(0)
	defer timer.Stop()
	var edges []sensors.Edge
	for simulated := time.Duration(0); ; {
		select {
		case <-ctx.Done():
			return nil
		case <-timer.C:
		}
		// After a stall it catches up a second at a time, in bounded memory.
		simulated = min(time.Since(epoch)-start, simulated+time.Second)
		edges = axis.Advance(edges[:0], simulated)
		for i := range edges {
			edges[i].At += start
		}
		now := start + simulated
		feed(edges, now)
		timer.Reset(now.Truncate(feedInterval) + feedInterval - time.Since(epoch))
	}
}
