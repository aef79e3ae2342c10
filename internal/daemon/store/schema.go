package store

import (
	"database/sql"
	"fmt"
	"hash/crc32"
)

//go:generate go run ./internal/fixture

// migrations[n] takes a store from schema version n to n+1, and a new store
// runs them all. Add one for any change that an older twind would misread, and
// never edit one that is released. docs/store-format.md describes the result.
var migrations = []string{`
CREATE TABLE head   (id INTEGER PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE ledger (id INTEGER PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE samples (end_byte INTEGER PRIMARY KEY, end_count INTEGER NOT NULL, data BLOB NOT NULL);
CREATE TABLE events (
	end_byte  INTEGER PRIMARY KEY,
	end_count INTEGER NOT NULL,
	id        TEXT NOT NULL,
	time_us   INTEGER NOT NULL,
	axis      TEXT NOT NULL,
	kind      TEXT NOT NULL,
	alarm     TEXT NOT NULL,
	data      BLOB NOT NULL
);
CREATE TABLE history (
	id      INTEGER PRIMARY KEY, -- rises with each new chunk, whatever the clock does
	axis    TEXT NOT NULL,
	step_s  INTEGER NOT NULL,
	start_s INTEGER NOT NULL,
	spans   BLOB NOT NULL,
	UNIQUE (axis, step_s, start_s)
);`,
	// Version 2 writes sample rows and history blobs that name their format. The
	// old ones are read as they are: rewriting a full outbox would need as much
	// free room again, and no wear could be saved until it was done.
	``,
	// Version 3 packs large rows, puts many entries in a row of the ledger, and
	// keeps the last hour of the history apart.
	`
CREATE TABLE recent (id INTEGER PRIMARY KEY, slot INTEGER NOT NULL, axis TEXT NOT NULL, spans BLOB NOT NULL);
CREATE INDEX recent_by_slot ON recent (slot, axis);`,
}

var schemaVersion = len(migrations)

// SchemaVersion is the version of the stores that this twind writes.
func SchemaVersion() int { return schemaVersion }

// migrate brings the tables up to date. SQLite commits the version together
// with the rest of tx, so a kill leaves the old store or the new one.
func migrate(tx *sql.Tx) error {
	var version int
	if err := tx.QueryRow(`PRAGMA user_version`).Scan(&version); err != nil {
		return err
	}
	for ; version < schemaVersion; version++ {
		if _, err := tx.Exec(fmt.Sprintf("%s\nPRAGMA user_version = %d", migrations[version], version+1)); err != nil {
			return err
		}
	}
	return nil
}

// renewTables migrates, and empties the ledger for the same tx to write whole, in today's format.
func renewTables(tx *sql.Tx) (sum uint32, err error) {
	if err := migrate(tx); err != nil {
		return 0, err
	}
	if _, err := tx.Exec(`DELETE FROM ledger`); err != nil {
		return 0, err
	}
	return schemaSum(tx)
}

func refuseNewer(path string, version int) error {
	if version <= schemaVersion {
		return nil
	}
	return refusal{fmt.Errorf("%s has schema version %d, and this twind knows only up to %d; it was left untouched: run a newer twind, or restore an older backup",
		path, version, schemaVersion)}
}

// schemaSum is a checksum of the tables' definitions, which SQLite takes on trust.
func schemaSum(db querier) (uint32, error) {
	var text []byte
	err := db.QueryRow(`SELECT group_concat(sql, ';' ORDER BY name) FROM sqlite_schema`).Scan(&text)
	return crc32.ChecksumIEEE(text), err
}
