package store

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/twind/twind/twin"
)

// mayBeRenamed starts the one kind of doubt that a renamed_from settles.
const mayBeRenamed = "Wear may be wrong: "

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

// historyName is where a record's history is kept. No axis has a newline in its name.
func (e entry) historyName() string {
	if e.Parked {
		return "\n" + e.key().String()
	}
	return e.Name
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
