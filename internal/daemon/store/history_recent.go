package store

import (
	"context"
	"database/sql"
	"errors"
	"strconv"
	"strings"
	"time"
)

// The table recent has a row for each turn of an axis. Its index leads with the
// minute, so the rows of one commit share a few pages; by axis, each would dirty its own.
const (
	recentSlots = 120 // minutes, after which the index starts again
	recentRows  = 75  // that an axis keeps: an hour, and some to spare for restarts
)

func slotAt(now time.Time) int64 { return (now.Unix()/roundS%recentSlots + recentSlots) % recentSlots }

// ofAxis selects an axis's rows. SQLite uses the index only if it is told the slots.
var ofAxis = func() string {
	slots := make([]string, recentSlots)
	for i := range slots {
		slots[i] = strconv.Itoa(i)
	}
	return `slot IN (` + strings.Join(slots, ",") + `) AND axis = ?`
}()

// writeRecent adds a row. If the axis has one in that slot already, it is time to retire its old ones.
func writeRecent(ctx context.Context, tx *sql.Tx, slot int64, axis string, blob []byte) error {
	var taken bool
	err := tx.QueryRowContext(ctx, `SELECT EXISTS (SELECT 1 FROM recent WHERE slot = ? AND axis = ?)`, slot, axis).Scan(&taken)
	if err == nil && taken {
		err = retireRecent(ctx, tx, axis)
	}
	if err == nil {
		_, err = tx.ExecContext(ctx, `INSERT INTO recent (slot, axis, spans) VALUES (?, ?, ?)`, slot, axis, blob)
	}
	return err
}

// retireRecent moves all but an axis's newest rows to the coarser tiers. Rows
// go by count and not by age, so a clock that jumps wipes nothing.
func retireRecent(ctx context.Context, tx *sql.Tx, axis string) error {
	var last int64
	err := tx.QueryRowContext(ctx, `SELECT id FROM recent WHERE `+ofAxis+` ORDER BY +id DESC LIMIT 1 OFFSET ?`, axis, recentRows).Scan(&last)
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	} else if err != nil {
		return err
	}
	// A plus keeps SQLite from searching by id, through the rows of every axis.
	spans, err := querySpans(ctx, tx, unpackSpans, `SELECT spans FROM recent WHERE `+ofAxis+` AND +id <= ? ORDER BY +id`, axis, last)
	if err != nil {
		return err
	}
	for _, t := range tiers[1:] {
		if err := t.write(ctx, tx, axis, spans); err != nil {
			return err
		}
	}
	if _, err := tx.ExecContext(ctx, `DELETE FROM history WHERE axis = ? AND step_s = ?`, axis, tiers[0].stepS); err != nil {
		return err
	}
	_, err = tx.ExecContext(ctx, `DELETE FROM recent WHERE `+ofAxis+` AND +id <= ?`, axis, last)
	return err
}

func readRecent(ctx context.Context, db *sql.DB, axis string) ([]span, error) {
	// A full disk can keep an older store from getting the table.
	var migrated bool
	if err := db.QueryRowContext(ctx, `SELECT EXISTS (SELECT 1 FROM sqlite_schema WHERE name = 'recent')`).Scan(&migrated); err != nil || !migrated {
		return nil, err
	}
	return querySpans(ctx, db, unpackSpans, `SELECT spans FROM recent WHERE `+ofAxis, axis)
}

func unpackSpans(packed []byte) []span {
	blob, err := unpack(packed)
	if err != nil {
		return nil
	}
	return decodeFormat2(blob)
}

// renameHistory hands an axis's past to its new name.
func renameHistory(ctx context.Context, tx *sql.Tx, from, to string) error {
	_, err := tx.ExecContext(ctx, `UPDATE OR REPLACE history SET axis = ? WHERE axis = ?`, to, from)
	if err == nil {
		_, err = tx.ExecContext(ctx, `UPDATE recent SET axis = ? WHERE `+ofAxis, to, from)
	}
	return err
}
