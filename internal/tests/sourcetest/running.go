package sourcetest

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/sensors"
)

// epochAge shows up a source that counts from its own start instead of the epoch.
const epochAge = 3 * time.Second

// Running is a source at work. Every call of its feed is checked against the contract.
type Running struct {
	Epoch time.Time

	t       *testing.T
	subject Subject
	cancel  context.CancelFunc
	done    chan struct{}
	feeding sync.Mutex

	mu     sync.Mutex
	edges  []sensors.Edge
	times  []time.Duration
	broken bool
}

// Start runs the source until Stop, or the end of the test.
func Start(t *testing.T, s Subject) *Running {
	ctx, cancel := context.WithCancel(context.Background())
	r := &Running{Epoch: time.Now().Add(-epochAge), t: t, subject: s, cancel: cancel, done: make(chan struct{})}
	go func() {
		defer close(r.done)
		if err := s.Source.Run(ctx, r.Epoch, r.feed); err != nil {
			t.Errorf("Run: %v", err)
		}
		if !s.Recorded && ctx.Err() == nil {
			t.Error("Run returned before it was asked to")
		}
	}()
	t.Cleanup(r.Stop)
	return r
}

// Stop waits for Run to return.
func (r *Running) Stop() {
	r.cancel()
	<-r.done
}

// Edges are all that were fed so far.
func (r *Running) Edges() []sensors.Edge {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clip(r.edges)
}

// Times are the now of each call so far.
func (r *Running) Times() []time.Duration {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clip(r.times)
}

// Await fails the test unless something happens within a minute.
func (r *Running) Await(what string, happened func() bool) {
	r.t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(5 * time.Millisecond) {
		over := r.ended() || time.Now().After(deadline)
		if happened() {
			return
		}
		if over {
			r.t.Fatalf("waited in vain for %s", what)
		}
	}
}

func (r *Running) ended() bool {
	select {
	case <-r.done:
		return true
	default:
		return false
	}
}

func (r *Running) feed(edges []sensors.Edge, now time.Duration) {
	if !r.feeding.TryLock() {
		r.t.Error("feed was called concurrently")
		return
	}
	defer r.feeding.Unlock()
	r.mu.Lock()
	defer r.mu.Unlock()
	if err := r.check(edges, now); err != nil && !r.broken {
		r.broken = true
		r.t.Errorf("call %d of feed: %v", len(r.times)+1, err)
	}
	r.edges, r.times = append(r.edges, edges...), append(r.times, now)
}

func (r *Running) check(edges []sensors.Edge, now time.Duration) error {
	promised := time.Duration(math.MinInt64)
	if len(r.times) > 0 {
		promised = r.times[len(r.times)-1]
	}
	for _, edge := range edges {
		switch {
		case edge.At < promised:
			return fmt.Errorf("%+v came after time had reached %v", edge, promised)
		case edge.Slack < 0 || math.IsNaN(edge.Value) || math.IsInf(edge.Value, 0):
			return fmt.Errorf("%+v is no possible edge", edge)
		case edge.Input != sensors.Link && !slices.ContainsFunc(r.subject.Channels, func(c configs.Channel) bool { return c.Input == edge.Input }):
			return fmt.Errorf("%+v is of an input that is not configured", edge)
		}
		promised = edge.At
	}
	if now < promised {
		return fmt.Errorf("now is %v, but time had reached %v", now, promised)
	}
	if elapsed := time.Since(r.Epoch); now > elapsed && !r.subject.Recorded {
		return fmt.Errorf("now is %v, only %v after the epoch", now, elapsed)
	}
	return nil
}
