package store

import (
	"context"
	"database/sql"
	"time"

	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

// SampleQueue is the queue of one of Options.SampleSinks.
func (s *Store) SampleQueue(sink string) telemetry.Queue[twin.State] {
	return &queue[twin.State]{store: s, stream: &s.samples, sink: sink, decode: newSampleDecoder().decode}
}

// EventQueue is the queue of one of Options.EventSinks. While the disk fails
// it hands events out from memory, so that the news of that gets out too.
func (s *Store) EventQueue(sink string) telemetry.Queue[twin.Event] {
	unsaved := func(from position, limit int) (events []twin.Event, end position) {
		for _, e := range s.newEvents {
			if e.end.Byte > from.Byte && len(events) < limit {
				events, end = append(events, e.Event), e.end
			}
		}
		return events, end
	}
	return &queue[twin.Event]{store: s, stream: &s.events, sink: sink, decode: decodeEvent, unsaved: unsaved}
}

type queue[T any] struct {
	store   *Store
	stream  *stream
	sink    string
	decode  func(into []T, data []byte) []T                // adds nothing for data that it cannot read
	unsaved func(from position, limit int) ([]T, position) // called under mu; may be nil
	handed  position                                       // the end of the last batch
}

func (q *queue[T]) Next(ctx context.Context, limit int) (telemetry.Batch[T], error) {
	s, limit := q.store, max(limit, 1)
	for ctx.Err() == nil {
		var records []T
		s.mu.Lock()
		if cursor := q.stream.Cursors[q.sink]; cursor.Byte > q.handed.Byte {
			q.handed = cursor
		}
		end, changed := q.stream.End, s.changed
		// A store that is about to be replaced has nothing to give.
		readable := q.handed.Byte < end.Byte && s.damage == nil
		if !readable && s.writeFault != "" && q.unsaved != nil {
			records, end = q.unsaved(q.handed, limit)
		}
		s.mu.Unlock()

		var retry <-chan time.Time
		if readable {
			var err error
			if records, end, err = q.read(end, limit); err != nil {
				s.log.Warn("cannot read the outbox", "sink", q.sink, "error", s.noticeDamage(err))
				retry = time.After(time.Second)
			} else if len(records) == 0 {
				q.handed = end
				continue
			}
		}
		if len(records) > 0 {
			q.handed = end
			return telemetry.Batch[T]{Records: records, Done: func() { q.acknowledge(end) }}, nil
		}
		select {
		case <-changed:
		case <-retry:
		case <-ctx.Done():
		}
	}
	return telemetry.Batch[T]{}, ctx.Err()
}

// read decodes the rows after the last batch, skipping and counting damaged ones.
func (q *queue[T]) read(end position, limit int) ([]T, position, error) {
	rows, err := q.store.reader.Load().Query(`SELECT end_byte, end_count, data FROM `+q.stream.table+
		` WHERE end_byte > ? AND end_byte <= ? ORDER BY 1`, q.handed.Byte, end.Byte)
	if err != nil {
		return nil, end, err
	}
	defer rows.Close()
	records := make([]T, 0, min(uint64(limit), end.Count-q.handed.Count))
	var at position
	var sealed sql.RawBytes
	columns, reached := []any{&at.Byte, &at.Count, &sealed}, end
	for rows.Next() {
		if rows.Scan(columns...) != nil {
			continue
		}
		if data, err := unseal(sealed, at.place()); err == nil {
			records = q.decode(records, data)
		}
		if len(records) >= limit {
			reached = at
			break
		}
	}
	if err := rows.Err(); err != nil {
		return nil, end, err
	}
	if found := q.handed.Count + uint64(len(records)); found < reached.Count {
		q.countMissing(reached.Count - found)
	}
	return records, reached, nil
}

func (q *queue[T]) countMissing(n uint64) {
	s := q.store
	s.mu.Lock()
	defer s.mu.Unlock()
	if q.stream.Cursors[q.sink].Byte > q.handed.Byte {
		return // the cap took them during the read, and has counted them
	}
	s.log.Warn("damaged records in the outbox are skipped", "sink", q.sink, q.stream.table, n)
	q.stream.drop(q.sink, n)
	if q.stream == &s.samples {
		s.unreported.Samples += n
	} else {
		s.unreported.Events += n
	}
}

func (q *queue[T]) acknowledge(end position) {
	q.store.mu.Lock()
	defer q.store.mu.Unlock()
	if cursor := q.stream.Cursors[q.sink]; end.Byte > cursor.Byte {
		q.stream.Cursors[q.sink] = end
		q.stream.acked += end.Count - cursor.Count
	}
}
