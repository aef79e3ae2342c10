package motion

import (
	"math"

	"github.com/twind/twind/physics"
)

// This file judges a leg that could be measured: its slip, and what it teaches.

// judge books an excess as slip, or tells that it is none.
func (t *tracker) judge(excessMM, toleranceMM float64) (fits bool) {
	if math.Abs(excessMM) > toleranceMM {
		t.out.slip(&t.leg.slipMM, math.Abs(excessMM))
		return false
	}
	if t.leg.travelMM > grossShare*t.strokeMM {
		t.out.agreed()
		t.leg.slipMM = 0
	}
	return true
}

// judgeCrossing sets a leg from one edge to another against what is usual for that route.
func (t *tracker) judgeCrossing(a *arrival, w witness) {
	l, r, heading := &t.leg, a.route, a.to.heading()
	rev, backRev := l.rev[wayOf(heading)]+w.pastRev, l.rev[wayOf(-heading)]
	if l.unsensed {
		rev, backRev = rev+backRev, 0
	} else if t.heading != heading {
		rev, backRev = rev-w.pastRev, backRev+w.pastRev
	}
	leadMM, backMM := t.leads.mm(heading), backRev*t.leads.mm(-heading)
	excessMM := rev*leadMM - backMM - a.distanceMM
	if r.known() {
		excessMM = (rev-r.Rev)*leadMM - backMM
	}
	// With no sensed direction, two stops may have been a move back and forth.
	certain := !l.unsensed || l.stops <= 1 && l.from.heading() == heading
	if math.Abs(excessMM) > a.toleranceMM && !certain {
		return
	}
	teaches := certain && l.from.side != physics.Still && (backMM < preciseShare*a.distanceMM || t.leads.learned(-heading)) &&
		l.doubtMM <= max(preciseShare*a.distanceMM, resolutionMM(t.pitchMM)) && (l.halts <= 1 || t.playMM() <= resolutionMM(t.pitchMM))
	if !t.judge(excessMM, a.toleranceMM) {
		if teaches && r.outliers.add(a.distanceMM+backMM, rev, a.toleranceMM) {
			if a.distanceMM < t.markers.nearMM || t.leads.adopt(heading, r.outliers.mm, r.outliers.rev) {
				r.Rev, r.Passes, r.outliers = r.outliers.rev*a.distanceMM/r.outliers.mm, knownPasses, streak{}
			}
		}
		return
	}
	t.blameMissed(a)
	if l.unsensed {
		// It went straight after all, so no reversal has hidden anything.
		t.excusedRev[wayOf(heading)] = l.unresolvedRev
		t.out.doubt(shortMovesNote, -l.doubtedRev)
	}
	if teaches {
		t.leads.learn(heading, a.distanceMM+backMM, rev)
		rev -= backMM / t.leads.mm(heading)
		r.learn(rev, r.known() || math.Abs(rev-r.Rev)*leadMM <= resolutionMM(t.pitchMM)+learnedLeadShare*l.travelMM+t.playMM())
	}
}

// judgeVisit takes a short stay at a marker. What does not add up there is the
// axis's play, unless it is far more than ever before.
func (t *tracker) judgeVisit(a *arrival, w witness) {
	l, m := &t.leg, a.to.marker
	playMM, excessMM, allowedMM := a.errorMM*float64(a.to.heading()), math.Abs(a.errorMM), t.markers.nearMM
	switch {
	case l.unsensed:
		// The table may go into the marker as deep as it likes, and back and forth in it.
		playMM, excessMM = l.surplusMM(), l.travelMM-2*m.depthMM
		if l.stops > 1 && l.runMM < allowedMM || !l.from.inside {
			excessMM = 0
		}
	case t.usual.PlayVisits >= playVisits && t.overshotLegs == 0 && l.from.inside && l.from.side != physics.Still && t.heading == a.to.heading():
		allowedMM = min(allowedMM, playMargin*t.usual.PlayMM+m.WidthMM/2)
	}
	if !t.judge(max(excessMM, 0), a.toleranceMM+allowedMM) || l.from.side == physics.Still || w.silent && l.travelMM < t.pitchMM {
		return
	}
	if l.unsensed && (l.stops == 0 || !l.from.inside) {
		playMM = l.travelMM
	}
	switch {
	case l.from.inside && l.stops == 0 && l.travelMM > m.WidthMM/2:
		t.overshotMM, t.overshotLegs = playMM, 1
	case t.overshotLegs == 1 && !l.from.inside:
		t.overshotMM, t.overshotLegs = t.overshotMM+playMM, 2
	case l.from.inside && l.stops > 0:
		t.usual.learnPlay(math.Abs(t.overshotMM+playMM) - t.pitchMM)
		t.overshotMM, t.overshotLegs = 0, 0
	}
}

// blameMissed counts against the markers that kept silent on a leg which has ended just where the reckoning said.
func (t *tracker) blameMissed(a *arrival) {
	for i := range t.markers.all {
		if m := &t.markers.all[i]; m != a.to.marker && t.leg.missed&m.bit != 0 {
			t.markers.missed(m)
		}
	}
}
