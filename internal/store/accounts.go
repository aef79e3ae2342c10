package store

import (
	"fmt"
	"slices"

	"github.com/twind/twind/twin"
)

// Axis says whose wear an account holds. A simulated axis and a real one of
// the same name have an account each.
type Axis struct {
	Name        string `json:"name"`
	Simulated   bool   `json:"simulated,omitempty"`
	RenamedFrom string `json:"renamed_from,omitempty"`
}

type accountKey struct {
	name      string
	simulated bool
}

func (a Axis) key() accountKey { return accountKey{a.Name, a.Simulated} }

func (k accountKey) String() string {
	if k.simulated {
		return "simulated axis " + k.name
	}
	return "axis " + k.name
}

// shelf is the name that an axis's history has while no axis owns it.
func (k accountKey) shelf() string { return "\n" + k.String() }

// Account returns the account of Options.Axes[i].
func (s *Store) Account(i int) *Account { return s.accounts[i] }

// openAccounts gives each configured axis its wear, and parks the rest.
func (s *Store) openAccounts(found recovery) error {
	before := make([]*Account, len(found.Entries))
	unclaimed := map[accountKey]*Account{}
	lastSeq := map[string]uint64{} // by name, as subscribers see it
	for i, e := range found.Entries {
		t := found.Head.Tallies[i]
		e.Memory.Wear = t.Wear
		before[i] = &Account{entry: e, seq: t.Seq}
		unclaimed[e.key()] = before[i]
		lastSeq[e.Name] = max(lastSeq[e.Name], t.Seq)
	}
	sources := s.claimRenamed(unclaimed)

	var newcomers []*Account
	for i, axis := range s.options.Axes {
		own, source := unclaimed[axis.key()], sources[i]
		delete(unclaimed, axis.key())
		a := &Account{store: s, entry: entry{Axis: axis}, seq: lastSeq[axis.Name]}
		switch {
		case source != nil:
			if err := a.takeOver(source, own); err != nil {
				return err
			}
		case own != nil:
			a.resume(own)
		default:
			newcomers = append(newcomers, a)
		}
		if found.doubt != "" && !a.Memory.Lost {
			a.Memory.Doubt, a.Memory.Lost = found.doubt, found.lost
		}
		s.accounts = append(s.accounts, a)
	}
	for _, a := range before {
		if unclaimed[a.key()] == a {
			s.park(a, newcomers)
		}
	}
	return nil
}

// claimRenamed takes out the accounts that renamed_from asks for, by axis. It
// goes first, so that a former name is free for another axis.
func (s *Store) claimRenamed(unclaimed map[accountKey]*Account) []*Account {
	sources := make([]*Account, len(s.options.Axes))
	for i, axis := range s.options.Axes {
		// The key may stay in the config: a rename is done once.
		own := unclaimed[axis.key()]
		if axis.RenamedFrom == "" || axis.RenamedFrom == axis.Name || own != nil && own.RenamedFrom == axis.RenamedFrom {
			continue
		}
		sources[i] = unclaimed[accountKey{axis.RenamedFrom, axis.Simulated}]
	}
	for i, source := range sources {
		switch {
		case source == nil:
		case unclaimed[source.key()] == nil:
			sources[i] = nil // one screw's wear cannot go to two axes
		default:
			delete(unclaimed, source.key())
		}
	}
	return sources
}

// takeOver continues source's wear under a's name. own is what that name has
// gathered already, if anything.
func (a *Account) takeOver(source, own *Account) error {
	a.Memory, a.seq = source.Memory, max(a.seq, source.seq)
	if own != nil {
		if own.Memory.Doubt == "" {
			return fmt.Errorf("%s: renamed_from: %s has wear on record (%s), but so has %s itself (%s); remove renamed_from, or choose an unused name",
				a.key(), source.Name, summary(source.Memory), a.Name, summary(own.Memory))
		}
		// It ran for a while before anyone said that it was renamed.
		sum, since := &a.Memory.Wear, own.Memory.Wear
		sum.Revolutions += since.Revolutions
		sum.TravelKm += since.TravelKm
		sum.OperatingH += since.OperatingH
		sum.LifeUsed += since.LifeUsed
		sum.SlipMM += since.SlipMM
	}
	a.store.writer.moveHistory(source, a)
	a.store.tell(a.Name, fmt.Sprintf("The %s is renamed to %s, with its wear: %s.", source.key(), a.Name, summary(a.Memory)))
	return nil
}

func (a *Account) resume(own *Account) {
	a.Memory = own.Memory
	if own.Parked {
		a.store.writer.moveHistory(own, a)
		a.store.tell(a.Name, fmt.Sprintf("The %s is back in the config, and continues from its wear: %s.", a.key(), summary(a.Memory)))
	}
}

// park keeps the account of an axis that is not in the config.
func (s *Store) park(a *Account, newcomers []*Account) {
	if !a.Parked {
		s.writer.moveHistory(a, nil)
		s.tell(a.Name, fmt.Sprintf("The %s is no longer in the config. Its wear is kept: %s.", a.key(), summary(a.Memory)))
	}
	// An axis that comes as another goes is most likely the same screw.
	for _, n := range newcomers {
		if n.Simulated == a.Simulated && n.Memory.Doubt == "" && (!a.Parked || n.RenamedFrom != "") {
			n.Memory.Doubt = fmt.Sprintf("Wear may be wrong: %s is new and starts from zero, while %s (%s) has left the config; if it is the same screw, set renamed_from: %s",
				n.Name, a.Name, summary(a.Memory), a.Name)
		}
	}
	a.Parked = true
	s.accounts = append(s.accounts, a)
}

func (s *Store) tell(axis, message string) {
	s.log.Warn(message, "kind", twin.Ledger)
	s.note(axis, twin.Ledger, message)
}

func summary(m twin.Memory) string {
	if m.Lost {
		return "not known"
	}
	return fmt.Sprintf("%.0f revolutions, %.1f %% of life used", m.Wear.Revolutions, 100*m.Wear.LifeUsed)
}

// moveHistory has the first commit shelve from's history, and hand it to to if
// that is set. All shelving goes first, so that two axes can swap names.
func (w *writer) moveHistory(from, to *Account) {
	if !from.Parked {
		w.historyMoves = slices.Insert(w.historyMoves, 0, [2]string{from.Name, from.key().shelf()})
	}
	if to != nil {
		w.historyMoves = append(w.historyMoves, [2]string{from.key().shelf(), to.Name})
	}
}
