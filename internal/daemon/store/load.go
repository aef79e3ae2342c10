package store

import (
	"cmp"
	"fmt"

	"github.com/twind/twind/twin"
)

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
