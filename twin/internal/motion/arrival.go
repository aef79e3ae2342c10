package motion

import (
	"fmt"
	"math"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/twin/internal/signal"
)

// This file ends a leg at a marker's edge, and sets the count against the marker.

const undercountFault = "undercount"

// arrival is a marker edge, set against the leg that led to it.
type arrival struct {
	to edge
	// crossed says that the leg went from one edge to another, and did not return to its own.
	crossed    bool
	distanceMM float64 // between the two, by the config
	route      *Route

	travelMM    float64
	shortfallMM float64 // travel that must have happened, and was not counted
	errorMM     float64 // how far the reckoning has run beyond the edge
	toleranceMM float64
	grossMM     float64
}

// suspect is a marker that has come on with the table reckoned to be far from it.
// What it does next tells whether it or the reckoning is wrong.
type suspect struct {
	arrival
	sensed, rested, blamed bool
}

// pass takes a marker's edge. It gives the travel that the source has missed, if that is dead.
func (t *tracker) pass(m *marker, c *signal.Change, w witness) (missedMM float64) {
	w.sensed = w.sensed && (t.proofsOwed == 0 || !w.isShaft)
	if t.suspect.to.marker == m {
		var believed bool
		if believed, missedMM = t.settleSuspect(c, w); !believed {
			return 0
		}
		w.checked = false
	}
	l := &t.leg
	// The table may be anywhere in a marker that changes with the source at rest.
	doubtMM := w.rpm * c.Slack.Minutes() * t.leads.nominalMM
	if w.silent {
		doubtMM += m.WidthMM
	}
	l.doubtMM += doubtMM
	if l.travelMM > t.markers.nearMM {
		t.overshotMM, t.overshotLegs = 0, 0
	}
	a := t.arrive(m, w)
	if w.checked && l.from.marker != nil {
		t.noteMisses()
		if t.premature(&a, w) {
			t.dropSuspect()
			t.suspect = suspect{arrival: a, sensed: w.sensed && !l.unsensed, rested: l.rested}
			return 0
		}
		missedMM = t.reconcile(&a, w)
	}
	if !w.sensed || missedMM > 0 {
		if m.active && l.stops == 1 && l.endTurns == 0 {
			t.turnsBack = l.from.marker == m
		}
		t.heading = a.to.heading()
	}
	overshot := l.from.inside && l.from.atEnd() && l.stops == 0 && l.travelMM > m.WidthMM/2
	t.dropSuspect()
	t.startLeg(a.to, w)
	t.leg.doubtMM, t.leg.maybeOvershot = doubtMM, overshot
	return missedMM
}

func (t *tracker) arrive(m *marker, w witness) arrival {
	l := &t.leg
	to := m.edge(approach{l.from, t.heading, w.sensed, l.stops > 0 || w.silent || w.braking, l.travelMM})
	a := arrival{to: to, travelMM: l.travelMM, crossed: l.from.marker != m || l.from.side != to.side && l.from.side != physics.Still}
	if l.from.marker == nil {
		return a
	}
	if l.from.marker != m && l.stops == 0 && l.from.side == to.heading() {
		l.from.guessed = false // a straight run to another marker bears the guess out
	}
	if to.guessed || l.from.guessed || l.from.side == physics.Still || to.side == physics.Still {
		l.doubtMM += l.from.marker.WidthMM
	}
	leadMM := t.leads.mm(to.heading())
	a.errorMM = (t.mm + float64(t.heading)*w.pastRev*leadMM - to.mm) * float64(to.heading())
	a.toleranceMM = t.toleranceMM(l.travelMM / 2) // going back and forth, the leads' errors partly cancel
	if a.crossed {
		a.distanceMM = math.Abs(to.mm - l.from.mm)
		a.route = t.usual.route(l.from.mm, to.mm)
		a.shortfallMM, a.toleranceMM = a.distanceMM-l.travelMM, t.toleranceMM(max(a.distanceMM, l.travelMM/2))
		if a.route.known() && w.isShaft {
			a.shortfallMM = a.route.Rev*leadMM - l.travelMM
		} else {
			a.toleranceMM += nominalLeadShare*a.distanceMM + l.from.marker.WidthMM + m.WidthMM
		}
	}
	a.grossMM = max(a.toleranceMM, grossShare*max(a.distanceMM, l.travelMM))
	return a
}

// premature tells whether a marker has come on with the table far from it.
func (t *tracker) premature(a *arrival, w witness) bool {
	switch l := &t.leg; {
	case !a.to.inside || l.spoiled || l.jammed || l.missed&^a.to.marker.bit != 0:
		return false
	case a.shortfallMM > a.grossMM:
		return true
	case l.travelMM <= t.markers.nearMM:
		return false
	case w.sensed && !l.unsensed:
		return -a.errorMM > max(a.grossMM, t.markers.nearMM) && t.trusted()
	}
	return !t.guessing() && a.to.heading() != t.heading && t.leg.travelMM > a.grossMM
}

// reconcile draws the conclusions from a leg that has ended where it could.
func (t *tracker) reconcile(a *arrival, w witness) (missedMM float64) {
	l := &t.leg
	short := a.shortfallMM > a.toleranceMM
	switch {
	case short && w.silent && !l.spoiled:
		return a.shortfallMM
	case l.spoiled || l.inexact && a.shortfallMM > 0:
		if (short || l.spoiled && a.shortfallMM > resolutionMM(t.pitchMM)+l.doubtMM) && w.isShaft && a.to.inside {
			t.out.step(a.shortfallMM/t.leads.mm(a.to.heading()), 0)
		}
	case !w.isShaft:
		if math.Abs(a.errorMM) <= a.toleranceMM+t.markers.nearMM/2 {
			t.blameMissed(a)
		}
	case a.to.side == physics.Still || a.to.guessed || l.from.guessed:
	case a.crossed:
		t.judgeCrossing(a, w)
	case l.from.inside && a.to.atEnd() || l.travelMM <= t.markers.nearMM:
		t.judgeVisit(a, w)
	case !l.unsensed || l.stops == l.endTurns && l.halts == 1 && l.missed&^a.to.marker.bit != 0:
		excessMM := a.errorMM
		if l.unsensed {
			excessMM = l.surplusMM() // it turned back at the end, so both ways must be as long
		}
		if t.judge(excessMM, a.toleranceMM) {
			t.blameMissed(a)
		}
	}
	// A leg that cannot be measured has still brought the table somewhere.
	if l.slipMM == 0 && !short && l.travelMM > grossShare*t.strokeMM {
		t.out.faults.Clear(undercountFault)
		if w.isShaft {
			t.out.slipMM = 0
		}
	}
	return 0
}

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

// watchSuspect finds the suspect marker stuck if it stays on as the table goes on.
func (t *tracker) watchSuspect(w witness) {
	s := &t.suspect
	switch m := s.to.marker; {
	case m == nil:
	case t.leg.travelMM-s.travelMM > nearWidths*m.WidthMM+s.toleranceMM:
		t.discount(t.markers.setStuck(m))
	case w.silent && t.leg.travelMM == s.travelMM && !s.blamed:
		s.blamed = true
		t.out.faults.Raise(m.suspectText, w.source.name+" "+m.suspectText)
	}
}

func (t *tracker) dropSuspect() {
	if t.suspect.blamed {
		t.out.faults.Clear(t.suspect.to.marker.suspectText)
	}
	t.suspect = suspect{}
}

// settleSuspect decides on the suspect marker, now that it has let go again.
func (t *tracker) settleSuspect(c *signal.Change, w witness) (believed bool, missedMM float64) {
	s, m := t.suspect, t.suspect.to.marker
	t.dropSuspect()
	switch insideMM := t.leg.travelMM - s.travelMM; {
	case w.silent && insideMM < m.WidthMM/4 && s.blamed:
		missedMM = max(s.shortfallMM, -s.errorMM, m.WidthMM)
	case insideMM < m.WidthMM/4:
		t.out.faults.Flash(c.At, "marker "+m.Name+" flickered with the table elsewhere")
		return false, 0
	case s.shortfallMM > s.toleranceMM && !s.rested:
		t.out.faults.Raise(undercountFault, fmt.Sprintf("marker %s came %.0f mm early: pulses are being missed, or their count is set wrong", m.Name, s.shortfallMM))
		rev := s.shortfallMM / t.leads.mm(s.to.heading())
		t.out.step(rev, 0)
		t.out.doubt(lostEdgesNote, rev)
	case w.isShaft && (s.sensed || s.shortfallMM > s.toleranceMM):
		// The table went further than the shaft turned: it was pushed, or it ran back.
		t.out.slip(&t.leg.slipMM, max(s.shortfallMM, math.Abs(s.errorMM)*one(s.sensed)))
	}
	if !w.sensed {
		t.heading = s.to.heading()
	}
	t.startLeg(m.within(t.strokeMM), witness{})
	return true, missedMM
}

func one(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
