package sim

import (
	"cmp"
	"math"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/twin"
)

const (
	arrivedMM = 1e-6
	slight    = 1e-6 // revolutions, or revolutions a second, that are a rounding error
	// driftPerMove is how fast the lead_drift fault changes the lead.
	driftPerMove = 0.0005
)

// drive carries out one move at a time.
type drive struct {
	move
	heading, ordered physics.Direction // they differ while an overshoot settles
	braking          bool              // the move is given up
	drift            float64           // multiplies the true lead
	playMM           float64           // the backlash to take up going forward

	stoppedS, restUntilS, maxDwellS float64
}

func newDrive(c *twin.Config) drive {
	return drive{drift: 1, stoppedS: math.Inf(-1), restUntilS: defaultDwellS, maxDwellS: c.MaxDwell.Seconds()}
}

func (d *drive) moving() bool { return d.heading != physics.Still }

func (d *drive) targetMM() float64 { return d.toMM + float64(d.heading)*d.overshootMM }

func (a *Axis) startMove(next move) {
	d, s := &a.drive, &a.segment
	travelMM := next.toMM - s.from.PositionMM
	if math.Abs(travelMM) < arrivedMM {
		// A job of such moves alone must still let time pass.
		d.restUntilS = s.startS + max(next.dwellS, 0.01)
		return
	}
	d.move, d.heading, d.ordered = next, headingOf(travelMM), headingOf(travelMM)
	d.drift += min(max(a.faults.leadFactor-d.drift, -driftPerMove), driftPerMove)
	if dwellS := s.startS - d.stoppedS; dwellS <= d.maxDwellS {
		s.from.OperatingH += dwellS / 3600
	}
}

// checkArrival ends the move, or turns it back from its overshoot.
func (a *Axis) checkArrival() {
	d, s := &a.drive, &a.segment
	arrived := !a.faults.jam && (d.targetMM()-s.from.PositionMM)*float64(d.heading) < arrivedMM
	if !arrived && (!d.braking || s.revS > slight) {
		return
	}
	if s.revS = 0; arrived {
		s.from.PositionMM = d.targetMM()
	}
	if d.overshootMM > 0 && !d.braking {
		d.heading, d.overshootMM = -d.heading, 0
		return
	}
	d.heading, d.braking, d.stoppedS, d.restUntilS = physics.Still, false, s.startS, s.startS+d.dwellS
}

// planMotion makes the segment the next part of a trapezoidal move.
func (a *Axis) planMotion() {
	d, s := &a.drive, &a.segment
	s.heading, s.ordered = d.heading, d.ordered
	leadMM, playMM := a.mock.LeadForwardMM, d.playMM
	if d.heading == physics.Reverse {
		leadMM, playMM = a.mock.LeadReverseMM, a.mock.BacklashMM-d.playMM
	}
	leadMM = cmp.Or(leadMM, a.mechanics.Screw.LeadMM) * d.drift
	leftRev := (math.Abs(d.targetMM()-s.from.PositionMM) + playMM) / leadMM
	if a.faults.jam {
		leftRev = math.Inf(1)
	}
	if d.braking {
		leftRev = min(leftRev, s.revS*s.revS/(2*a.job.accelRevS2))
	}
	lengthS := s.planSpeed(leftRev, d.cruiseRevS*a.faults.speedFactor, a.job.accelRevS2)
	switch {
	case playMM > arrivedMM/2:
		a.endSegmentAfter(min(lengthS, s.timeFor(playMM/leadMM)))
		d.playMM -= float64(d.heading) * min(playMM, s.revAfter(s.lengthS)*leadMM)
	case a.faults.jam:
		a.endSegmentAfter(lengthS)
		s.slipPerRev = leadMM
	default:
		a.endSegmentAfter(lengthS)
		s.mmPerRev = float64(d.heading) * leadMM
	}
	s.thrustN = a.load.thrustN(d.heading, s.accelRevS2*s.mmPerRev)
	s.wearPerRev = a.load.wearPerRev(s.thrustN)
}

// planSpeed sets the acceleration that stops after leftRev, and says how long it holds.
func (s *segment) planSpeed(leftRev, cruiseRevS, accelRevS2 float64) (lengthS float64) {
	spareRev := leftRev - s.revS*s.revS/(2*accelRevS2) // before braking must begin
	switch {
	case spareRev < slight && s.revS > 0:
		s.accelRevS2 = -s.revS * s.revS / (2 * leftRev)
		return 2 * leftRev / s.revS
	case s.revS < cruiseRevS-slight || s.revS == 0:
		s.accelRevS2 = accelRevS2
		return (min(cruiseRevS, math.Sqrt(s.revS*s.revS+accelRevS2*spareRev)) - s.revS) / accelRevS2
	case s.revS > cruiseRevS+slight:
		s.accelRevS2 = -accelRevS2
		return (s.revS - cruiseRevS) / accelRevS2
	}
	return spareRev / s.revS
}
