package store

import (
	"fmt"
	"slices"

	"github.com/twind/twind/twin"
)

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
