package motion

import (
	"math"

	"github.com/twind/twind/physics"
)

const (
	// trustedStrokes is how far the reckoning goes from a marker before small
	// errors of the learned leads add up. With nominal leads it is one stroke.
	trustedStrokes = 6
	// trustedShare of the stroke is the most doubt that a measured position has.
	trustedShare = 0.015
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
	stay    stay

	// turnsBack is what the table last did at a stop in mid-stroke, and so the
	// best guess at what it does at the next.
	turnsBack  bool
	proofsOwed int // by a direction signal that was wrong
	// excusedRev is, for each way, the unresolved turning of the last crossing that proved right.
	excusedRev [2]float64
	// strayShare is how far off the reckoning was, as a share of its travel, when the last leg that set out each way ended.
	strayShare [2]float64
}

// witness is what the source of the reckoning says at one moment.
type witness struct {
	source          *source
	isShaft         bool
	checked         bool // there is a reckoning for the marker to check
	sensed          bool
	silent, braking bool
	rpm             float64
	pastRev, lagRev float64 // how far the shaft is beyond its last count, and how far it may be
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
	if s.stopped || s.slow || sensed && s.heading != t.heading || s.late && !l.spoiled {
		l.runMM = 0
	}
	if s.stopped && !l.justLeft() {
		l.stop(t.heading, t.usual.PlayMM+2*t.pitchMM, t.markers.nearMM/2)
		if l.rested = l.rested || s.rested; !sensed {
			t.guessHeading()
		}
	}
	if sensed {
		t.heading = s.heading
	} else if s.rev > 0 {
		l.unsensed = true
	}
	if s.unresolvedRev > 0 {
		t.noteUnresolved(s.unresolvedRev)
	}
	leadMM, shiftRev := t.leads.mm(t.heading), s.rev-s.markRev
	l.rev[wayOf(t.heading)] += shiftRev
	if s.shiftRev != 0 && sensed {
		shiftRev += 2 * l.reassign(t.heading, s.shiftRev/2)
	}
	l.doubtMM += s.doubtRev * leadMM
	l.onTrial, l.inexact, l.spoiled = s.onTrial, l.inexact || s.inexact, l.spoiled || s.late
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

func (t *tracker) inEndMarker() bool {
	from := t.leg.from
	return from.inside && from.atEnd() && t.markers.works(from.marker) && t.leg.travelMM <= t.markers.nearMM
}

func (t *tracker) withinStroke(mm float64) float64 { return min(max(mm, 0), t.strokeMM) }

// toleranceMM is the disagreement after travelMM that means nothing.
func (t *tracker) toleranceMM(travelMM float64) float64 {
	return resolutionMM(t.pitchMM) + t.leads.share()*travelMM + t.leg.doubtMM + t.playMM()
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
	doubtMM := t.playMM() + t.strayShare[wayOf(l.from.heading())]*l.travelMM + max(0, l.doubtMM-l.from.marker.WidthMM)
	drifted := !t.trusted() || !l.from.inside && doubtMM > max(trustedShare*t.strokeMM, resolutionMM(t.pitchMM))
	return Place{mm, !miscounted && !uncertainWay && !drifted}
}
