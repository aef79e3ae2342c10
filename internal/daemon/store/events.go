package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

const (
	mostUnsavedEvents = 20_000
	logBytes          = 32 << 20 // of delivered events: about 100,000
	eventColumnsBytes = 60
)

type loggedEvent struct {
	twin.Event
	row
}

// addEvent gives an event its id and its place in the log. The caller holds mu.
func (s *Store) addEvent(event twin.Event) {
	// The random part keeps ids apart when a restore or a lost store repeats a count.
	event.ID = fmt.Sprintf("%s-%d", s.runID, s.eventsEnd.Count+1)
	event.Time, event.At = event.Time.UTC(), 0
	data, err := json.Marshal(event)
	if err != nil || len(s.newEvents) >= mostUnsavedEvents && !keptForEver(event.Kind) {
		s.events.countLost(1)
		s.unreported.Events++
		return
	}
	s.eventsEnd = s.eventsEnd.after(diskBytes(len(data)+eventColumnsBytes), 1)
	s.newEvents = append(s.newEvents, loggedEvent{event, row{s.eventsEnd, seal(data, s.eventsEnd.place())}})
	s.mustCommit = true
	nudge(s.commitSoon)
	if s.writeFault != "" {
		s.broadcast()
	}
}

func keptForEver(kind twin.Kind) bool { return kind == twin.Service || kind == twin.Ledger }

func decodeEvent(into []twin.Event, data []byte) []twin.Event {
	var event twin.Event
	if json.Unmarshal(data, &event) != nil {
		return into
	}
	return append(into, event)
}

func writeEvents(tx *sql.Tx, events []loggedEvent) error {
	for _, e := range events {
		if _, err := tx.Exec(`INSERT OR REPLACE INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?)`, e.end.Byte, e.end.Count,
			e.ID, e.Time.UnixMicro(), e.Axis, string(e.Kind), string(e.Alarm), e.data); err != nil {
			return err
		}
	}
	return nil
}

// trimLog forgets the oldest events that no sink waits for.
func trimLog(tx *sql.Tx, events places) error {
	_, err := tx.Exec(`DELETE FROM events WHERE end_byte <= ? AND kind NOT IN (?, ?)`,
		min(events.End.Byte-logBytes, events.oldest().Byte), string(twin.Service), string(twin.Ledger))
	return err
}

// readableEvents returns the sound events of a damaged store, oldest first. It
// reads inward from both ends, as far as each goes.
func readableEvents(path string) []loggedEvent {
	db := openToInspect(path)
	defer db.Close()
	var found []loggedEvent
	for _, order := range []string{"ASC", "DESC"} {
		// This makes SQLite read what there is of a file that was cut short.
		rows, err := db.Query(`PRAGMA writable_schema = ON; SELECT end_byte, end_count, data FROM events ORDER BY 1 ` + order)
		if err != nil {
			break
		}
		for rows.Next() {
			var e loggedEvent
			if rows.Scan(&e.end.Byte, &e.end.Count, &e.data) == nil && unsealJSON(e.data, e.end.place(), &e.Event) == nil {
				found = append(found, e)
			}
		}
		if errors.Join(rows.Err(), rows.Close()) == nil {
			break
		}
	}
	slices.SortFunc(found, func(a, b loggedEvent) int { return a.end.compare(b.end) })
	return slices.CompactFunc(found, func(a, b loggedEvent) bool { return a.end == b.end })
}

// Events searches the log, newest first. It includes what the disk has yet to take.
func (s *Store) Events(ctx context.Context, f telemetry.EventFilter) ([]twin.Event, error) {
	s.mu.Lock()
	unsaved, end, failing := slices.Clone(s.newEvents), s.events.End.Byte, s.writeFault != ""
	s.mu.Unlock()

	found := []twin.Event{}
	full := func() bool { return f.Limit > 0 && len(found) >= f.Limit }
	for _, e := range slices.Backward(unsaved) {
		if e.ID == f.Before {
			f.Before = ""
		} else if f.Before == "" && matches(f, e.Event) && !full() {
			found = append(found, e.Event)
		}
	}
	query, args := eventQuery(f, end)
	rows, err := s.reader.Load().QueryContext(ctx, query, args...)
	if err != nil && failing {
		return found, nil // the little that is known says why the rest is not
	}
	if err != nil {
		return nil, s.noticeDamage(err)
	}
	defer rows.Close()
	for !full() && rows.Next() {
		var at position
		var data sql.RawBytes
		var event twin.Event
		if rows.Scan(&at.Byte, &at.Count, &data) != nil || unsealJSON(data, at.place(), &event) != nil {
			s.log.Warn("a damaged event in the log is skipped")
		} else if matches(f, event) {
			found = append(found, event)
		}
	}
	return found, s.noticeDamage(rows.Err())
}

func matches(f telemetry.EventFilter, e twin.Event) bool {
	return (f.Axis == "" || f.Axis == e.Axis) && (f.Kind == "" || f.Kind == e.Kind) && (f.Alarm == "" || f.Alarm == e.Alarm) &&
		!e.Time.Before(f.Since) && (f.Until.IsZero() || e.Time.Before(f.Until))
}

// eventQuery narrows the search, so that few rows are decoded for matches to judge.
func eventQuery(f telemetry.EventFilter, endByte int64) (query string, args []any) {
	query, args = `SELECT end_byte, end_count, data FROM events WHERE end_byte <= ?`, []any{endByte}
	and := func(wanted bool, condition string, arg any) {
		if wanted {
			query, args = query+" AND "+condition, append(args, arg)
		}
	}
	and(f.Axis != "", "axis = ?", f.Axis)
	and(f.Kind != "", "kind = ?", string(f.Kind))
	and(f.Alarm != "", "alarm = ?", string(f.Alarm))
	and(!f.Since.IsZero(), "time_us >= ?", f.Since.UnixMicro())
	and(!f.Until.IsZero(), "time_us <= ?", f.Until.UnixMicro())
	and(f.Before != "", "end_byte < (SELECT end_byte FROM events WHERE id = ? ORDER BY 1 DESC LIMIT 1)", f.Before)
	return query + " ORDER BY 1 DESC", args
}
