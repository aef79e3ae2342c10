package store

import (
	"cmp"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"os"

	sqlite3 "modernc.org/sqlite/lib"
)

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
	if err := snap.readLedger(db); err != nil {
		return nil, err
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
