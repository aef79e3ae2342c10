package store

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/twind/twind/twin"
)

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

func (l *ledger) tell(axis, format string, args ...any) {
	l.news = append(l.news, twin.Event{Axis: axis, Kind: twin.Ledger, Message: fmt.Sprintf(format, args...)})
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
