package store

import (
	"cmp"
	"context"
	"database/sql"
	"slices"
	"sync"
	"time"

	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

const (
	roundS       = 60      // how long news waits in memory
	longestSpanS = 30 * 60 // how long an axis that only repeats itself waits
	mostPending  = 240     // spans an axis, while the disk refuses them
	historySteps = 600     // the most that a reader gets
	// Fewer axes than this save too few writes to pay for the packer's memory.
	axesWorthPacking = 4
)

// History returns the length of an axis's past that ends at now.
func (s *Store) History(ctx context.Context, axis string, now time.Time, length time.Duration) (telemetry.History, error) {
	past, err := s.history.read(ctx, s.reader.Load(), axis, now, length)
	return past, s.noticeDamage(err)
}

// history keeps the least and greatest values of each axis over time. It
// gathers samples in memory, and goes round the axes once a minute to write
// them. So a plant's writes are spread evenly, and follow the order of the index.
type history struct {
	sampleS int64
	began   time.Time

	mu     sync.Mutex
	tracks []track // by name
	turns  int64   // that the axes have had since began
}

// track is what an axis has yet to write.
type track struct {
	axis    string
	pending []span // in the order they came
	ripe    bool   // it has had its turn, with news to write
}

func newHistory(axes []Axis, sampleInterval time.Duration, now time.Time) *history {
	sampleS := int64((sampleInterval + time.Second - 1) / time.Second)
	h := &history{sampleS: min(max(sampleS, 1), longestSpanS), began: now}
	for _, axis := range axes {
		h.tracks = append(h.tracks, track{axis: axis.Name})
	}
	slices.SortFunc(h.tracks, func(a, b track) int { return cmp.Compare(a.axis, b.axis) })
	return h
}

// trackOf gives an axis that is not in the config an empty track, which is not kept.
func (h *history) trackOf(axis string) *track {
	if i, found := slices.BinarySearchFunc(h.tracks, axis, func(t track, axis string) int { return cmp.Compare(t.axis, axis) }); found {
		return &h.tracks[i]
	}
	return &track{}
}

// add takes a sample, from any goroutine. It never waits for the disk.
func (h *history) add(state *twin.State) {
	next := spanOf(state, h.sampleS)
	h.mu.Lock()
	defer h.mu.Unlock()
	t := h.trackOf(state.Axis)
	if n := len(t.pending); n > 0 && t.pending[n-1].absorb(&next) {
		return
	}
	if len(t.pending) >= mostPending {
		t.pending = slices.Delete(t.pending, 0, mostPending/4)
	}
	if n := len(t.pending); n == cap(t.pending) { // append would double the room, which adds up over a plant
		t.pending = append(make([]span, 0, n+roundS/8), t.pending...)
	}
	t.pending = append(t.pending, next)
}

// ripen gives the axes the turns that have come, and tells whether flush has anything to write.
func (h *history) ripen(now time.Time) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	axes := int64(len(h.tracks))
	due := now.Sub(h.began).Milliseconds() * axes / (roundS * 1000)
	for h.turns = max(h.turns, due-axes); h.turns < due; h.turns++ {
		t := &h.tracks[h.turns%axes]
		t.ripe = len(t.pending) > 1 // a single span is a standstill, and still grows
	}
	return slices.ContainsFunc(h.tracks, func(t track) bool { return t.ripe })
}

// flush writes what is ripe, or everything if all is set. Call committed once
// tx has committed; otherwise the same is written next time.
func (h *history) flush(ctx context.Context, tx *sql.Tx, now time.Time, all bool) (committed func(), err error) {
	taken, slot := h.take(all), slotAt(now)
	for _, t := range taken {
		blob := encodeSpans(t.pending)
		if len(h.tracks) >= axesWorthPacking {
			blob = pack(blob)
		}
		if err := writeRecent(ctx, tx, slot, t.axis, blob); err != nil {
			return nil, err
		}
	}
	return func() { h.forget(taken) }, nil
}

// take copies the spans to write. After a failed disk every axis is ripe, so it takes only a share of them.
func (h *history) take(all bool) (taken []track) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, t := range h.tracks {
		if len(t.pending) > 0 && (all || t.ripe && len(taken) < 16+len(h.tracks)/30) {
			taken = append(taken, track{axis: t.axis, pending: slices.Clone(t.pending)})
		}
	}
	return taken
}

// forget drops the written spans. One that has grown since stays: writing a
// span twice does no harm.
func (h *history) forget(taken []track) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, written := range taken {
		t := h.trackOf(written.axis)
		left := slices.DeleteFunc(t.pending, func(s span) bool {
			return slices.ContainsFunc(written.pending, func(w span) bool { return w.From == s.From && w.To == s.To && w.sameValues(&s) })
		})
		t.pending, t.ripe = append([]span(nil), left...), false // gives back the room, which adds up over a plant
	}
}

// read returns the length of an axis's past that ends at now.
func (h *history) read(ctx context.Context, db *sql.DB, axis string, now time.Time, length time.Duration) (telemetry.History, error) {
	lengthS := max(int64(length/time.Second), 1)
	t := tierFor(lengthS)
	stepS := roundUp((lengthS+historySteps-1)/historySteps, t.stepS)
	to := roundUp(now.Unix()+1, stepS)
	from := to - roundUp(lengthS, stepS)

	// These are read in the order in which a span passes through them, so one that moves on is seen twice and not missed.
	h.mu.Lock()
	pending := slices.Clone(h.trackOf(axis).pending)
	h.mu.Unlock()
	recent, err := readRecent(ctx, db, axis)
	if err != nil {
		return telemetry.History{}, err
	}
	older, err := t.read(ctx, db, axis, from, to)
	if err != nil {
		return telemetry.History{}, err
	}
	return resample(slices.Concat(older, recent, pending), from, to, stepS), nil
}
