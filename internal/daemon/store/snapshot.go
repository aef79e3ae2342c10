package store

import (
	"bytes"
	"cmp"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	sqlite3 "modernc.org/sqlite/lib"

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

var errBlank = errors.New("the file is empty or missing")

// refusal is a reason to leave a folder untouched and not start.
type refusal struct{ error }

// readStore checks a whole store and returns its snapshot. Any error but a
// refusal means that it is damaged.
func readStore(path string) (*snapshot, error) {
	header, err := readHeader(path)
	_, walErr := readHeader(path + "-wal")
	for _, err := range []error{err, walErr} {
		if errors.Is(err, os.ErrPermission) {
			return nil, refusal{fmt.Errorf("%w; run twind as the user who owns that file", err)}
		}
	}
	const writeFormat = 18 // SQLite reads a file with damage here, and then never writes it
	switch {
	case errors.Is(err, os.ErrNotExist), err == nil && len(header) == 0:
		return nil, errBlank
	case len(header) > writeFormat && header[writeFormat] > 2:
		return nil, errors.New("it does not start as an SQLite file does")
	}
	db := openToInspect(path)
	defer db.Close()
	version, err := checkFile(db, path)
	switch {
	case sqliteCode(err) == sqlite3.SQLITE_NOMEM, sqliteCode(err) == sqlite3.SQLITE_CANTOPEN:
		return nil, refusal{fmt.Errorf("cannot read %s, which was left untouched: %w", path, err)}
	case err != nil:
		return nil, err
	}
	snap := &snapshot{}
	if err := readRow(db, "head", 0, &snap.Head); err != nil {
		return nil, err
	}
	if sum, err := schemaSum(db); err != nil || sum != snap.Head.SchemaSum || version != snap.Head.Version {
		return nil, errors.New("its tables are not the ones that twind made")
	}
	if snap.Head.Node == "" {
		// Schema 1 names its node only in events.
		_ = db.QueryRow(`SELECT CAST(substr(data, 1, length(data) - 4) AS TEXT) ->> 'node' FROM events ORDER BY end_byte DESC LIMIT 1`).Scan(&snap.Head.Node)
	}
	snap.Entries = make([]entry, len(snap.Head.Tallies))
	for i := range snap.Entries {
		if err := readRow(db, "ledger", i, &snap.Entries[i]); err != nil {
			return nil, err
		}
	}
	return snap, nil
}

func readHeader(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, 100))
}

func checkFile(db *sql.DB, path string) (version int, err error) {
	if err := db.QueryRow(`PRAGMA user_version`).Scan(&version); err != nil {
		return 0, err
	}
	if err := refuseNewer(path, version); err != nil {
		return 0, err
	}
	var tables int
	var verdict string
	switch err := cmp.Or(db.QueryRow(`SELECT count(*) FROM sqlite_schema`).Scan(&tables), db.QueryRow(`PRAGMA quick_check(1)`).Scan(&verdict)); {
	case err != nil:
		return 0, err
	case verdict != "ok":
		return 0, errors.New("it fails SQLite's integrity check")
	case tables == 0:
		return 0, errBlank
	case version < 1:
		return 0, errors.New("it is not a twind store")
	}
	return version, nil
}

func readRow(db *sql.DB, table string, id int, into any) error {
	var data []byte
	if err := db.QueryRow(`SELECT data FROM `+table+` WHERE id = ?`, id).Scan(&data); err != nil {
		return fmt.Errorf("reading its %s: %w", table, err)
	}
	return unsealJSON(data, uint64(id), into)
}

type execer interface {
	Exec(query string, args ...any) (sql.Result, error)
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
