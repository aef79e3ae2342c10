package store

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"time"

	sqlite3 "modernc.org/sqlite/lib"

	"github.com/twind/twind/twin"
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

// load fits what the folder holds to the config, and logs all that is unusual in it.
func (s *Store) load() error {
	found, err := examine(s.options.Dir)
	if err != nil {
		return err
	}
	h, w := found.Head, &s.writer
	w.generation, w.incomplete, w.firstEver, w.badCopy = h.Generation, h.Incomplete, found.firstEver, found.badCopy
	s.damage, s.connects, s.unreported = found.damage, h.Connects, h.Unreported
	s.samples = stream{table: "samples", places: h.Samples}
	s.events = stream{table: "events", places: h.Events}
	if s.damage != nil {
		s.salvage(readableEvents(s.path(storeFile)))
	}
	s.eventsEnd = s.events.End
	forgotten := append(s.samples.keepOnly(s.options.SampleSinks), s.events.keepOnly(s.options.EventSinks)...)

	if h.Running {
		s.announce(twin.UncleanStop, fmt.Sprintf("twind did not stop cleanly: a kill, a crash or a power cut. It last saved at %s.", stamp(h.Time)))
	}
	if found.news != "" {
		s.announce(twin.Ledger, found.news)
	}
	for _, message := range forgotten {
		s.announce(twin.Dropped, message)
	}
	return s.openAccounts(found)
}

func (s *Store) openAccounts(found recovery) error {
	l, err := fit(found, s.options.Axes)
	if err != nil {
		return err
	}
	if found.Head.Backup {
		before, err := fit(recovery{snapshot: *cmp.Or(found.beforeRestore, &snapshot{})}, s.options.Axes)
		if err != nil {
			return err
		}
		l.holdAgainst(before, found.Head, s.options.Node)
	}
	lastSeq := map[string]uint64{} // by name, as subscribers see it
	for _, r := range l.records {
		lastSeq[r.Name] = max(lastSeq[r.Name], r.seq)
	}
	for _, r := range l.records {
		s.accounts = append(s.accounts, &Account{store: s, entry: r.entry, seq: lastSeq[r.Name]})
		if r.isNew && !r.Parked {
			s.log.Info("no wear is on record, so it starts from zero", "axis", r.Name, "state_dir", s.options.Dir)
		}
	}
	s.writer.historyMoves = l.historyMoves()
	for _, event := range l.news {
		s.log.Warn(event.Message, "kind", event.Kind)
		s.note(event)
	}
	return nil
}

// salvage keeps the events that could still be read from a damaged store, for
// the next one, and gives up its samples. The caller holds mu.
func (s *Store) salvage(events []loggedEvent) {
	s.writer.salvaged = events
	if n := len(events); n > 0 && events[n-1].end.Byte > s.events.End.Byte {
		s.events.End = events[n-1].end
	}
	s.unreported.Samples += s.samples.skipTo(s.samples.End)
}

// noticeDamage has the commit loop replace the store if err says it is corrupt.
func (s *Store) noticeDamage(err error) error {
	if code := sqliteCode(err); code == sqlite3.SQLITE_CORRUPT || code == sqlite3.SQLITE_NOTADB {
		s.markDamaged(err)
	}
	return err
}

func (s *Store) markDamaged(cause error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.damage == nil {
		s.damage, s.mustCommit = cause, true
		nudge(s.commitSoon)
	}
}

// announce logs news of the daemon as a whole in every axis's log. The caller holds mu.
func (s *Store) announce(kind twin.Kind, message string) {
	s.log.Warn(message, "kind", kind)
	for _, axis := range s.options.Axes {
		s.note(twin.Event{Axis: axis.Name, Kind: kind, Message: message})
	}
}

func (s *Store) note(event twin.Event) {
	event.Time, event.Node = time.Now(), s.options.Node
	s.addEvent(event)
}

func stamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }
