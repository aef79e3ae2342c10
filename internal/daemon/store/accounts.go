package store

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/twin"
)

// mayBeRenamed starts the one kind of doubt that a renamed_from settles.
const mayBeRenamed = "Wear may be wrong: "

// Axis says whose wear an account holds. A simulated axis and a real one of
// the same name have an account each.
type Axis struct {
	Name        string `json:"name"`
	Simulated   bool   `json:"simulated,omitempty"`
	RenamedFrom string `json:"renamed_from,omitempty"`
}

// AxesOf lists a config's axes.
func AxesOf(cfg *configs.Config) (axes []Axis) {
	for _, a := range cfg.Axes {
		axes = append(axes, Axis{Name: a.Name, Simulated: a.Twin.Simulated, RenamedFrom: a.RenamedFrom})
	}
	return axes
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

// historyName is where a record's history is kept. No axis has a newline in its name.
func (e entry) historyName() string {
	if e.Parked {
		return "\n" + e.key().String()
	}
	return e.Name
}

// record is an account while start-up decides whose it is.
type record struct {
	entry
	seq       uint64
	isNew     bool     // nothing was stored for it
	histories []string // where its past is kept so far
}

// ledger fits stored records to the axes of a config. It touches no file.
type ledger struct {
	axes    []Axis
	records []*record // those that were in use last come first
	news    []twin.Event
}

func fit(found recovery, axes []Axis) (*ledger, error) {
	l := &ledger{axes: axes}
	for i, e := range found.Entries {
		e.Memory.Wear = found.Head.Tallies[i].Wear
		if found.doubt != "" && !e.Memory.Lost {
			e.Memory.Doubt = found.doubt
		}
		l.records = append(l.records, &record{entry: e, seq: found.Head.Tallies[i].Seq, histories: []string{e.historyName()}})
	}
	if err := l.rename(); err != nil {
		return nil, err
	}
	l.assign(twin.Memory{Doubt: cmp.Or(found.doubt, found.Head.Incomplete), Lost: found.lost})
	return l, nil
}

func (l *ledger) byKey() map[accountKey]*record {
	records := make(map[accountKey]*record, len(l.records))
	for _, r := range l.records {
		records[r.key()] = r
	}
	return records
}

func (l *ledger) configured() map[string]bool {
	names := map[string]bool{}
	for _, axis := range l.axes {
		names[axis.Name] = true
	}
	return names
}

// rename obeys renamed_from, for the real and the simulated record alike. All
// records leave their names before any takes a new one, so that axes can swap.
func (l *ledger) rename() error {
	type move struct {
		source *record
		axis   Axis
	}
	var moves []move
	records, moved := l.byKey(), map[*record]bool{}
	for _, axis := range l.axes {
		for _, simulated := range []bool{false, true} {
			source := records[accountKey{axis.RenamedFrom, simulated}]
			// One screw's wear cannot go to two axes.
			if source != nil && !moved[source] && renameIsDue(axis, source, records) {
				moves, moved[source] = append(moves, move{source, axis}), true
			}
		}
	}
	for _, m := range moves {
		source := m.source
		if own := records[accountKey{m.axis.Name, source.Simulated}]; own != nil && !moved[own] {
			if err := source.absorb(own); err != nil && source.Simulated && !m.axis.Simulated {
				continue // no simulation keeps a real axis from starting
			} else if err != nil {
				return err
			}
			l.records = slices.DeleteFunc(l.records, func(r *record) bool { return r == own })
		}
		l.tell(m.axis.Name, "The %s is renamed to %s, with its wear: %s.", source.key(), m.axis.Name, summary(source.Memory))
		source.Name, source.Parked = m.axis.Name, source.Simulated != m.axis.Simulated
	}
	return nil
}

// renameIsDue lets the key stay in the config: a rename is done once, even if
// another axis has taken the former name since.
func renameIsDue(axis Axis, source *record, records map[accountKey]*record) bool {
	own := records[accountKey{axis.Name, source.Simulated}]
	if own == nil && !source.Parked {
		own = records[accountKey{axis.Name, !source.Simulated}]
	}
	return own != source && (own == nil || own.RenamedFrom != axis.RenamedFrom)
}

// absorb adds what the new name counted before anyone said that it was a rename.
func (r *record) absorb(own *record) error {
	since := own.Memory
	if since.Doubt == "" && exceeds(since.Wear, twin.Wear{}) {
		return fmt.Errorf("%s: renamed_from: %s has wear on record (%s), but so has %s itself (%s); remove renamed_from, or choose an unused name. "+
			"If they are one screw, then run `twind service set-wear --add %s` on %[4]s",
			own.key(), r.Name, summary(r.Memory), own.Name, summary(since), flagsFor(r.Memory.Wear))
	}
	sum := &r.Memory.Wear
	sum.Revolutions += since.Wear.Revolutions
	sum.TravelKm += since.Wear.TravelKm
	sum.OperatingH += since.Wear.OperatingH
	sum.LifeUsed += since.Wear.LifeUsed
	sum.SlipMM += since.Wear.SlipMM
	if !strings.HasPrefix(since.Doubt, mayBeRenamed) {
		r.Memory.Doubt = cmp.Or(r.Memory.Doubt, since.Doubt)
	}
	r.seq, r.histories = max(r.seq, own.seq), slices.Concat(own.histories, r.histories)
	return nil
}

// assign puts the configured axes' records first, and parks the rest. An axis
// with no record starts from blank.
func (l *ledger) assign(blank twin.Memory) {
	records, configured := l.byKey(), l.configured()
	var assigned, parked []*record
	for _, axis := range l.axes {
		r := records[axis.key()]
		switch {
		case r == nil:
			r = &record{entry: entry{Axis: axis}, isNew: true}
			r.suspectRename(l.records, configured)
			r.Memory.Doubt, r.Memory.Lost = cmp.Or(r.Memory.Doubt, blank.Doubt), blank.Lost
		case r.Parked:
			l.tell(r.Name, "The %s is back in the config, and continues from its wear: %s.", r.key(), summary(r.Memory))
			r.suspectRename(l.records[:slices.Index(l.records, r)], configured)
		}
		r.Axis, r.Parked = axis, false
		assigned = append(assigned, r)
		delete(records, axis.key())
		if other := records[accountKey{axis.Name, !axis.Simulated}]; other != nil {
			other.RenamedFrom = axis.RenamedFrom
		}
	}
	for _, r := range l.records {
		if records[r.key()] != r {
			continue
		}
		if !r.Parked {
			l.tell(r.Name, "The %s is no longer in the config. Its wear is kept: %s.", r.key(), summary(r.Memory))
		}
		r.Parked, parked = true, append(parked, r)
	}
	l.records = append(assigned, parked...)
}

// suspectRename doubts an axis that enters the config with less wear than one
// that has left it: they may be the same screw.
func (r *record) suspectRename(others []*record, configured map[string]bool) {
	for _, gone := range others {
		worn := gone.Memory.Doubt != "" || exceeds(gone.Memory.Wear, r.Memory.Wear)
		if r.Memory.Doubt == "" && worn && gone.Simulated == r.Simulated && !configured[gone.Name] {
			r.Memory.Doubt = fmt.Sprintf(mayBeRenamed+"%s starts from %s, while %s (%s) has left the config; "+
				"if it is the same screw, set renamed_from: %[3]s; if not, confirm its wear with `twind service`",
				r.Name, summary(r.Memory), gone.Name, summary(gone.Memory))
		}
	}
}

func (l *ledger) tell(axis, format string, args ...any) {
	l.news = append(l.news, twin.Event{Axis: axis, Kind: twin.Ledger, Message: fmt.Sprintf(format, args...)})
}

// historyMoves lists the renames that give each record its past. They go by
// way of a spare name, so that two axes can swap.
func (l *ledger) historyMoves() [][2]string {
	var out, back [][2]string
	for _, r := range l.records {
		for _, from := range r.histories {
			if to := r.historyName(); from != to {
				spare := "\n\n" + from
				out, back = append(out, [2]string{from, spare}), append(back, [2]string{spare, to})
			}
		}
	}
	return append(out, back...)
}

func exceeds(a, b twin.Wear) bool { return a.Revolutions > b.Revolutions || a.LifeUsed > b.LifeUsed }

func summary(m twin.Memory) string {
	if m.Lost {
		return "not known"
	}
	return fmt.Sprintf("%.0f revolutions, %.1f %% of life used", m.Wear.Revolutions, 100*m.Wear.LifeUsed)
}

// flagsFor words a wear for `twind service set-wear`.
func flagsFor(w twin.Wear) string {
	return fmt.Sprintf("--revolutions %.0f --hours %.6g --life-used %.6g", math.Ceil(w.Revolutions), w.OperatingH, w.LifeUsed)
}
