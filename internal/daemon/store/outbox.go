package store

import (
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/twind/twind/twin"
)

const (
	reportLossesEvery = time.Hour
	// Deleting a whole backlog at once would hold up the commit of the wear, and the sink that is catching up.
	freedBytesACommit = 256 << 10
)

// deleteDelivered deletes the oldest samples up to a place, but only a little more than the new rows need.
func (w *writer) deleteDelivered(tx *sql.Tx, delivered position) error {
	var untilByte int64
	if err := tx.QueryRow(`SELECT ifnull(min(end_byte), ?) FROM samples`, delivered.Byte).Scan(&untilByte); err != nil {
		return err
	}
	untilByte += freedBytesACommit
	for _, r := range w.sampleRows {
		untilByte += int64(diskBytes(len(r.data)))
	}
	w.moreToDelete = untilByte < delivered.Byte
	_, err := tx.Exec(`DELETE FROM samples WHERE end_byte <= ?`, min(untilByte, delivered.Byte))
	return err
}

// capOutbox gives up the oldest samples, and only with none left the oldest
// events, until what waits fits the cap.
func (s *Store) capOutbox(db querier) error {
	s.mu.Lock()
	samples, events := s.samples.clone(), s.events.clone()
	s.mu.Unlock()
	limit := s.options.OutboxBytes
	firstSample, err := cutToFit(db, "samples", samples, max(limit-events.waitingBytes(), 0))
	if err != nil {
		return err
	}
	firstEvent, err := cutToFit(db, "events", events, limit)
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.unreported.Samples += s.samples.skipTo(firstSample)
	s.unreported.Events += s.events.skipTo(firstEvent)
	return nil
}

// cutToFit finds the first place from which the rest of a stream fits in room.
func cutToFit(db querier, table string, p places, roomBytes int64) (cut position, err error) {
	if p.waitingBytes() <= roomBytes {
		return cut, nil
	}
	err = db.QueryRow(`SELECT end_byte, end_count FROM `+table+` WHERE end_byte BETWEEN ? AND ? ORDER BY 1 LIMIT 1`,
		p.End.Byte-roomBytes, p.End.Byte).Scan(&cut.Byte, &cut.Count)
	if errors.Is(err, sql.ErrNoRows) {
		return p.End, nil
	}
	return cut, err
}

// losses counts records that were given up.
type losses struct {
	Samples uint64 `json:"samples"`
	Events  uint64 `json:"events"`
}

// reportLosses logs the first loss at once, and later ones as hourly sums. The caller holds mu.
func (s *Store) reportLosses(final bool) {
	w := &s.writer
	if s.unreported == (losses{}) || !final && !w.lossesReported.IsZero() && time.Since(w.lossesReported) < reportLossesEvery {
		return
	}
	lost := s.unreported
	s.unreported, w.lossesReported = losses{}, time.Now()
	s.announce(twin.Dropped, fmt.Sprintf("The outbox dropped %d samples and %d events of this daemon's axes undelivered: it reached store.outbox_mb, or the disk failed. Wear is not affected.",
		lost.Samples, lost.Events))
}
