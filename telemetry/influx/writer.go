package influx

import (
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"net/http"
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
	// A server that fails at random passes a probe once in a million.
	probeRequests = 20
	probeEvery    = 5 * time.Minute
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
	nextProbe time.Time
}

// deliver returns how many of the lines are stored; the rest never can be. It
// fails when ctx ends, or at the first wait once stopping is closed. before is
// a line of an earlier batch that was stored, if any.
func (w *writer) deliver(ctx context.Context, stopping <-chan struct{}, before string, batch lines) (stored int, ok bool) {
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
		sent := batch.slice(from, from+count)
		refused, err := w.send(ctx, sent)
		if err != nil && ctx.Err() != nil {
			return stored, false
		}
		badPoints := refused.blamesPoints() || count == 1 && refused.suspectsPoints() && w.probe(ctx, sent, batch.other(from, before))
		if rejected, settled := w.settle(count, refused, err, badPoints); settled {
			from, stored = from+count, stored+count-rejected
		}
	}
	return stored, true
}

func (w *writer) send(ctx context.Context, text string) (*refusal, error) {
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	err := w.api.WriteRecord(ctx, text)
	refused, _ := errors.AsType[*refusal](err)
	return refused, err
}

// probe tells whether a line is at fault when the server does not say why it
// refuses it: that line is refused every time, and the other one never. The
// order is random, since a balancer can send every second request to a sick server.
func (w *writer) probe(ctx context.Context, line, other string) (atFault bool) {
	w.mu.Lock()
	due := other != "" && !time.Now().Before(w.nextProbe)
	if due {
		w.nextProbe = time.Now().Add(probeEvery)
	}
	w.mu.Unlock()
	if !due {
		return false
	}
	for _, turn := range rand.Perm(probeRequests) {
		if turn%2 == 0 {
			if _, err := w.send(ctx, other); err != nil {
				return false
			}
		} else if refused, _ := w.send(ctx, line); !refused.suspectsPoints() {
			return false
		}
	}
	return true
}

// settle weighs the answer to a request of count lines. Unsettled lines go again.
func (w *writer) settle(count int, refused *refusal, err error, badPoints bool) (rejected int, settled bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case err == nil:
		w.health.LastError = ""
	case badPoints && (count == 1 || refused.dropped() > 0):
		rejected, w.health.LastError = min(max(refused.dropped(), 1), count), err.Error()
		w.log.Warn("InfluxDB can never take some points; skipping them", "points", rejected, "error", err)
	case count > 1 && (badPoints || refused.has(http.StatusRequestEntityTooLarge)):
		w.size = count / 2 // lines that are stored already just replace themselves
		return 0, false
	default:
		w.postpone(err, refused)
		if refused.suspectsPoints() {
			w.size = max(count/2, 1)
		} else if errors.Is(err, context.DeadlineExceeded) {
			w.size = min(w.size, max(count/2, 100)) // the link may be too slow for so many
		}
		return 0, false
	}
	taking := rejected < count
	if taking && !w.health.Connected {
		w.log.Info("InfluxDB is taking writes")
	}
	w.health.Connected, w.backOff = taking, 0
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
