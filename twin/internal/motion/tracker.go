package motion

import (
	"math"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/twin/internal/signal"
)

const (
	// trustedStrokes is how far the reckoning goes from a marker before small
	// errors of the learned leads add up. With nominal leads it is one stroke.
	trustedStrokes = 6
	// trustedShare of the stroke is the most doubt that a measured position has.
	trustedShare = 0.015
	// directionProofs is how many ends in a row clear a direction signal: a stuck
	// one is right at every other end.
	directionProofs = 2
	directionFault  = "the direction signal contradicts the end markers"
)

// tracker reckons the table's position on from the last marker edge, by the shaft or the scale.
type tracker struct {
	strokeMM, pitchMM, countMM float64
	quadrature                 bool
	markers                    *markers
	leads                      *leads
	out                        *findings
	usual                      Usual

	known   bool
	mm      float64
	heading physics.Direction // Still when there is no telling
	leg     leg
	suspect suspect

	// turnsBack is what the table last did at a stop in mid-stroke, and so the
	// best guess at what it does at the next.
	turnsBack  bool
	proofsOwed int // by a direction signal that was wrong
	// A table that overshoots right through an end marker makes three legs of one
	// stop. overshotMM is the play of those so far.
	overshotMM   float64
	overshotLegs int
	// excusedRev is, for each way, the unresolved turning of the last crossing that proved right.
	excusedRev [2]float64
}

// leg is the journey since the last marker edge.
type leg struct {
	from          edge // has no marker before the first
	travelMM      float64
	runMM         float64    // since the shaft last stopped
	rev           [2]float64 // forward and in reverse, as far as that is sensed
	lowMM, highMM float64    // the reckoned extremes

	// With no sensed direction, every stop may have been a reversal. One at an
	// end of the stroke very likely was.
	stops, endTurns int
	halts           int     // the stops that end a move, and are not its ringing
	netHalts        float64 // those after a move forward, less those after one in reverse
	stoppedAtMM     float64 // travelMM at the last stop
	rested          bool
	unsensed        bool // some of the turning had no sensed direction
	onTrial         bool // the last turning's may yet be taken back
	maybeOvershot   bool // the table has left an end marker without a stop in it, so perhaps by its far side
	checkedWayOut   bool

	unresolvedRev, doubtedRev float64 // what reversals may have hidden, and how much of that was reported
	doubtMM                   float64 // adds to the tolerance
	inexact                   bool    // the source may have lost an edge or two unseen
	spoiled                   bool    // the count is known to be wrong

	missed                   uint32  // a bit for each marker that failed to answer the reckoning
	missedAtMM, lastMissAtMM float64 // travelMM at the first and the last of those
	jammed                   bool
	slipMM                   float64 // booked so far
	overrunMM                float64 // reported as doubt so far
}

// witness is what the source of the reckoning says at one moment.
type witness struct {
	source          *source
	isShaft         bool
	checked         bool // there is a reckoning for the marker to check
	sensed          bool
	silent, braking bool
	rpm, pastRev    float64
}

func newTracker(cfg *Config, usual Usual, markers *markers, leads *leads, out *findings) tracker {
	t := tracker{strokeMM: cfg.StrokeMM, pitchMM: cfg.LeadMM, markers: markers, leads: leads, out: out, usual: usual.clone()}
	sensed := cfg.ScaleCountMM > 0 || cfg.Direction
	if tacho := cfg.Tacho; tacho != nil {
		t.pitchMM /= float64(tacho.PulsesPerRev)
		sensed, t.quadrature = sensed || tacho.Quadrature, tacho.Quadrature
	}
	t.countMM = t.pitchMM / 2
	if len(cfg.Markers) == 0 && sensed && !cfg.Position {
		t.known, t.mm = true, cfg.StartMM
	}
	return t
}

func (t *tracker) spoil() { t.leg.spoiled = true }

// turn moves the table by the shaft.
func (t *tracker) turn(s *turn) {
	l, sensed := &t.leg, s.heading != physics.Still && t.proofsOwed == 0
	if s.stopped || s.slow || sensed && s.heading != t.heading || s.slack > signal.LateSlack && !l.spoiled {
		l.runMM = 0
	}
	// Just outside a marker, a reversal would bring it on again.
	if s.stopped && (l.from.side == physics.Still || l.from.inside || l.travelMM > l.from.marker.WidthMM/2) {
		// A stop that shows just after a marker is the one in it, seen late.
		if l.halts == 0 && (l.from.inside || l.travelMM > t.markers.nearMM/2) || l.halts > 0 && l.travelMM-l.stoppedAtMM > t.usual.PlayMM+2*t.pitchMM {
			l.halts, l.netHalts = l.halts+1, l.netHalts+float64(t.heading)
		}
		l.stops, l.stoppedAtMM = l.stops+1, l.travelMM
		l.rested = l.rested || s.rested
		if !sensed {
			t.guessHeading()
		}
	}
	if sensed {
		t.heading = s.heading
	} else if s.rev > 0 {
		l.unsensed = true
	}
	if s.slack > 0 {
		l.inexact, l.spoiled = true, l.spoiled || s.slack > signal.LateSlack && s.rev < 1
	}
	if s.unresolvedRev > 0 {
		t.noteUnresolved(s.unresolvedRev)
	}
	leadMM, way := t.leads.mm(t.heading), wayOf(t.heading)
	shiftRev := s.rev - s.markRev
	if l.rev[way] += shiftRev; s.shiftRev != 0 && sensed {
		// Half of a shift is counts that now belong to this way. Those before the leg's start are not its own.
		movedRev := min(s.shiftRev/2, l.rev[1-way])
		l.rev[way], l.rev[1-way] = l.rev[way]+movedRev, l.rev[1-way]-movedRev
		shiftRev += 2 * movedRev
	}
	l.doubtMM, l.onTrial = l.doubtMM+s.doubtRev*leadMM, s.onTrial
	t.move(s.rev*leadMM, float64(t.heading)*shiftRev*leadMM)
	if !l.checkedWayOut && l.runMM > t.markers.nearMM {
		t.checkWayOut(s.heading)
	}
}

// travel moves the table by the scale.
func (t *tracker) travel(heading physics.Direction, travelMM, shiftMM float64) {
	t.heading, t.leg.runMM = heading, 0
	t.move(travelMM, shiftMM)
}

func (t *tracker) move(travelMM, shiftMM float64) {
	l := &t.leg
	t.mm += shiftMM
	l.travelMM += travelMM
	l.runMM += travelMM
	if t.mm < l.lowMM {
		l.lowMM = t.mm
	} else if t.mm > l.highMM {
		l.highMM = t.mm
	}
}

// noteUnresolved doubts the count, beyond what the last such crossing proved to be harmless.
func (t *tracker) noteUnresolved(rev float64) {
	l := &t.leg
	l.unresolvedRev += rev
	excusedRev := 0.0
	if l.from.marker != nil && !l.from.inside {
		excusedRev = t.excusedRev[wayOf(l.from.heading())]
	}
	if moreRev := l.unresolvedRev - excusedRev - l.doubtedRev; moreRev > 0 {
		l.doubtedRev += moreRev
		t.out.doubt(shortMovesNote, moreRev)
	}
}

// guessHeading guesses which way the shaft goes on after a stop.
func (t *tracker) guessHeading() {
	l := &t.leg
	switch marginMM := t.toleranceMM(l.travelMM); {
	case !t.known:
	case t.inEndMarker():
		// The way on is back, and the marker will confirm it.
		t.mm, t.heading = t.withinStroke(t.mm), l.from.marker.inward
	case l.from.inside && l.from.marker.wayBack != physics.Still:
		t.heading = l.from.marker.wayBack
	case t.mm > t.strokeMM-marginMM || t.mm < marginMM:
		l.endTurns++
		t.mm, t.heading = t.withinStroke(t.mm), directionOf(t.mm < marginMM)
	case t.turnsBack && l.stops == 1:
		t.heading = -t.heading
	}
}

// checkWayOut sets the direction signal against the only way out of an end marker.
func (t *tracker) checkWayOut(sensed physics.Direction) {
	l := &t.leg
	l.checkedWayOut = true
	switch {
	case sensed == physics.Still || !l.from.atEnd() || l.from.inside || l.travelMM > 2*t.markers.nearMM || l.spoiled:
	case sensed != l.from.marker.inward:
		if t.proofsOwed == 0 {
			t.heading, t.mm, l.spoiled = l.from.marker.inward, 2*l.from.mm-t.mm, true
		}
		t.proofsOwed = directionProofs
		t.out.faults.Raise(directionFault, directionFault)
	case t.proofsOwed > 0:
		if t.proofsOwed--; t.proofsOwed == 0 {
			t.out.faults.Clear(directionFault)
		}
	}
}

// surplusMM is how much further a leg went up to its last stop than from there on.
func (l *leg) surplusMM() float64 { return 2*l.stoppedAtMM - l.travelMM }

func (t *tracker) inEndMarker() bool {
	from := t.leg.from
	return from.inside && from.atEnd() && t.markers.works(from.marker) && t.leg.travelMM <= t.markers.nearMM
}

func (t *tracker) withinStroke(mm float64) float64 { return min(max(mm, 0), t.strokeMM) }

// guessing tells whether the reckoning rests on a guess at a direction.
func (t *tracker) guessing() bool {
	l := &t.leg
	return l.unsensed && !t.inEndMarker() && (l.stops > 0 || l.doubtedRev > 0 || l.from.guessed || t.heading == physics.Still)
}

// toleranceMM is the disagreement after travelMM that means nothing.
func (t *tracker) toleranceMM(travelMM float64) float64 {
	return resolutionMM(t.pitchMM) + t.leads.share()*travelMM + t.leg.doubtMM + t.playMM()
}

// playMM is how far the leg's stops may have put the count off. A direction line
// does not show ringing, so each stop adds to the move before it.
func (t *tracker) playMM() float64 {
	l, playMM := &t.leg, t.usual.PlayMM
	if t.usual.PlayVisits == 0 {
		playMM = t.markers.nearMM / nearWidths
	}
	switch {
	case l.halts == 0:
		return 0
	case l.unsensed || t.quadrature:
		return playMM
	case l.halts == 1:
		return playMM + min(playMM, t.pitchMM)
	}
	// Play of under a pulse does not show at a marker, but it adds up over many stops.
	const fewHalts = 3
	net := math.Abs(l.netHalts)
	return playMargin*playMM*max(net, math.Sqrt(float64(l.halts))) + t.pitchMM*max(0, net-fewHalts)
}

func (t *tracker) trusted() bool {
	if t.leads.bothLearned() {
		return t.leg.travelMM <= trustedStrokes*t.strokeMM
	}
	return t.leg.travelMM <= t.strokeMM+t.markers.nearMM
}

// startLeg puts the table at an edge.
func (t *tracker) startLeg(e edge, w witness) {
	t.leg = leg{from: e, lowMM: e.mm, highMM: e.mm}
	t.leg.rev[wayOf(t.heading)] = -w.pastRev
	t.known, t.mm = true, e.mm-float64(t.heading)*w.pastRev*t.leads.mm(t.heading)
}

// found takes a marker's level that was not seen to change.
func (t *tracker) found(m *marker, w witness) {
	t.dropSuspect()
	switch l := &t.leg; {
	case m.active:
		if !w.sensed || t.proofsOwed > 0 {
			t.heading = m.inward
		}
		mm, agrees := t.mm, t.known && math.Abs(t.mm-m.AtMM) <= m.WidthMM/2
		if t.startLeg(m.within(t.strokeMM), witness{}); agrees {
			t.mm = mm
		}
	case l.from.marker == m && l.from.inside:
		l.spoiled, l.from.inside = true, false
	}
}

// resume goes on from the markers' own estimate, when a dead source works again.
func (t *tracker) resume(p Place, countedMM float64) {
	if !math.IsNaN(p.MM) {
		t.mm = p.MM
	}
	t.leg.travelMM = max(t.leg.travelMM, countedMM)
}

// stillNear is the marker that the table has not counted enough travel to have left for m.
func (t *tracker) stillNear(m *marker) *marker {
	if from := t.leg.from.marker; from != nil && t.suspect.to.marker == nil && !from.halfwayTo(m, t.leg.travelMM) {
		return from
	}
	return nil
}

// discount leaves out a marker that has proved to be stuck.
func (t *tracker) discount(m *marker) {
	l := &t.leg
	l.missed &^= m.bit
	if t.suspect.to.marker == m {
		t.dropSuspect()
	} else if l.from.marker == m {
		l.spoiled = true
	}
}

func (t *tracker) place(w witness) Place {
	l := &t.leg
	switch {
	case !t.known || l.jammed && l.slipMM > t.strokeMM:
		return nowhere
	case l.from.marker == nil:
		return Place{MM: t.mm}
	case !w.isShaft:
		return Place{t.mm, !l.spoiled && t.suspect.to.marker == nil}
	case t.heading == physics.Still && l.travelMM > l.from.marker.WidthMM:
		return nowhere
	}
	mm := t.withinStroke(t.mm + float64(t.heading)*w.pastRev*t.leads.mm(t.heading))
	if m := l.from.marker; t.inEndMarker() && l.unsensed && l.stops > 0 {
		mm = min(max(mm, m.AtMM-m.WidthMM/2), m.AtMM+m.WidthMM/2)
	}
	miscounted := l.jammed || l.spoiled || l.missed != 0 || t.suspect.to.marker != nil
	uncertainWay := t.guessing() || l.onTrial || l.maybeOvershot && l.travelMM <= t.markers.nearMM
	drifted := !t.trusted() || !l.from.inside && t.playMM()+max(0, l.doubtMM-l.from.marker.WidthMM) > max(trustedShare*t.strokeMM, resolutionMM(t.pitchMM))
	return Place{mm, !miscounted && !uncertainWay && !drifted}
}
