package store

import (
	"math"
	"slices"
	"time"

	"github.com/twind/twind/internal/schema"
	"github.com/twind/twind/twin"
)

// idleSampleEvery keeps an idle axis well within 20 MB a day: a sample dirties about three pages.
const idleSampleEvery = 2 * time.Minute

// Account is one axis's place in the store. Its methods never wait for the
// disk. Call them from one goroutine at a time.
type Account struct {
	store      *Store
	lastStored *twin.State

	// Guarded by the store's mu.
	entry
	seq    uint64
	stale  bool // the ledger's row is behind
	urgent bool // and must not wait, because an event depends on it
}

// Account returns the account of Options.Axes[i].
func (s *Store) Account(i int) *Account { return s.accounts[i] }

// Recall returns what the axis last remembered.
func (a *Account) Recall() twin.Memory {
	a.store.mu.Lock()
	defer a.store.mu.Unlock()
	return a.Memory
}

// Seq is the number of the last stored sample.
func (a *Account) Seq() uint64 { return a.seq }

// Sample sets state.Seq and stores the sample. One that says nothing new is
// stored only every idleSampleEvery, and otherwise keeps the last one's seq.
func (a *Account) Sample(state *twin.State) {
	s := a.store
	s.history.add(state)
	state.Seq = a.seq
	if last := a.lastStored; last != nil && state.At-last.At < idleSampleEvery && !differ(last, state) {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.unsavedSamples >= s.mostUnsavedSamples() {
		s.unreported.Samples += s.samples.countLost(1)
		return
	}
	a.seq++
	state.Seq = a.seq
	s.newSamples = append(s.newSamples, *state)
	s.unsavedSamples++
	if a.lastStored == nil {
		a.lastStored = new(twin.State)
	}
	*a.lastStored = *state
}

// mostUnsavedSamples bounds what waits in memory for a slow or failed disk.
func (s *Store) mostUnsavedSamples() int {
	return max(20_000, len(s.options.Axes)*int(10*time.Second/s.options.SampleInterval))
}

// differ compares what was observed, and not the forecasts, which drift with time alone.
func differ(a, b *twin.State) bool {
	observed := func(s *twin.State) [10]float64 {
		return [...]float64{s.PositionMM, s.VelocityMMS, s.SpeedRPM, s.PeakSpeedRPM, s.ThrustN, s.PeakThrustN, s.Revolutions, s.LifeUsed, s.SlipMM, s.GuideLifeUsed}
	}
	was := observed(a)
	for i, is := range observed(b) {
		if is != was[i] && !(math.IsNaN(is) && math.IsNaN(was[i])) {
			return true
		}
	}
	return slices.ContainsFunc(conditions, func(f schema.Field[twin.State]) bool { return !f.Value(a).Equal(f.Value(b)) })
}

// conditions are the fields that change only when something happens, such as the status.
var conditions = slices.DeleteFunc(schema.Figures[twin.State](), func(f schema.Field[twin.State]) bool {
	return f.Kind != schema.Whole && f.Kind != schema.Flag && f.Kind != schema.Quality
})

// Record saves the axis's memory with the next commit. Any events are
// committed at once and together with it, so that the log and the alarms agree
// after a kill.
func (a *Account) Record(memory twin.Memory, events ...twin.Event) {
	s := a.store
	s.mu.Lock()
	defer s.mu.Unlock()
	a.Memory, a.stale, s.mustCommit = memory, true, true
	for _, event := range events {
		a.urgent = true
		s.mustSync = s.mustSync || event.Kind == twin.Service
		s.addEvent(event)
	}
}
