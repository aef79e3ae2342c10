// Package intake turns the readings that a protocol fetches from a PLC into
// edges. A network delays, bunches and repeats, so most of the work is deciding
// when a thing happened, and whether it is news. docs/plc-input.md has the rules.
//
// A protocol makes a Hub for each connection, adds its axes, and hands each
// Input its readings. An Axis has one lock, for itself and its inputs; nothing
// is called while it is held but the log.
package intake

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"sync"
	"time"
)

// Reading is what a sender says of one input.
type Reading struct {
	// Value is the number as sent. A level is 0 or 1.
	Value float64
	// Stamp is the sender's time, from any start, if Stamped.
	Stamp   time.Duration
	Stamped bool
	// Slack is how old the protocol knows that the value may be.
	Slack time.Duration
	// Gap says that the sender has no value, or calls it bad.
	Gap bool
	// Found marks the present state, to which the input was not seen to change.
	Found bool
	// Stored marks a value of any age, such as a retained message.
	Stored bool
	// Overflow says that the sender dropped readings before this one.
	Overflow bool
}

// Hub is one connection and the axes on it. It is open while any of them runs.
type Hub struct {
	connect func(context.Context)
	log     *slog.Logger
	origin  time.Time
	axes    []*Axis

	mu    sync.Mutex
	users int
	stop  func()
}

// NewHub returns a hub whose connect fetches readings until its context ends.
func NewHub(connect func(context.Context), log *slog.Logger) *Hub {
	return &Hub{connect: connect, log: log, origin: time.Now()}
}

func (h *Hub) now() time.Duration { return time.Since(h.origin) }

// use keeps the connection open until release is called.
func (h *Hub) use() (release func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.users++; h.users == 1 {
		ctx, cancel := context.WithCancel(context.Background())
		var running sync.WaitGroup
		running.Go(func() { h.connect(ctx) })
		h.stop = func() {
			cancel()
			running.Wait()
		}
	}
	return func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		if h.users--; h.users == 0 {
			h.stop()
		}
	}
}

// Up tells the axes that the connection works.
func (h *Hub) Up() {
	for _, axis := range h.axes {
		axis.setConnection(nil)
	}
}

// Down tells the axes why nothing can be read.
func (h *Hub) Down(cause error) {
	for _, axis := range h.axes {
		axis.setConnection(cause)
	}
}

// Retry runs one session with a PLC after another, a pause apart, until ctx
// ends. A session calls up once it reads, and returns what ended it.
func (h *Hub) Retry(ctx context.Context, pause time.Duration, session func(ctx context.Context, up func()) error) {
	var logged string // the last failure, so that an outage is one line
	for {
		err := session(ctx, sync.OnceFunc(func() {
			logged = ""
			h.log.Info("connected to the PLC")
			h.Up()
		}))
		if ctx.Err() != nil {
			return
		}
		if network, ok := err.(*net.OpError); ok { //nolint:errorlint // A wrapped one has been explained.
			err = errors.New(network.Err.Error()) // without our port, which differs each time
		}
		if h.Down(err); err.Error() != logged {
			logged = err.Error()
			h.log.Warn("cannot read the PLC; retrying", "cause", logged)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}
