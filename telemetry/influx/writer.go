package influx

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/influxdata/influxdb-client-go/v2/api"

	"github.com/twind/twind/telemetry"
)

const (
	batchLines   = 5000
	writeTimeout = 15 * time.Second
	shortestWait = 250 * time.Millisecond
	longestWait  = 5 * time.Second
)

// writer gets lines into the server, or learns that they never can be.
type writer struct {
	api api.WriteAPIBlocking
	log *slog.Logger

	mu        sync.Mutex
	health    telemetry.Health
	size      int // lines a request: halved when that may help, and regrown
	backOff   time.Duration
	notBefore time.Time
}

// deliver returns how many of the lines are stored; the rest never can be. It
// fails when ctx ends, or at the first wait once stopping is closed.
func (w *writer) deliver(ctx context.Context, stopping <-chan struct{}, batch lines) (stored int, ok bool) {
	for from := 0; from < len(batch.ends); {
		w.mu.Lock()
		count, wait := min(w.size, len(batch.ends)-from), time.Until(w.notBefore)
		w.mu.Unlock()
		if wait > 0 {
			select {
			case <-stopping:
				return stored, false
			case <-time.After(wait):
				continue
			}
		}
		request, cancel := context.WithTimeout(ctx, writeTimeout)
		err := w.api.WriteRecord(request, batch.slice(from, from+count))
		cancel()
		if err != nil && ctx.Err() != nil {
			return stored, false
		}
		if rejected, settled := w.settle(count, err); settled {
			from, stored = from+count, stored+count-rejected
		}
	}
	return stored, true
}

// settle weighs the answer to a request of count lines. Unsettled lines go again.
func (w *writer) settle(count int, err error) (rejected int, settled bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	refused, _ := errors.AsType[*refusal](err)
	if err != nil && (refused == nil || !refused.blamesData()) {
		w.postpone(err, refused)
		if errors.Is(err, context.DeadlineExceeded) {
			w.size = min(w.size, max(count/2, 100)) // the link may be too slow for so many
		}
		return 0, false
	}
	if !w.health.Connected {
		w.log.Info("InfluxDB is taking writes")
	}
	w.health.Connected, w.backOff = true, 0
	switch {
	case err == nil:
		w.health.LastError = ""
	case refused.dropped() > 0:
		rejected = min(refused.dropped(), count)
	case count == 1:
		rejected = 1
	default:
		// Too large, or some line is bad. Lines stored already just replace themselves.
		w.size = count / 2
		return 0, false
	}
	if rejected > 0 {
		w.health.LastError = err.Error()
		w.log.Warn("InfluxDB can never take some points; skipping them", "points", rejected, "error", err)
	}
	w.size = min(w.size+w.size/4+1, batchLines)
	return rejected, true
}

func (w *writer) postpone(err error, refused *refusal) {
	if w.health.LastError != err.Error() {
		w.log.Warn("cannot write to InfluxDB; keeping the data and retrying", "error", err)
	}
	w.health.Connected, w.health.LastError = false, err.Error()
	w.backOff = min(max(2*w.backOff, shortestWait), longestWait)
	wait := w.backOff
	if refused != nil {
		wait = max(wait, refused.retryAfter)
	}
	if until := time.Now().Add(wait); until.After(w.notBefore) {
		w.notBefore = until
	}
}

func (w *writer) count(sent, rejected int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.health.Sent += uint64(sent)
	w.health.Rejected += uint64(rejected)
}

func (w *writer) report() telemetry.Health {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.health
}
