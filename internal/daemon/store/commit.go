package store

import (
	"context"
	"database/sql"
	"errors"
	"os"
	"slices"
	"time"

	"github.com/twind/twind/twin"
)

const (
	// commitEvery leaves room, within the second that a kill may lose, for the
	// sources' delay and for the commit itself.
	commitEvery = 800 * time.Millisecond
	retryEvery  = 5 * time.Second
	stuckAfter  = 10 * time.Second
	// Fewer acknowledged samples than this are not worth a commit of their own:
	// at worst they are sent again.
	ackedSamplesWorthACommit = 100
)

// writer is the commit loop's own state.
type writer struct {
	db             *sql.DB // nil until connected, and after a failure
	file           os.FileInfo
	generation     uint64
	schemaSum      uint32
	incomplete     string // see head
	failed         time.Time
	ledgerWritten  time.Time
	lossesReported time.Time

	spare      []twin.State // swapped with newSamples
	sampleRows []row        // encoded, and not yet committed
	samplesEnd position     // past those

	moreToDelete bool // of the delivered samples

	marked  bool // twind.db itself, without its WAL, says that twind is running
	cleared bool // the damaged store is already set aside

	// Left for the next good commit to do.
	firstEver, badCopy, wholeLedger bool
	salvaged                        []loggedEvent
	historyMoves                    [][2]string
}

func (s *Store) commitLoop(ctx context.Context) {
	repeat(ctx, commitEvery, s.commitSoon, func() {
		began := time.Now()
		_ = s.commit(false) // a failure shows as Fault
		// In a storm of events this gathers them, and keeps the loop to a share of a core.
		time.Sleep(min(5*time.Since(began), 100*time.Millisecond))
	})
}

// commit writes all that is new, if anything is. After a failure it is all
// still in memory for the next try.
func (s *Store) commit(final bool) (err error) {
	w := &s.writer
	s.mu.Lock()
	ticket := s.asked
	samples := s.newSamples
	s.newSamples, w.spare = w.spare[:0], samples
	seqs := make([]uint64, len(s.accounts))
	for i, a := range s.accounts {
		seqs[i] = a.seq
	}
	s.mu.Unlock()
	// Wear is collected after the samples, so that it is never behind one of them.
	if s.hooks.Collect != nil {
		s.hooks.Collect()
	}
	s.encode(samples)

	if w.file != nil && !isAt(s.path(storeFile), w.file) {
		s.markDamaged(errors.New("it was deleted or replaced")) // SQLite would go on writing to it
	}
	resting := !final && !w.failed.IsZero() && time.Since(w.failed) < retryEvery
	historyDue := s.history.ripen(time.Now())
	if !resting && (final || len(samples) > 0 || historyDue || s.worthACommit()) {
		stuck := time.AfterFunc(stuckAfter, func() { s.setWriteFault("the disk does not answer") })
		err = s.write(seqs, final)
		stuck.Stop()
		s.settle(err, ticket)
	}
	if s.hooks.Stored != nil && w.failed.IsZero() {
		for i := range samples {
			s.hooks.Stored(&samples[i])
		}
	}
	return err
}

func (s *Store) encode(samples []twin.State) {
	w := &s.writer
	if len(w.sampleRows) == 0 {
		w.samplesEnd = s.samples.End
	}
	if len(s.options.SampleSinks) == 0 {
		return
	}
	for some := range slices.Chunk(samples, mostSamplesARow) {
		data := pack(encodeSamples(some))
		w.samplesEnd = w.samplesEnd.after(diskBytes(len(data)), len(some))
		w.sampleRows = append(w.sampleRows, row{w.samplesEnd, withChecksum(data, w.samplesEnd.place())})
	}
}

func (s *Store) worthACommit() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.reportLosses(false)
	return s.mustCommit || s.asked > s.answered || !s.writer.failed.IsZero() || s.events.acked > 0 || s.samples.acked >= ackedSamplesWorthACommit ||
		time.Since(s.writer.ledgerWritten) >= syncEvery && slices.ContainsFunc(s.accounts, func(a *Account) bool { return a.stale })
}

func (s *Store) write(seqs []uint64, final bool) error {
	err := s.connect()
	if err == nil {
		err = s.capOutbox(s.writer.db)
	}
	b := s.gather(seqs, final)
	if err == nil {
		err = s.transact(b)
	}
	if w := &s.writer; err == nil && !w.marked {
		w.marked = checkpoint(w.db)
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	// The second copy may still be writable when the store is not.
	s.latest = &b.snapshot
	if s.mustSync {
		s.mustSync = false
		nudge(s.syncSoon)
	}
	if err != nil {
		return err
	}
	w := &s.writer
	s.samples.End, s.events.End = b.Head.Samples.End, b.Head.Events.End
	s.newEvents = slices.Delete(s.newEvents, 0, len(b.events))
	s.unsavedSamples = len(s.newSamples)
	if w.cleared {
		s.damage, w.cleared = nil, false
	}
	if w.moreToDelete && s.samples.waitingBytes() < freedBytesACommit { // the sinks have caught up
		s.mustCommit = true
		nudge(s.commitSoon)
	}
	w.sampleRows, w.salvaged, w.historyMoves, w.wholeLedger = nil, nil, nil, false
	return nil
}

// settle makes a commit's outcome known.
func (s *Store) settle(err error, ticket uint64) {
	fault := ""
	s.writer.failed = time.Time{}
	if err != nil {
		s.writer.failed, fault = time.Now(), describe(s.noticeDamage(err))
		// Closing folds the WAL into the store, which on a full disk can make room.
		s.disconnect()
		s.reader.Swap(openToInspect(s.path(storeFile))).Close()
	}
	s.mu.Lock()
	s.answered = ticket
	s.mu.Unlock()
	s.setWriteFault(fault)
}
