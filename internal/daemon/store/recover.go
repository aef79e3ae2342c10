package store

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"time"
)

// seqLeap is added to seq when the last ones used are not known. It is more
// than an axis can store between two copies.
const seqLeap = 1_000_000

const confirm = "; state its wear with `twind service set-wear`, or log a new screw with `twind service replace`"

// recovery is what the files of a state folder add up to.
type recovery struct {
	snapshot
	news  string // for every axis's log, when the wear did not come the usual way
	doubt string // why the wear cannot be trusted
	lost  bool   // nothing is known of it
	// beforeRestore is what the folder knew when the snapshot, a backup, was put there. It may be nil.
	beforeRestore *snapshot

	damage             error // of the store
	firstEver, badCopy bool
}

// examine reads a folder, changing nothing in it. It fails only with a refusal.
func examine(dir string) (recovery, error) {
	stored, storeErr := readStore(filepath.Join(dir, storeFile))
	if errors.As(storeErr, new(refusal)) {
		return recovery{}, storeErr
	}
	copied, copyErr := readCopy(filepath.Join(dir, copyFile))
	if errors.As(copyErr, new(refusal)) {
		return recovery{}, copyErr
	}
	badCopy := copied == nil && !errors.Is(copyErr, fs.ErrNotExist)
	unused := !slices.ContainsFunc([]string{storeFile, walFile, copyFile}, func(name string) bool { return exists(filepath.Join(dir, name)) })
	if copied != nil && copied.Head.Generation == 0 {
		// Written ahead of a new store, so that a kill just then is not taken for damage.
		copied, unused = nil, true
	}
	if errors.Is(storeErr, errBlank) && unused && len(withPrefix(dir, asidePrefix)) == 0 {
		return recovery{firstEver: true}, nil
	}
	found := choose(stored, storeErr, copied, copyErr)
	found.damage, found.badCopy = storeErr, badCopy
	if found.doubt != "" {
		found.Head.Incomplete = "Wear may be missing: this axis has no record, but records were lost on " + time.Now().UTC().Format(time.DateOnly) + confirm
	}
	return found, nil
}

// choose takes the wear from whichever of the store and the copy knows best.
func choose(stored *snapshot, storeErr error, copied *snapshot, copyErr error) recovery {
	var r recovery
	switch {
	case stored == nil && copied == nil:
		r.lost = true
		r.doubt = fmt.Sprintf("Wear is unknown: the store is damaged (%v) and has no usable second copy", storeErr)
		r.news = r.doubt + ". Its files are set aside in the state folder."
	case stored == nil:
		r.snapshot = *copied
		r.news = fmt.Sprintf("The store is damaged (%v) and is set aside, with its history and undelivered samples. Wear is restored from the second copy of %s.",
			storeErr, stamp(copied.Head.Time))
		r.leapIf(copied.Head.Running)
	case stored.Head.Backup:
		r.snapshot, r.beforeRestore = *stored, copied
		r.news = fmt.Sprintf("Wear is restored from a backup of %s. Wear since then is not counted: add it with `twind service set-wear --add`.", stamp(stored.Head.Time))
		r.Head.Running = false
		r.Head.Incomplete = "Wear may be missing: the restored backup of " + stamp(stored.Head.Time) + " has no record of this axis" + confirm
		r.leapIf(true)
		if copied != nil {
			r.Head.Generation, r.Head.Connects = max(r.Head.Generation, copied.Head.Generation), max(r.Head.Connects, copied.Head.Connects)
		}
	case copied != nil && copied.Head.Generation > stored.Head.Generation:
		// SQLite drops a damaged WAL without a word, which leaves a sound but older store.
		r.snapshot = *copied
		r.Head.Samples, r.Head.Events = stored.Head.Samples, stored.Head.Events
		r.news = fmt.Sprintf("The store has nothing after %s. Wear is restored from the second copy of %s.", stamp(stored.Head.Time), stamp(copied.Head.Time))
		r.leapIf(copied.Head.Running)
	case copyErr != nil && stored.Head.Running:
		r.snapshot = *stored
		r.doubt = fmt.Sprintf("Wear after %s may be missing: twind did not stop cleanly, and the second copy is damaged or gone", stamp(stored.Head.Time))
		r.news = r.doubt + "."
		r.leapIf(true)
	default:
		r.snapshot = *stored
	}
	return r
}

func (r *recovery) leapIf(moreMayBeUsed bool) {
	if moreMayBeUsed {
		for i := range r.Head.Tallies {
			r.Head.Tallies[i].Seq += seqLeap
		}
	}
}

func stamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }
