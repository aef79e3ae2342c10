package motion

import (
	"github.com/twind/twind/physics"
)

// This file gives the tracker a heading where no sensor does, or where the sensor is wrong.

const (
	// directionProofs is how many ends in a row clear a direction signal: a stuck
	// one is right at every other end.
	directionProofs = 2
	directionFault  = "the direction signal contradicts the end markers"
)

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

// guessing tells whether the reckoning rests on a guess at a direction.
func (t *tracker) guessing() bool {
	l := &t.leg
	return l.unsensed && !t.inEndMarker() && (l.stops > 0 || l.doubtedRev > 0 || l.from.guessed || t.heading == physics.Still)
}
