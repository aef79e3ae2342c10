package store

import (
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/twind/twind/twin"
)

const (
	mostUnsavedEvents = 20_000
	logBytes          = 32 << 20 // of delivered events; docs/storage.md says how many that is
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
	s.newEvents = append(s.newEvents, loggedEvent{event, row{s.eventsEnd, withChecksum(data, s.eventsEnd.place())}})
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

// announce logs news of the daemon as a whole in every axis's log. The caller holds mu.
func (s *Store) announce(kind twin.Kind, message string) {
	s.log.Warn(message, "kind", kind)
	for _, axis := range s.options.Axes {
		s.note(twin.Event{Axis: axis.Name, Kind: kind, Message: message})
	}
}

func (s *Store) note(event twin.Event) {
	event.Time, event.Node = time.Now(), s.options.Node
	s.addEvent(event)
}
