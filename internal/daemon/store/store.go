// Package store keeps what must outlive the daemon: each axis's wear, the
// event log, the outbox and the history, in one SQLite file with a second copy
// of the wear beside it.
//
// The truth is in memory, and one goroutine writes it out. So the calls that a
// twin makes never wait for the disk, and a disk that fails loses nothing if it
// comes back before the daemon stops.
//
// Where to read:
//   - Start-up: inspect checks the files, recover chooses between them, ledger
//     fits the records to the config, and load does these in turn.
//   - Running: an account takes an axis's news, commit says when it is written,
//     batch says what, and sync makes it safe from a power cut.
//   - Reading: queue for the sinks, events_search and history for the page.
//
// docs/store-format.md describes the files.
package store

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

// Options describe a store and its users.
type Options struct {
	Dir            string
	Node           string
	Axes           []Axis
	SampleInterval time.Duration
	OutboxBytes    int64
	// The sinks that read each queue. Any other sink's place is forgotten.
	SampleSinks, EventSinks []string
	Log                     *slog.Logger
	// BeforeWrite, if set, runs before each commit. Tests slow or fail the disk with it.
	BeforeWrite func() error
}

// Hooks connect the running store to the axes. Either may be nil.
type Hooks struct {
	// Collect is called before each commit, to bring the accounts up to date.
	Collect func()
	// Stored is given the newest samples once their seq is safe from a kill.
	Stored func(*twin.State)
}

// Store is an open state folder.
type Store struct {
	options Options
	hooks   Hooks
	log     *slog.Logger
	lock    *folderLock
	runID   string
	warning string // see Impermanence
	history *history
	reader  atomic.Pointer[sql.DB]

	commitSoon, syncSoon chan struct{}
	stop                 context.CancelFunc
	loops                sync.WaitGroup

	writer writer // belongs to the commit loop
	syncer syncer // belongs to the sync loop

	// The order of locks: a caller's own lock, such as the daemon's for an axis,
	// comes first. Under it comes one of mu, history.mu, folderLock.mu and packer,
	// and these four are never held together. Hooks run with none of them, since
	// they take the caller's locks. Only folderLock.mu is held while waiting for
	// the disk, and no method of Account takes it.
	mu              sync.Mutex
	accounts        []*Account // the configured axes in order, then the parked ones
	samples, events stream
	newSamples      []twin.State
	unsavedSamples  int // those and the writer's
	newEvents       []loggedEvent
	eventsEnd       position // past the new ones
	connects        uint64
	unreported      losses
	asked, answered uint64 // requests for a commit; see Flush
	mustCommit      bool
	mustSync        bool
	latest          *snapshot
	synced          uint64 // the generation of the last sync; syncFault says how it went
	damage          error  // found and not yet set aside
	writeFault      string
	syncFault       string
	changed         chan struct{} // closed and replaced after each commit and sync, good or bad
}

// Open locks a state folder and loads it, recovering from damage if need be.
// A folder that cannot be written opens with a Fault.
func Open(o Options) (*Store, error) {
	lock, err := lockFolder(o.Dir)
	if err != nil {
		return nil, err
	}
	s := &Store{
		options: o, log: o.Log, lock: lock, runID: strings.ToLower(rand.Text()[:12]), history: newHistory(o.Axes, o.SampleInterval, time.Now()),
		commitSoon: make(chan struct{}, 1), syncSoon: make(chan struct{}, 1), changed: make(chan struct{}),
	}
	s.warning = Impermanence(o.Dir)
	if err := s.load(); err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	s.reader.Store(openToInspect(s.path(storeFile)))
	return s, nil
}

// Start makes the first commit and keeps committing until Close. Before it,
// nothing in the folder is changed.
func (s *Store) Start(hooks Hooks) {
	s.hooks = hooks
	removeUnfinishedBackups(s.options.Dir)
	s.mustCommit = true
	_ = s.commit(false) // a failure shows as Fault
	s.sync()
	ctx, stop := context.WithCancel(context.Background())
	s.stop = stop
	s.loops.Go(func() { s.commitLoop(ctx) })
	s.loops.Go(func() { s.syncLoop(ctx) })
}

// Close saves everything and notes that the stop was clean.
func (s *Store) Close() error {
	var err error
	if s.stop != nil {
		s.stop()
		s.loops.Wait()
		if err = s.commit(true); err != nil {
			err = fmt.Errorf("the latest wear, events and samples were not saved in %s: %s", s.options.Dir, describe(err))
		}
		s.sync()
	}
	s.disconnect()
	return errors.Join(err, s.lock.Close())
}

// Report fills in the store's part of the daemon's health.
func (s *Store) Report() telemetry.Report {
	report := telemetry.Report{StorageFault: s.Fault(), StorageWarning: s.warning}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, st := range []*stream{&s.samples, &s.events} {
		report.OutboxBytes += st.waitingBytes()
		for _, sink := range slices.Sorted(maps.Keys(st.Cursors)) {
			report.Queues = append(report.Queues, telemetry.Backlog{
				Name: sink + "_" + st.table, Waiting: st.waiting(sink), Dropped: st.dropped[sink]})
		}
	}
	return report
}

func (s *Store) path(name string) string { return filepath.Join(s.options.Dir, name) }

// repeat works at each tick and each nudge, until ctx ends.
func repeat(ctx context.Context, every time.Duration, soon <-chan struct{}, work func()) {
	tick := time.NewTicker(every)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
		case <-soon:
		}
		work()
	}
}

func nudge(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
