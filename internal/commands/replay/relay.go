package replay

import (
	"time"

	"github.com/twind/twind/sensors"
)

// relayBatches is enough for neither side to wait for the other's hiccups.
const relayBatches = 16

// relay runs the twins on a goroutine of their own, so that a second core reads the trace meanwhile.
type relay struct {
	full, free chan *batch
	done       chan struct{}
}

type batch struct {
	feed  sensors.Feed
	edges []sensors.Edge
	now   time.Duration
}

func startRelay() *relay {
	r := &relay{make(chan *batch, relayBatches), make(chan *batch, relayBatches), make(chan struct{})}
	for range relayBatches {
		r.free <- new(batch)
	}
	go func() {
		defer close(r.done)
		for b := range r.full {
			b.feed(b.edges, b.now)
			r.free <- b
		}
	}()
	return r
}

// to gives a feed that passes its calls on, in the order of all calls to the relay.
func (r *relay) to(feed sensors.Feed) sensors.Feed {
	return func(edges []sensors.Edge, now time.Duration) {
		b := <-r.free
		b.feed, b.edges, b.now = feed, append(b.edges[:0], edges...), now
		r.full <- b
	}
}

// wait returns once every call has been passed on.
func (r *relay) wait() {
	close(r.full)
	<-r.done
}
