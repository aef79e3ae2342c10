package twin

import (
	"math"

	"github.com/twind/twind/physics"
)

// track is the table's position, reckoned on from the last marker.
type track struct {
	known   bool
	mm      float64
	heading physics.Direction // Still when there is no telling
	// turnsBack is what the table last did at a stop in mid-stroke, and so the
	// best guess at what it does at the next.
	turnsBack bool
	leg       leg
}

// leg is the journey since the last marker edge.
type leg struct {
	from     *marker // nil before the first
	inside   bool    // the leg began as the marker came on
	fromMM   float64
	fromSide physics.Direction
	heading  physics.Direction // at the start

	travelMM               float64
	runMM                  float64 // since the shaft last paused
	forwardRev, reverseRev float64
	rev                    float64
	lowMM, highMM          float64 // the reckoned extremes

	// With no sensed direction, every pause may have been a reversal. One at an
	// end of the stroke very likely was.
	pauses, endTurns int
	sideGuessed      bool

	doubtMM float64 // what late timestamps add to the tolerance
	inexact bool    // the source may have lost an edge or two unseen
	spoiled bool    // counts are known to be wrong

	missed      uint32  // a bit for each marker that failed to answer the reckoning
	firstMissMM float64 // travelMM at the first of those
	jammed      bool
	slipMM      float64 // booked so far
}

func (l *leg) inEndMarker() bool {
	return l.inside && l.from.fault == healthy && l.from.inward != physics.Still
}

func (t *track) move(mm, rev float64) {
	t.mm += float64(t.heading) * mm
	t.sweep(mm)
	t.leg.rev += rev
	switch t.heading {
	case physics.Forward:
		t.leg.forwardRev += rev
	case physics.Reverse:
		t.leg.reverseRev += rev
	}
}

func (t *track) sweep(mm float64) {
	l := &t.leg
	l.travelMM += mm
	l.runMM += mm
	if t.mm < l.lowMM {
		l.lowMM = t.mm
	} else if t.mm > l.highMM {
		l.highMM = t.mm
	}
}

// startLeg puts the table at mm, by the word of marker m.
func (a *Axis) startLeg(m *marker, mm float64, side physics.Direction, pastRev float64) {
	t := &a.track
	t.leg = leg{from: m, inside: m.active, fromMM: mm, fromSide: side, heading: t.heading, lowMM: mm, highMM: mm, rev: -pastRev}
	if !a.gauge.absolute {
		t.known, t.mm = true, mm-float64(t.heading)*pastRev*a.leadMM(t.heading)
	}
}

// shaftPaused guesses which way the shaft goes on, where no sensor tells.
func (a *Axis) shaftPaused() {
	t, l := &a.track, &a.track.leg
	l.runMM = 0
	if a.headingSensed() || !t.known {
		return
	}
	l.pauses++
	if l.inEndMarker() {
		// In an end marker the way on is back, and the marker will confirm it.
		t.mm = a.withinStroke(t.mm)
		t.heading = l.from.inward
		return
	}
	toleranceMM := a.toleranceMM(l.travelMM)
	switch {
	case l.inside && l.from.wayBack != physics.Still:
		t.heading = l.from.wayBack
	case t.heading == physics.Forward && t.mm > a.cfg.Mechanics.StrokeMM-toleranceMM,
		t.heading == physics.Reverse && t.mm < toleranceMM:
		l.endTurns++
		t.mm, t.heading = a.withinStroke(t.mm), -t.heading
	case t.turnsBack && l.pauses == 1:
		t.heading = -t.heading
	}
}

func (a *Axis) withinStroke(mm float64) float64 { return min(max(mm, 0), a.cfg.Mechanics.StrokeMM) }

// guessing tells whether the reckoning rests on a guess at a direction.
func (a *Axis) guessing() bool {
	l := &a.track.leg
	if a.headingSensed() || l.inEndMarker() {
		return false
	}
	return l.pauses > 0 || l.sideGuessed || a.track.heading == physics.Still
}

// trustedStrokes is how far the reckoning goes from a marker before small
// errors of the lead add up to more than a marker's depth.
const trustedStrokes = 6

// position is where the table is now, and how well that is known.
func (a *Axis) position() (float64, Quality) {
	t, l := &a.track, &a.track.leg
	strokeMM := a.cfg.Mechanics.StrokeMM
	switch {
	case a.faults.linkDown:
		return math.NaN(), Unknown
	case a.byMarkersAlone():
		return a.transit.position(a.now)
	case !t.known || l.jammed && l.slipMM > strokeMM:
		return math.NaN(), Unknown
	case a.gauge.working() && (a.gauge.absolute || l.from != nil):
		return t.mm, Measured
	case l.from == nil:
		return t.mm, Estimated
	}
	mm := a.withinStroke(t.mm + float64(t.heading)*a.shaft.pastCountRev(a.now)*a.leadMM(t.heading))
	switch {
	case t.heading == physics.Still && l.travelMM > l.from.WidthMM:
		return math.NaN(), Unknown
	case a.guessing() || l.jammed || l.spoiled || l.travelMM > trustedStrokes*strokeMM:
		return mm, Estimated
	}
	return mm, Measured
}
