package sim

import (
	"math"

	"github.com/twind/twind/physics"
)

const (
	maxSegmentS = 0.25
	// shortestS keeps a rounding error from planning a step that moves no time on.
	shortestS = 1e-7
)

// segment is a stretch of motion at one acceleration.
type segment struct {
	startS, lengthS float64
	from            Truth
	heading         physics.Direction
	// ordered is the way that the controller wants; Still where it orders no move.
	ordered physics.Direction
	// shaftHeld says that only the table moves. Its travel is still given in revolutions.
	shaftHeld bool

	revS, accelRevS2     float64
	mmPerRev, wearPerRev float64 // mmPerRev is signed, and 0 in a jam or in backlash
	slipPerRev, thrustN  float64
}

func (s *segment) endS() float64 { return s.startS + s.lengthS }

func (s *segment) revAfter(t float64) float64 { return max(0, t*(s.revS+s.accelRevS2*t/2)) }

// timeAt is when the shaft has turned rev into the segment.
func (s *segment) timeAt(rev float64) float64 {
	if rev <= 0 {
		return s.startS
	}
	return s.startS + min(s.lengthS, s.timeFor(rev))
}

func (s *segment) timeFor(rev float64) float64 {
	return 2 * rev / (s.revS + math.Sqrt(max(0, s.revS*s.revS+2*s.accelRevS2*rev)))
}

func (s *segment) truthAfter(t float64) Truth {
	truth, rev := s.from, s.revAfter(t)
	truth.PositionMM += rev * s.mmPerRev
	if truth.SpeedRPM = 0; s.ordered != physics.Still {
		truth.SpeedRPM = 60 * max(0, s.revS+s.accelRevS2*t)
		truth.Revolutions += rev
		truth.LifeUsed += rev * s.wearPerRev
		truth.SlipMM += rev * s.slipPerRev
		truth.OperatingH += t / 3600
	}
	return truth
}

// headingOf is the way of a signed travel.
func headingOf(travelMM float64) physics.Direction {
	if travelMM < 0 {
		return physics.Reverse
	}
	return physics.Forward
}
