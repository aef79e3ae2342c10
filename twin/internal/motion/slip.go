package motion

import "math"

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
	teaches := certain && t.precise(a, backMM)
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
		t.leads.learn(heading, a.distanceMM+backMM, rev, t.playMM())
		rev -= backMM / t.leads.mm(heading)
		r.learn(rev, r.known() || math.Abs(rev-r.Rev)*leadMM <= resolutionMM(t.pitchMM)+learnedLeadShare*l.travelMM+t.playMM())
	}
}

// precise tells whether a crossing, with backMM against its way, is known well enough to learn from.
func (t *tracker) precise(a *arrival, backMM float64) bool {
	l, finestMM := &t.leg, resolutionMM(t.pitchMM)
	backIsKnown := backMM < preciseShare*a.distanceMM || t.leads.learned(-a.to.heading()) && backMM <= 2*t.strokeMM
	return l.from.known() && backIsKnown && l.doubtMM <= max(preciseShare*a.distanceMM, finestMM) && (l.halts <= 1 || t.playMM() <= finestMM)
}

// blameMissed counts against the markers that kept silent on a leg which has ended just where the reckoning said.
func (t *tracker) blameMissed(a *arrival) {
	for i := range t.markers.all {
		if m := &t.markers.all[i]; m != a.to.marker && t.leg.missed&m.bit != 0 {
			t.markers.missed(m)
		}
	}
}
