package store

import (
	"context"
	"database/sql"
	"errors"
	"slices"
)

// tier is the history at one resolution. A row holds the spans that start
// within one chunk of steps.
type tier struct{ stepS, keepS int64 }

const chunkSteps = 60

var tiers = [...]tier{
	{stepS: 1, keepS: 3600}, // only schemas 1 and 2 wrote it; the table recent has taken its place
	{stepS: 60, keepS: 8 * 86400},
	{stepS: 3600, keepS: 2 * 366 * 86400},
}

// tierFor is the finest tier that reaches back so far.
func tierFor(lengthS int64) tier {
	for _, t := range tiers {
		if lengthS <= t.keepS {
			return t
		}
	}
	return tiers[len(tiers)-1]
}

func (t tier) chunkS() int64 { return t.stepS * chunkSteps }

func (t tier) write(ctx context.Context, tx *sql.Tx, axis string, spans []span) error {
	for len(spans) > 0 {
		start := roundDown(spans[0].From, t.chunkS())
		n := slices.IndexFunc(spans, func(s span) bool { return roundDown(s.From, t.chunkS()) != start })
		if n < 0 {
			n = len(spans)
		}
		if err := t.writeChunk(ctx, tx, axis, start, spans[:n]); err != nil {
			return err
		}
		spans = spans[n:]
	}
	return nil
}

func (t tier) writeChunk(ctx context.Context, tx *sql.Tx, axis string, start int64, spans []span) error {
	var blob []byte
	err := tx.QueryRowContext(ctx, `SELECT spans FROM history WHERE axis = ? AND step_s = ? AND start_s = ?`,
		axis, t.stepS, start).Scan(&blob)
	isNew := errors.Is(err, sql.ErrNoRows)
	if err != nil && !isNew {
		return err
	}
	chunk := decodeSpans(blob)
	for _, s := range spans {
		s.From, s.To = roundDown(s.From, t.stepS), roundUp(s.To, t.stepS)
		if i := slices.IndexFunc(chunk, func(c span) bool { return c.From == s.From && c.To == s.To }); i >= 0 {
			chunk[i].widen(&s)
		} else {
			chunk = append(chunk, s)
		}
	}
	_, err = tx.ExecContext(ctx, `INSERT INTO history (axis, step_s, start_s, spans) VALUES (?, ?, ?, ?)
		ON CONFLICT DO UPDATE SET spans = excluded.spans`, axis, t.stepS, start, encodeSpans(chunk))
	if err != nil || !isNew {
		return err
	}
	// Chunks go by count and not by age, so a clock that jumps years wipes nothing.
	_, err = tx.ExecContext(ctx, `DELETE FROM history WHERE id IN (
		SELECT id FROM history WHERE axis = ? AND step_s = ? ORDER BY id DESC LIMIT -1 OFFSET ?)`,
		axis, t.stepS, t.keepS/t.chunkS()+2)
	return err
}

func (t tier) read(ctx context.Context, db *sql.DB, axis string, from, to int64) ([]span, error) {
	return querySpans(ctx, db, decodeSpans, `SELECT spans FROM history WHERE axis = ? AND step_s = ? AND start_s >= ? AND start_s < ?`,
		axis, t.stepS, roundDown(from-longestSpanS, t.chunkS()), to)
}

func querySpans(ctx context.Context, db querier, decode func([]byte) []span, query string, args ...any) ([]span, error) {
	rows, err := db.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var spans []span
	for rows.Next() {
		var blob sql.RawBytes
		if err := rows.Scan(&blob); err != nil {
			return nil, err
		}
		spans = append(spans, decode(blob)...)
	}
	return spans, rows.Err()
}
