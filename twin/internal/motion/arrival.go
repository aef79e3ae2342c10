package motion

import (
	"math"

	"github.com/twind/twind/twin/internal/signal"
)

// This file ends a leg at a marker's edge, and sets the count against the marker.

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
	doubtMM := (w.rpm*c.Slack.Minutes() + w.lagRev) * t.leads.nominalMM
	if w.silent {
		doubtMM += m.WidthMM / 2 // the table may be in the middle of a marker that changes at rest
	}
	l.doubtMM += doubtMM
	if l.travelMM > t.markers.nearMM {
		t.stay = stay{}
	}
	a := t.arrive(m, w)
	if w.checked && l.from.marker != nil {
		t.noteMisses()
		if t.premature(&a, w) {
			t.dropSuspect()
			t.suspect = suspect{arrival: a, sensed: w.sensed && !l.unsensed, rested: l.rested}
			return 0
		}
		leadsBefore := t.leads.byWay
		missedMM = t.reconcile(&a, w)
		t.noteStray(&a, t.leads.byWay != leadsBefore)
	}
	if !w.sensed || missedMM > 0 {
		if m.active && l.stops == 1 && l.endTurns == 0 {
			t.turnsBack = l.from.marker == m
		}
		t.heading = a.to.heading()
	}
	overshot := l.from.atEnd() && l.ranThrough()
	t.dropSuspect()
	t.startLeg(a.to, w)
	t.leg.doubtMM, t.leg.maybeOvershot = doubtMM, overshot
	return missedMM
}

func (t *tracker) arrive(m *marker, w witness) arrival {
	l := &t.leg
	to := m.edge(approach{l.from, t.heading, w.sensed, l.stops > 0 || w.silent || w.braking, l.travelMM})
	a := arrival{to: to, travelMM: l.travelMM, crossed: l.from.marker != m || l.from.side != to.side && l.from.known()}
	if l.from.marker == nil {
		return a
	}
	if l.from.marker != m && l.stops == 0 && l.from.side == to.heading() {
		l.from.guessed = false // a straight run to another marker bears the guess out
	}
	if to.guessed || l.from.guessed || !l.from.known() || !to.known() {
		l.doubtMM += l.from.marker.WidthMM
	}
	leadMM := t.leads.mm(to.heading())
	a.errorMM = (t.mm + float64(t.heading)*w.pastRev*leadMM - to.mm) * float64(to.heading())
	doubtedMM := l.travelMM
	if t.leads.bothLearned() {
		doubtedMM /= 2 // going back and forth, what is left of their errors partly cancels
	}
	a.toleranceMM = t.toleranceMM(doubtedMM)
	if a.crossed {
		a.distanceMM = math.Abs(to.mm - l.from.mm)
		a.route = t.usual.route(l.from.mm, to.mm)
		a.shortfallMM, a.toleranceMM = a.distanceMM-l.travelMM, t.toleranceMM(max(a.distanceMM, doubtedMM))
		if a.route.known() && w.isShaft {
			a.shortfallMM = a.route.Rev*leadMM - l.travelMM
		} else {
			a.toleranceMM += nominalLeadShare*a.distanceMM + l.from.marker.WidthMM + m.WidthMM
		}
	}
	a.grossMM = max(a.toleranceMM, grossShare*max(a.distanceMM, l.travelMM))
	return a
}

// noteStray keeps an error that was no fault and taught no lead, since the next such leg will have it too.
func (t *tracker) noteStray(a *arrival, taught bool) {
	l := &t.leg
	if l.travelMM <= grossShare*t.strokeMM {
		return
	}
	share := math.Abs(a.errorMM) / l.travelMM
	if taught || l.spoiled || l.slipMM != 0 || math.Abs(a.errorMM) > a.grossMM {
		share = 0
	}
	t.strayShare[wayOf(l.from.heading())] = share
}

// reconcile draws the conclusions from a leg that has ended where it could.
func (t *tracker) reconcile(a *arrival, w witness) (missedMM float64) {
	l := &t.leg
	short := a.shortfallMM > a.toleranceMM
	switch {
	case short && w.silent && !l.spoiled:
		return a.shortfallMM
	case l.spoiled || l.inexact && a.shortfallMM > 0:
		missesTravel := short || l.spoiled && a.shortfallMM > resolutionMM(t.pitchMM)+l.doubtMM
		if missesTravel && w.isShaft && a.to.inside {
			t.out.step(a.shortfallMM/t.leads.mm(a.to.heading()), 0)
		}
	case !w.isShaft:
		if math.Abs(a.errorMM) <= a.toleranceMM+t.markers.nearMM/2 {
			t.blameMissed(a)
		}
	case !a.to.known() || a.to.guessed || l.from.guessed:
	case a.crossed:
		t.judgeCrossing(a, w)
	case l.from.inside && a.to.atEnd() || l.travelMM <= t.markers.nearMM:
		t.judgeVisit(a, w)
	case !l.unsensed || l.turnedAtEnd(a.to.marker):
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
