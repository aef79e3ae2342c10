package store

import (
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/twind/twind/twin"
)

// snapshot is the store without its bulk. The second copy is one.
type snapshot struct {
	Head    head    `json:"head"`
	Entries []entry `json:"entries"`
}

// head is the one row that every commit rewrites.
type head struct {
	Version int    `json:"version"`
	Node    string `json:"node,omitempty"`
	// Incomplete is the doubt for an axis with no record, once records may have been lost.
	Incomplete string    `json:"incomplete,omitempty"`
	SchemaSum  uint32    `json:"schema_sum"`
	Generation uint64    `json:"generation"` // counts commits
	Time       time.Time `json:"time"`
	Running    bool      `json:"running,omitempty"` // false after a clean stop
	Backup     bool      `json:"backup,omitempty"`
	Connects   uint64    `json:"connects,omitempty"`
	Samples    places    `json:"samples"`
	Events     places    `json:"events"`
	Unreported losses    `json:"unreported,omitzero"`
	Tallies    tallies   `json:"tallies"` // one for each entry
}

// entry is an axis's record in the ledger.
type entry struct {
	Axis
	Parked bool        `json:"parked,omitempty"` // not in the config any more
	Memory twin.Memory `json:"memory"`
}

// MarshalJSON leaves the wear out, since the entry's tally has it.
func (e *entry) MarshalJSON() ([]byte, error) {
	type members entry // without this method
	type memory struct {
		*twin.Memory
		Wear struct{} `json:"wear,omitzero"`
	}
	return json.Marshal(struct {
		*members
		Memory memory `json:"memory"`
	}{(*members)(e), memory{Memory: &e.Memory}})
}

// entriesARow is enough for the ledger to pack well, and few enough for an event to rewrite.
const entriesARow = 32

// readLedger reads the entries that the head has tallies for.
func (snap *snapshot) readLedger(db *sql.DB) error {
	for id := 0; len(snap.Entries) < len(snap.Head.Tallies); id++ {
		entries := make([]entry, 1)
		var into any = &entries
		if snap.Head.Version < 3 {
			into = &entries[0]
		}
		if err := readRow(db, "ledger", id, into); err != nil {
			return err
		}
		snap.Entries = append(snap.Entries, entries...)
	}
	return snap.applyTallies()
}

// applyTallies gives each entry its wear.
func (snap *snapshot) applyTallies() error {
	if len(snap.Entries) != len(snap.Head.Tallies) {
		return errors.New("its head and its ledger do not match")
	}
	for i, t := range snap.Head.Tallies {
		snap.Entries[i].Memory.Wear = t.Wear
	}
	return nil
}

func (snap *snapshot) writeLedger(db execer, wanted func(row int) bool) error {
	for id := 0; id*entriesARow < len(snap.Entries); id++ {
		if wanted(id) {
			if err := writeRow(db, "ledger", id, snap.Entries[id*entriesARow:min((id+1)*entriesARow, len(snap.Entries))]); err != nil {
				return err
			}
		}
	}
	return nil
}

func readRow(db *sql.DB, table string, id int, into any) error {
	var data []byte
	if err := db.QueryRow(`SELECT data FROM `+table+` WHERE id = ?`, id).Scan(&data); err != nil {
		return fmt.Errorf("reading its %s: %w", table, err)
	}
	return unsealJSON(data, uint64(id), into)
}

func writeRow(db execer, table string, id int, value any) error {
	data, err := sealJSON(value, uint64(id))
	if err == nil {
		_, err = db.Exec(`INSERT INTO `+table+` VALUES (?, ?) ON CONFLICT DO UPDATE SET data = excluded.data`, id, data)
	}
	return err
}
