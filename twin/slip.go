package twin

import (
	"math"

	"github.com/twind/twind/physics"
)

// This file sets the shaft's turning against the table's progress. Where they
// disagree, the screw has slipped or a sensor has failed.

const (
	// The shares of a journey that the lead's own variation explains.
	learnedLeadShare = 0.003
	nominalLeadShare = 0.03
	// grossShare of a journey is more than any lead explains.
	grossShare = 0.1
)

// toleranceMM is the disagreement after travelMM that means nothing.
func (a *Axis) toleranceMM(travelMM float64) float64 {
	share := nominalLeadShare
	if a.leadLearned(physics.Forward) && a.leadLearned(physics.Reverse) {
		share = learnedLeadShare
	}
	const markerRepeatMM = 2
	return max(2*a.pitchMM(), markerRepeatMM) + share*travelMM
}

// reconcile ends a leg at a marker edge, and tells whether to believe the marker.
func (a *Axis) reconcile(r *arrival) bool {
	l, m := &a.track.leg, r.marker
	a.noteMisses()
	short := r.shortfallMM() > r.toleranceMM
	grossMM := max(r.toleranceMM, grossShare*max(r.distanceMM, r.travelMM))
	switch {
	case short && a.gauge.working() && a.gauge.meter.overdue(a.now):
		a.gaugeDied(r.shortfallMM())
	case short && !a.gauge.working() && a.shaft.silent(a.now):
		a.shaftDied(r.shortfallMM())
	case l.spoiled || l.inexact && r.shortfallMM() > 0 && r.shortfallMM() < grossMM:
		if short && !a.gauge.working() {
			a.wear(r.shortfallMM() / a.leadMM(r.heading))
		}
	case m.active && !l.jammed && l.missed&^m.bit == 0 && a.premature(r, grossMM):
		m.early = new(*r)
		return false
	case a.gauge.working():
		a.blameMissed(r)
	case !a.shaft.silent(a.now): // else the edge, or the shaft's sensor, is in doubt
		a.judgeLeg(r)
	}
	// A leg that cannot be measured has still brought the table somewhere.
	if l.slipMM == 0 && !short && l.travelMM > grossShare*a.cfg.Mechanics.StrokeMM {
		a.faults.undercount = ""
		if !a.gauge.working() {
			a.faults.slipMM = 0
		}
	}
	return true
}

// premature tells whether a marker has come on with the table far from it.
func (a *Axis) premature(r *arrival, grossMM float64) bool {
	if r.shortfallMM() > grossMM {
		return true
	}
	if a.headingSensed() {
		return -r.errorMM > grossMM
	}
	return !a.guessing() && r.heading != a.track.heading && r.travelMM > max(grossMM, 2*r.marker.WidthMM)
}

// judgeLeg finds the slip and the lead of a leg, as far as its directions are certain.
func (a *Axis) judgeLeg(r *arrival) {
	l, m := &a.track.leg, r.marker
	sensed := a.headingSensed()
	rev := l.rev + r.pastRev
	oneWay := l.forwardRev == 0 || l.reverseRev == 0
	if !sensed {
		// One pause on the way to another marker cannot have been a reversal.
		oneWay = l.heading == r.heading && (l.pauses == 0 || l.pauses == 1 && l.from != m)
	}
	switch {
	case r.side == physics.Still || r.sideGuessed || l.fromSide == physics.Still && l.from != m:
	case !sensed && l.from == m && !m.active && m.inward != physics.Still:
		if excessMM := l.travelMM - 2*m.depthMM(a.cfg.Mechanics.StrokeMM); l.pauses <= 1 && excessMM > m.WidthMM {
			a.judge(0, excessMM, r.toleranceMM)
		}
	case l.fromSide == physics.Still:
		if sensed {
			a.judge(0, r.errorMM, r.toleranceMM+m.WidthMM)
		}
	case oneWay && (l.from != m || l.fromSide != r.side):
		excessMM := rev*a.leadMM(r.heading) - r.distanceMM
		a.judge(r.distanceMM, excessMM, r.toleranceMM)
		if math.Abs(excessMM) <= r.toleranceMM {
			a.blameMissed(r)
		}
		if l.doubtMM < r.distanceMM/50 {
			a.learnLead(r.heading, r.distanceMM, rev, r.toleranceMM)
		}
	case sensed || l.pauses == l.endTurns && l.missed&^m.bit != 0:
		a.judge(r.travelMM, r.errorMM, r.toleranceMM)
		a.blameMissed(r)
	}
}

// judge books the slip of a journey, or takes a clean one as proof of health.
func (a *Axis) judge(distanceMM, excessMM, toleranceMM float64) {
	l := &a.track.leg
	switch slipMM := math.Abs(excessMM); {
	case slipMM > toleranceMM && a.gauge.working():
		a.bookSlip(l.slipMM + slipMM)
	case slipMM > toleranceMM:
		a.bookSlip(slipMM)
	case distanceMM > grossShare*a.cfg.Mechanics.StrokeMM:
		a.faults.slipMM, a.faults.inherited = 0, ""
		l.slipMM = 0
	}
}

// bookSlip raises the slip of the present leg to totalMM.
func (a *Axis) bookSlip(totalMM float64) {
	l := &a.track.leg
	if totalMM > l.slipMM {
		a.memory.Wear.SlipMM += totalMM - l.slipMM
		l.slipMM = totalMM
		a.revision++
	}
	a.faults.slipMM = l.slipMM
}
