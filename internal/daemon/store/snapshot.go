package store

import (
	"bytes"
	"database/sql"
	"encoding/json"
	"fmt"
	"os"
	"time"

	"github.com/twind/twind/twin"
)

// snapshot is the store without its bulk. The second copy is one.
type snapshot struct {
	Head    head    `json:"head"`
	Entries []entry `json:"entries"`
}

// head is the one small row that every commit rewrites.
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
	Tallies    []tally   `json:"tallies"` // one for each row of the ledger
}

// tally is the part of an account that changes with every turn of the shaft.
// It overrides the entry, which is much larger and is written less often.
type tally struct {
	Seq  uint64    `json:"seq"`
	Wear twin.Wear `json:"wear"`
}

// entry is a row of the ledger.
type entry struct {
	Axis
	Parked bool        `json:"parked,omitempty"` // not in the config any more
	Memory twin.Memory `json:"memory"`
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

func readCopy(path string) (*snapshot, error) {
	sealed, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var snap snapshot
	err = unsealJSON(sealed, 0, &snap)
	if newer := refuseNewer(path, snap.Head.Version); newer != nil {
		return nil, newer
	}
	if err != nil {
		return nil, err
	}
	return &snap, nil
}

func writeCopy(path string, snap *snapshot) error {
	data, err := json.Marshal(snap)
	if err != nil {
		return err
	}
	return replaceFile(path, bytes.NewReader(seal(data, 0)))
}
