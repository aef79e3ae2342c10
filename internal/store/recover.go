package store

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"time"

	sqlite3 "modernc.org/sqlite/lib"

	"github.com/twind/twind/twin"
)

// seqLeap is added to seq when the last ones used are not known. It is more
// than an axis can store between two copies.
const seqLeap = 1_000_000

// recovery is what the files of a state folder add up to.
type recovery struct {
	snapshot
	news  string // for every axis's log, when the wear did not come the usual way
	doubt string // why the wear cannot be trusted
	lost  bool   // nothing is known of it
}

// load reads the folder, changing nothing in it.
func (s *Store) load() error {
	stored, storeErr := readStore(s.path(storeFile))
	if errors.As(storeErr, new(refusal)) {
		return storeErr
	}
	copied, copyErr := readCopy(s.path(copyFile))
	if errors.As(copyErr, new(refusal)) {
		return copyErr
	}
	noCopy := errors.Is(copyErr, fs.ErrNotExist)
	s.writer.badCopy = copied == nil && !noCopy
	if copied != nil && copied.Head.Generation == 0 {
		// Written ahead of a new store, so that a kill just then is not taken for damage.
		copied, noCopy = nil, true
	} else if exists(s.path(storeFile)) && stored == nil {
		noCopy = false
	}

	var found recovery
	if errors.Is(storeErr, errBlank) && noCopy && len(withPrefix(s.options.Dir, asidePrefix)) == 0 {
		s.writer.firstEver = true
	} else {
		found = choose(stored, storeErr, copied, copyErr)
		s.damage = storeErr
	}
	return s.adopt(found)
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
		r.snapshot = *stored
		r.news = fmt.Sprintf("Wear is restored from a backup of %s. Wear since then is not counted: add it with `twind service set-wear`.", stamp(stored.Head.Time))
		r.Head.Running = false
		r.leapIf(true)
		if copied != nil {
			r.Head.Generation = max(r.Head.Generation, copied.Head.Generation)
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

// adopt fits what was found to the config, and logs all that is unusual in it.
func (s *Store) adopt(found recovery) error {
	h := found.Head
	s.writer.generation, s.connects, s.unreported = h.Generation, h.Connects, h.Unreported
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
	s.damage, s.mustCommit = cmp.Or(s.damage, cause), true
	nudge(s.commitSoon)
}

// announce logs news of the daemon as a whole in every axis's log. The caller holds mu.
func (s *Store) announce(kind twin.Kind, message string) {
	s.log.Warn(message, "kind", kind)
	for _, axis := range s.options.Axes {
		s.note(axis.Name, kind, message)
	}
}

func (s *Store) note(axis string, kind twin.Kind, message string) {
	s.addEvent(twin.Event{Time: time.Now(), Node: s.options.Node, Axis: axis, Kind: kind, Message: message})
}

func stamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }
