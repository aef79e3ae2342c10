package store

import (
	"context"
	"database/sql"
	"slices"
	"time"
)

// batch is what one commit writes, beside the writer's sampleRows.
type batch struct {
	snapshot
	ledgerRows map[int]bool
	events     []loggedEvent
	final      bool
}

// gather takes a consistent view of what is to be written.
func (s *Store) gather(seqs []uint64, final bool) *batch {
	w := &s.writer
	s.mu.Lock()
	defer s.mu.Unlock()
	s.reportLosses(final)
	w.generation++
	b := &batch{events: slices.Clone(s.newEvents), ledgerRows: map[int]bool{}, final: final}
	b.Head = head{
		Version: schemaVersion, Node: s.options.Node, Incomplete: w.incomplete,
		SchemaSum: w.schemaSum, Generation: w.generation, Time: time.Now().UTC(), Running: !final,
		Connects: s.connects, Samples: s.samples.clone(), Events: s.events.clone(), Unreported: s.unreported,
		Tallies: make(tallies, len(s.accounts)),
	}
	b.Head.Samples.End, b.Head.Events.End = w.samplesEnd, s.eventsEnd
	b.Entries = make([]entry, len(s.accounts))
	ledgerDue := final || time.Since(w.ledgerWritten) >= syncEvery
	if ledgerDue {
		w.ledgerWritten = time.Now()
	}
	for i, a := range s.accounts {
		b.Head.Tallies[i], b.Entries[i] = tally{seqs[i], a.Memory.Wear}, a.entry
		if w.wholeLedger || a.urgent || a.stale && ledgerDue {
			b.ledgerRows[i/entriesARow] = true
			a.stale, a.urgent = false, false
		}
	}
	s.mustCommit, s.samples.acked, s.events.acked = false, 0, 0
	return b
}

func (s *Store) transact(b *batch) error {
	if before := s.options.BeforeWrite; before != nil {
		if err := before(); err != nil {
			return err
		}
	}
	w, ctx := &s.writer, context.Background()
	tx, err := w.db.Begin()
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // does nothing after Commit
	if w.wholeLedger {
		if err := w.prepare(ctx, tx); err != nil {
			return err
		}
		b.Head.SchemaSum = w.schemaSum
	}
	if err := w.writeBatch(tx, b); err != nil {
		return err
	}
	historyCommitted, err := s.history.flush(ctx, tx, time.Now(), b.final)
	if err != nil {
		return err
	}
	if err := tx.Commit(); err != nil {
		return err
	}
	historyCommitted()
	return nil
}

func (w *writer) writeBatch(tx *sql.Tx, b *batch) error {
	// Deleting first leaves room in the same page for what is new.
	if err := w.deleteDelivered(tx, b.Head.Samples.oldest()); err != nil {
		return err
	}
	for _, r := range w.sampleRows {
		if _, err := tx.Exec(`INSERT OR REPLACE INTO samples VALUES (?, ?, ?)`, r.end.Byte, r.end.Count, r.data); err != nil {
			return err
		}
	}
	if len(b.events) > 0 {
		if err := trimLog(tx, b.Head.Events); err != nil {
			return err
		}
		if err := writeEvents(tx, b.events); err != nil {
			return err
		}
	}
	if err := b.writeLedger(tx, func(row int) bool { return b.ledgerRows[row] }); err != nil {
		return err
	}
	return writeRow(tx, "head", 0, b.Head)
}

// prepare starts the first commit on a connection. Tables are made or migrated
// here, so that there never is a store whose tables and wear do not match.
func (w *writer) prepare(ctx context.Context, tx *sql.Tx) (err error) {
	if w.schemaSum, err = renewTables(tx); err != nil {
		return err
	}
	for _, move := range w.historyMoves {
		if err := renameHistory(ctx, tx, move[0], move[1]); err != nil {
			return err
		}
	}
	return writeEvents(tx, w.salvaged)
}
