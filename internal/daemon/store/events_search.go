package store

import (
	"context"
	"database/sql"
	"slices"

	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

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
