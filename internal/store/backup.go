package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/twind/twind/internal/owner"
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
	var h head
	if err := readRow(db, "head", 0, &h); err != nil {
		return err
	}
	// The wear comes from memory, which is ahead of a disk that has failed.
	s.mu.Lock()
	latest := s.latest
	s.mu.Unlock()
	h.Backup, h.Time, h.Tallies = true, latest.Head.Time, latest.Head.Tallies
	for i, e := range latest.Entries {
		if err := writeRow(db, "ledger", i, e); err != nil {
			return err
		}
	}
	return writeRow(db, "head", 0, h)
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

// CheckedBackup is a backup that is known to be sound.
type CheckedBackup struct {
	Taken time.Time
	Axes  []string // each with its wear, in words
	path  string
}

// CheckBackup reads a file that Backup wrote.
func CheckBackup(path string) (CheckedBackup, error) {
	if _, err := os.Stat(path); err != nil {
		return CheckedBackup{}, err
	}
	snap, err := readStore(path)
	if errors.As(err, new(refusal)) {
		return CheckedBackup{}, err
	}
	if err == nil && !snap.Head.Backup {
		err = errors.New("`twind backup` did not make it")
	}
	if err != nil {
		return CheckedBackup{}, fmt.Errorf("%s is not a usable backup: %w; nothing was changed", path, err)
	}
	backup := CheckedBackup{Taken: snap.Head.Time, path: path}
	for _, e := range snap.Entries {
		backup.Axes = append(backup.Axes, fmt.Sprintf("%s: %s", e.key(), summary(e.Memory)))
	}
	return backup, nil
}

// Restore makes the backup the store of a folder that no daemon is using. It
// returns where it put the files that were there, if any.
func (b CheckedBackup) Restore(dir string) (aside string, err error) {
	lock, err := lockFolder(dir)
	if err != nil {
		return "", err
	}
	defer lock.Close()
	f, err := os.Open(b.path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	// The old files go only once the new one is whole.
	incoming := filepath.Join(dir, storeFile+".restored")
	if err := replaceFile(incoming, f); err != nil {
		return "", err
	}
	if err := owner.Match(dir, incoming); err != nil {
		return "", err
	}
	if aside, err = setAside(dir, storeFile, walFile, copyFile); err != nil {
		return "", err
	}
	return aside, os.Rename(incoming, filepath.Join(dir, storeFile))
}
