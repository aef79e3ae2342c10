package store

import (
	"context"
	"database/sql"
	"slices"
	"sync"
	"time"

	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

const (
	movingFlushS = 60      // how long news waits in memory
	longestSpanS = 30 * 60 // how long an axis that only repeats itself waits
	mostPending  = 240     // spans an axis, while the disk refuses them
	historySteps = 600     // the most that a reader gets
)

// history keeps the least and greatest values of each axis over time. It
// gathers samples in memory and writes them rarely, to spare the card.
type history struct {
	sampleS int64

	mu      sync.Mutex
	pending map[string][]span // by axis, in the order they came
}

func newHistory(sampleInterval time.Duration) *history {
	sampleS := int64((sampleInterval + time.Second - 1) / time.Second)
	return &history{sampleS: min(max(sampleS, 1), longestSpanS), pending: map[string][]span{}}
}

// add takes a sample, from any goroutine. It never waits for the disk.
func (h *history) add(state *twin.State) {
	next := spanOf(state, h.sampleS)
	h.mu.Lock()
	defer h.mu.Unlock()
	spans := h.pending[state.Axis]
	if n := len(spans); n > 0 && spans[n-1].absorb(&next) {
		return
	}
	if len(spans) >= mostPending {
		spans = slices.Delete(spans, 0, mostPending/4)
	}
	h.pending[state.Axis] = append(spans, next)
}

// ripe tells whether an axis's pending spans are worth a write.
func ripe(spans []span) bool {
	if len(spans) < 2 {
		return false
	}
	// The first span may be a long standstill, so news dates from the second.
	ageS := spans[len(spans)-1].To - spans[1].From
	return ageS >= movingFlushS || ageS < 0
}

// due tells whether flush has anything to write.
func (h *history) due() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, spans := range h.pending {
		if ripe(spans) {
			return true
		}
	}
	return false
}

// flush writes what is due, or everything if all is set. Call committed once
// tx has committed; otherwise the same is written next time.
func (h *history) flush(ctx context.Context, tx *sql.Tx, all bool) (committed func(), err error) {
	taken := h.take(all)
	for axis, spans := range taken {
		for _, t := range tiers {
			if err := t.write(ctx, tx, axis, spans); err != nil {
				return nil, err
			}
		}
	}
	return func() { h.forget(taken) }, nil
}

// take copies the spans to write. It takes a share of the axes at a time, so
// that a large plant's writes spread over many commits.
func (h *history) take(all bool) map[string][]span {
	h.mu.Lock()
	defer h.mu.Unlock()
	taken := map[string][]span{}
	for axis, spans := range h.pending {
		if all || ripe(spans) && len(taken) < 16+len(h.pending)/30 {
			taken[axis] = slices.Clone(spans)
		}
	}
	return taken
}

// forget drops the written spans. One that has grown since stays: writing a
// span twice does no harm.
func (h *history) forget(written map[string][]span) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for axis, spans := range written {
		left := slices.DeleteFunc(h.pending[axis], func(s span) bool {
			return slices.ContainsFunc(spans, func(w span) bool { return w.From == s.From && w.To == s.To && w.sameValues(&s) })
		})
		h.pending[axis] = append([]span(nil), left...) // gives back the room, which adds up over a plant
	}
}

// read returns the length of an axis's past that ends at now.
func (h *history) read(ctx context.Context, db *sql.DB, axis string, now time.Time, length time.Duration) (telemetry.History, error) {
	lengthS := max(int64(length/time.Second), 1)
	t := tierFor(lengthS)
	stepS := roundUp((lengthS+historySteps-1)/historySteps, t.stepS)
	to := roundUp(now.Unix()+1, stepS)
	from := to - roundUp(lengthS, stepS)

	// Memory comes first, so that a span being flushed is seen twice and not missed.
	h.mu.Lock()
	recent := slices.Clone(h.pending[axis])
	h.mu.Unlock()
	stored, err := t.read(ctx, db, axis, from, to)
	if err != nil {
		return telemetry.History{}, err
	}
	return resample(append(stored, recent...), from, to, stepS), nil
}

// History returns the length of an axis's past that ends at now.
func (s *Store) History(ctx context.Context, axis string, now time.Time, length time.Duration) (telemetry.History, error) {
	past, err := s.history.read(ctx, s.reader.Load(), axis, now, length)
	return past, s.noticeDamage(err)
}
