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
		names, err = []string{copyFile, storeFile}, writeCopy(filepath.Join(dir, copyFile+incoming), known)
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

// holdAgainst squares a backup's ledger with the one that it replaces. The
// backup's figures are taken, as was asked, but never lower ones in silence.
func (l *ledger) holdAgainst(before *ledger, backup head, node string) {
	restored, known := l.byKey(), before.byKey()
	var lacking []*record
	for _, k := range before.records {
		if restored[k.key()] == nil {
			k.histories, lacking = nil, append(lacking, k)
		}
	}
	configured := l.configured()
	for _, r := range l.records {
		k := known[r.key()]
		if k != nil && k.isNew {
			k = nil
		}
		switch {
		case !r.isNew:
			l.logRestore(r, k, backup, node)
			if k == nil {
				r.suspectRename(lacking, configured)
			}
		case k != nil:
			r.Memory, r.seq, r.isNew = k.Memory, k.seq, false
			l.tell(r.Name, "The backup lacks the %s, which keeps its wear: %s.", r.key(), summary(r.Memory))
		}
	}
	l.records = slices.Insert(l.records, len(l.axes), lacking...)
}

// logRestore logs the backup's wear as a service, since a person chose it. known may be nil.
func (l *ledger) logRestore(r, known *record, backup head, node string) {
	service := twin.Event{Axis: r.Name, Kind: twin.Service, Action: twin.SetWear, By: "twind restore", Note: "the backup of " + stamp(backup.Time),
		Message: fmt.Sprintf("wear of the %s restored: %s", r.key(), summary(r.Memory))}
	m := &r.Memory
	if known != nil {
		r.seq, service.Before = max(r.seq, known.seq+seqLeap), &known.Memory.Wear
	}
	switch {
	case backup.Node != "" && backup.Node != node:
		m.Doubt = fmt.Sprintf("Wear may be another screw's: it is from a backup of node %s, and this is %s; "+
			"if it is right, confirm it with `twind service set-wear --add --revolutions 0`", backup.Node, node)
	case known == nil || known.Memory.Lost:
	case matters(shortfall(m.Wear, known.Memory.Wear)):
		m.Doubt = fmt.Sprintf("Wear is less than before the restore (%s); add what is missing with `twind service set-wear --add %s`",
			summary(known.Memory), flagsFor(shortfall(m.Wear, known.Memory.Wear)))
	case known.Memory.Doubt != "" && !exceeds(m.Wear, known.Memory.Wear):
		m.Doubt = "Wear was in doubt before the restore, and the backup knows no more" + confirm
	}
	l.news = append(l.news, service)
}

func shortfall(has, had twin.Wear) twin.Wear {
	return twin.Wear{Revolutions: max(had.Revolutions-has.Revolutions, 0), OperatingH: max(had.OperatingH-has.OperatingH, 0), LifeUsed: max(had.LifeUsed-has.LifeUsed, 0)}
}

// matters is false for what ten seconds of running explain, which a power cut
// may lose too. An axis that never stops is that far past any backup.
func matters(missing twin.Wear) bool {
	const tenSecondsH, fastestRPM, mostLife = 10.0 / 3600, 30_000, 1e-4
	return exceeds(missing, twin.Wear{Revolutions: missing.OperatingH * 60 * fastestRPM, LifeUsed: mostLife}) ||
		missing.OperatingH > tenSecondsH && missing.Revolutions > 0
}
