package intake

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"sync"
	"time"

	"github.com/twind/twind/sensors"
)

const feedInterval = 50 * time.Millisecond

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
		running.Go(func() { h.feedAxes(ctx) })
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

// feedAxes serves all axes in turn, so that a thousand wake the process no more often than one.
func (h *Hub) feedAxes(ctx context.Context) {
	ticker := time.NewTicker(feedInterval)
	defer ticker.Stop()
	var buffer []sensors.Edge
	for {
		for _, axis := range h.axes {
			buffer = axis.feedOnce(buffer)
		}
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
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
