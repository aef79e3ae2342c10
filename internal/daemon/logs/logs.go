// Package logs is the daemon's logger. It never blocks its caller, whatever
// becomes of standard error, and it thins out lines that repeat, to spare the
// card that they end up on.
package logs

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/twind/twind/internal/support/hostnames"
)

const (
	// A message may come burst times at once, and after that once an interval.
	burst    = 10
	interval = time.Minute
	// mostMessages bounds the memory of what was said; further ones share one allowance.
	mostMessages = 1000
	queuedLines  = 1000
	lastWords    = time.Second
)

// New returns a logger that writes text lines to w. stop writes what is still
// queued, and gives up on a w that does not take it within a second.
func New(w io.Writer, level slog.Level) (log *slog.Logger, stop func()) {
	q := &queue{lines: make(chan []byte, queuedLines), stopping: make(chan struct{}), stopped: make(chan struct{})}
	go q.drain(w)
	text := slog.NewTextHandler(q, &slog.HandlerOptions{Level: level, ReplaceAttr: explain})
	return slog.New(handler{text, &limiter{seen: map[string]*allowance{}}}), sync.OnceFunc(q.stop)
}

// explain serves every client that logs a failed connection.
func explain(_ []string, a slog.Attr) slog.Attr {
	if text := a.Value.String(); hostnames.Explain(text) != text {
		return slog.String(a.Key, hostnames.Explain(text))
	}
	return a
}

type handler struct {
	slog.Handler
	limiter *limiter
}

func (h handler) Handle(ctx context.Context, r slog.Record) error {
	allowed, suppressed := h.limiter.allow(r.Message)
	if !allowed {
		return nil
	}
	if suppressed > 0 {
		r = r.Clone()
		r.AddAttrs(slog.Int("suppressed", suppressed))
	}
	return h.Handler.Handle(ctx, r)
}

func (h handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return handler{h.Handler.WithAttrs(attrs), h.limiter}
}

func (h handler) WithGroup(name string) slog.Handler {
	return handler{h.Handler.WithGroup(name), h.limiter}
}

type limiter struct {
	mu   sync.Mutex
	seen map[string]*allowance
}

type allowance struct {
	fullAt     time.Time // when a whole burst is allowed again
	suppressed int
}

// allow also returns how many lines of the message were held back since the last.
func (l *limiter) allow(message string) (allowed bool, suppressed int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := time.Now()
	a := l.find(message, now)
	if a.fullAt.Before(now) {
		a.fullAt = now
	}
	if a.fullAt.Sub(now) > (burst-1)*interval {
		a.suppressed++
		return false, 0
	}
	a.fullAt = a.fullAt.Add(interval)
	suppressed, a.suppressed = a.suppressed, 0
	return true, suppressed
}

func (l *limiter) find(message string, now time.Time) *allowance {
	if l.seen[message] == nil && len(l.seen) >= mostMessages {
		for old, a := range l.seen {
			if a.fullAt.Before(now) {
				delete(l.seen, old)
			}
		}
		if len(l.seen) >= mostMessages {
			message = ""
		}
	}
	if l.seen[message] == nil {
		l.seen[message] = &allowance{}
	}
	return l.seen[message]
}

// queue is a writer that drops and counts the lines that it has no room for.
type queue struct {
	lines             chan []byte
	dropped           atomic.Uint64
	stopping, stopped chan struct{}
}

func (q *queue) Write(line []byte) (int, error) {
	select {
	case q.lines <- bytes.Clone(line):
	default:
		q.dropped.Add(1)
	}
	return len(line), nil
}

func (q *queue) drain(w io.Writer) {
	defer close(q.stopped)
	for {
		select {
		case line := <-q.lines:
			_, _ = w.Write(line) // there is nowhere left to complain
			if n := q.dropped.Swap(0); n > 0 {
				fmt.Fprintf(w, "level=WARN msg=\"log lines were dropped, because nothing was reading them\" dropped=%d\n", n)
			}
		case <-q.stopping:
			if len(q.lines) == 0 {
				return
			}
		}
	}
}

func (q *queue) stop() {
	close(q.stopping)
	select {
	case <-q.stopped:
	case <-time.After(lastWords):
	}
}
