package store

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

const backupPrefix = "backup-in-progress-"

// Backup writes the whole store as one SQLite file, while it runs.
func (s *Store) Backup(ctx context.Context, to io.Writer) error {
	s.Flush(ctx)
	var err error
	// A backup is most wanted when the state folder has become unwritable.
	for _, parent := range []string{s.options.Dir, os.TempDir()} {
		var dir string
		if dir, err = os.MkdirTemp(parent, backupPrefix); err != nil {
			continue
		}
		defer os.RemoveAll(dir)
		path := filepath.Join(dir, storeFile)
		if err = s.backUpTo(ctx, path); err == nil {
			return sendFile(to, path)
		}
	}
	return fmt.Errorf("making the backup: %w", err)
}

func (s *Store) backUpTo(ctx context.Context, path string) error {
	if _, err := s.reader.Load().ExecContext(ctx, `VACUUM INTO ?`, path); err != nil {
		return s.noticeDamage(err)
	}
	db := openSQLite(path, 1, "_pragma=synchronous(off)")
	defer db.Close()
	// The wear comes from memory, which is ahead of a disk that has failed.
	s.mu.Lock()
	latest := s.latest
	s.mu.Unlock()
	var h head
	if err := readRow(db, "head", 0, &h); err != nil {
		return err
	}
	h.Backup, h.Version, h.Node, h.Time, h.Tallies = true, schemaVersion, latest.Head.Node, latest.Head.Time, latest.Head.Tallies
	tx, err := db.Begin()
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // does nothing after Commit
	// Such a disk may also have kept the store from being migrated.
	if h.SchemaSum, err = renewTables(tx); err != nil {
		return err
	}
	if err := cmp.Or(latest.writeLedger(tx, func(int) bool { return true }), writeRow(tx, "head", 0, h)); err != nil {
		return err
	}
	return tx.Commit()
}

func sendFile(to io.Writer, path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	_, err = io.Copy(to, f)
	return err
}

// removeUnfinishedBackups clears up after a kill in the middle of one.
func removeUnfinishedBackups(dir string) {
	for _, path := range withPrefix(dir, backupPrefix) {
		_ = os.RemoveAll(path) // a read-only folder is reported elsewhere
	}
}
