package motion

import (
	"math"
	"math/bits"

	"github.com/twind/twind/physics"
)

// unmarkedStrokes is the longest run that passes without doubt where no marker
// can check it. A reversal with no ramp does not show in the pulses.
const unmarkedStrokes = 2

// watchForJam finds slip while it lasts, since a jammed table brings no marker.
// One silent marker may be broken, so it takes two, or more turning than the
// stroke has room for.
func (t *tracker) watchForJam(sensed physics.Direction) {
	l := &t.leg
	if len(t.markers.all) == 0 {
		if l.runMM > unmarkedStrokes*t.strokeMM {
			t.doubtOverrun(l.runMM)
		} else {
			l.overrunMM = 0
		}
		return
	}
	if l.travelMM == 0 {
		return
	}
	t.noteMisses()
	if !l.jammed {
		certain := t.known && (sensed != physics.Still && !l.unsensed || !t.guessing() && !l.from.inside)
		outsideMM := math.Abs(t.mm - t.withinStroke(t.mm))
		switch {
		case l.runMM > t.strokeMM+t.toleranceMM(l.runMM)+t.markers.nearMM:
			l.missedAtMM = l.travelMM - (l.runMM - t.strokeMM)
		case l.spoiled:
			return
		case certain && outsideMM > t.toleranceMM(l.travelMM)+t.markers.nearMM:
			l.missedAtMM = l.travelMM - outsideMM
		case bits.OnesCount32(l.missed) < 2 || l.travelMM-l.lastMissAtMM < t.markers.nearMM:
			return
		}
		l.jammed = true
	}
	t.out.slip(&l.slipMM, l.travelMM-l.missedAtMM)
	t.doubtOverrun(l.slipMM)
}

// doubtOverrun doubts turning that the table has no room for. On one line, a shaft that hunts looks the same.
func (t *tracker) doubtOverrun(mm float64) {
	if l := &t.leg; mm > l.overrunMM {
		t.out.doubt(overrunNote, (mm-l.overrunMM)/t.leads.nominalMM)
		l.overrunMM = mm
	}
}

// noteMisses finds the markers that did not answer as the reckoning went by.
func (t *tracker) noteMisses() {
	l := &t.leg
	if l.from.marker == nil || l.spoiled || l.jammed || l.travelMM > trustedStrokes*t.strokeMM ||
		l.unsensed && (l.stops > l.endTurns && !l.from.inside || l.from.guessed || t.heading == physics.Still) {
		return
	}
	toleranceMM := t.toleranceMM(l.travelMM)
	for i := range t.markers.all {
		m := &t.markers.all[i]
		if !t.markers.works(m) || m == t.suspect.to.marker || l.missed&m.bit != 0 {
			continue
		}
		// The table goes no further into an end marker than its middle, so
		// there the margin has to be less than the tolerance.
		marginMM := m.WidthMM/4 - l.doubtMM
		if t.leads.bothLearned() {
			marginMM = m.WidthMM/2 - min(t.countMM, m.WidthMM/4) - l.doubtMM
		}
		marginMM -= t.playMM()
		if m.inward == physics.Still {
			marginMM = -toleranceMM
		}
		missed := l.highMM > m.AtMM-marginMM && l.from.mm < m.AtMM || l.lowMM < m.AtMM+marginMM && l.from.mm > m.AtMM
		if m.active {
			missed = max(l.highMM-m.AtMM, m.AtMM-l.lowMM) > t.markers.nearMM+toleranceMM
		} else if m == l.from.marker && m.inward == physics.Still {
			missed = missed && l.from.side != physics.Still
		}
		if missed {
			if l.missed == 0 {
				l.missedAtMM = l.travelMM
			}
			l.missed, l.lastMissAtMM = l.missed|m.bit, l.travelMM
		}
	}
}
