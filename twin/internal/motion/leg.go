package motion

import (
	"github.com/twind/twind/physics"
)

// leg is the journey since the last marker edge.
type leg struct {
	from          edge // has no marker before the first
	travelMM      float64
	runMM         float64    // in one go, with no chance to reverse
	rev           [2]float64 // forward and in reverse, as far as that is sensed
	lowMM, highMM float64    // the reckoned extremes

	stops       int
	stoppedAtMM float64 // travelMM at the last of them
	rested      bool    // the shaft braked for one of them, as a failing sensor does not
	// Halts are the stops that end a move, and are not its ringing. netHalts is
	// those after a move forward, less those after one in reverse.
	halts, netHalts int

	// With no sensed direction, every stop may have been a reversal. One at an
	// end of the stroke very likely was.
	unsensed      bool
	endTurns      int
	onTrial       bool // the sensed direction may yet be taken back
	maybeOvershot bool // the table left an end marker without a stop in it, so perhaps by its far side
	checkedWayOut bool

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

// justLeft tells whether the table is still so near the marker that a reversal would bring it on again.
func (l *leg) justLeft() bool {
	return l.from.side != physics.Still && !l.from.inside && l.travelMM <= l.from.marker.WidthMM/2
}

// stop notes a stop after a move along heading. Stops that are under ringingMM apart are
// one halt. One within lateMM of the marker that was left is the stop in it, seen late.
func (l *leg) stop(heading physics.Direction, ringingMM, lateMM float64) {
	isHalt := l.travelMM-l.stoppedAtMM > ringingMM
	if l.halts == 0 {
		isHalt = l.from.inside || l.travelMM > lateMM
	}
	if isHalt {
		l.halts, l.netHalts = l.halts+1, l.netHalts+int(heading)
	}
	l.stops, l.stoppedAtMM = l.stops+1, l.travelMM
}

// reassign gives revolutions that were counted the other way to heading, and
// tells how many. Those from before the leg's start are not its own.
func (l *leg) reassign(heading physics.Direction, rev float64) float64 {
	way := wayOf(heading)
	rev = min(rev, l.rev[1-way])
	l.rev[way], l.rev[1-way] = l.rev[way]+rev, l.rev[1-way]-rev
	return rev
}

// surplusMM is how much further the leg went up to its last stop than from there on.
func (l *leg) surplusMM() float64 { return 2*l.stoppedAtMM - l.travelMM }

// ranThrough tells whether the table has gone through its marker with no stop.
func (l *leg) ranThrough() bool {
	return l.from.inside && l.stops == 0 && l.travelMM > l.from.marker.WidthMM/2
}

// turnedAtEnd tells whether the leg's one halt was at an end, where a marker other than m kept silent.
func (l *leg) turnedAtEnd(m *marker) bool {
	return l.stops == l.endTurns && l.halts == 1 && l.missed&^m.bit != 0
}
