package store

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/twind/twind/internal/support/owner"
	"github.com/twind/twind/twin"
)

// CheckedBackup is a backup that is known to be sound.
type CheckedBackup struct {
	Taken time.Time
	Node  string   // empty if the backup does not say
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
	backup := CheckedBackup{Taken: snap.Head.Time, Node: snap.Head.Node, path: path}
	for _, e := range snap.Entries {
		backup.Axes = append(backup.Axes, fmt.Sprintf("%s: %s", e.key(), summary(e.Memory)))
	}
	return backup, nil
}

// HasWear tells whether a state folder has any wear on record.
func HasWear(dir string) bool {
	return slices.ContainsFunc(knownIn(dir).Head.Tallies, func(t tally) bool { return exceeds(t.Wear, twin.Wear{}) })
}

// knownIn is what a folder knows of wear, as one snapshot. It may have no entries.
func knownIn(dir string) *snapshot {
	found, _ := examine(dir) // a folder that is refused tells nothing
	if found.Head.Backup {
		return cmp.Or(found.beforeRestore, &snapshot{}) // that backup was never started from
	}
	for i := range found.Entries {
		memory := &found.Entries[i].Memory
		memory.Doubt = cmp.Or(memory.Doubt, found.doubt)
	}
	return &found.snapshot
}

// Restore makes the backup the store of a folder that no daemon is using. It
// returns where it put the files that were there, if any. What they knew of
// wear stays as the second copy, for the next start to hold the backup against.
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
	// The old files go only once the new ones are whole.
	const incoming = ".restored"
	names := []string{storeFile}
	err = replaceFile(filepath.Join(dir, storeFile+incoming), f)
	if known := knownIn(dir); err == nil && len(known.Entries) > 0 {
		names, err = []string{copyFile, storeFile}, writeCopy(filepath.Join(dir, copyFile+incoming), *known)
	}
	if err != nil {
		return "", err
	}
	if aside, err = setAside(dir, storeFile, walFile, copyFile); err != nil {
		return "", err
	}
	for _, name := range names {
		path := filepath.Join(dir, name)
		if err := cmp.Or(owner.Match(dir, path+incoming), os.Rename(path+incoming, path)); err != nil {
			return aside, err
		}
	}
	_ = syncPath(dir, os.O_RDONLY) // not every system can sync a folder
	return aside, nil
}
