// Package sim simulates a slide-screw axis and the sensors on it. It knows the
// truth, which tests compare with; the mock source passes on only its edges.
//
// Motion is planned in short segments of constant acceleration, and each edge's
// time is solved for exactly, so a simulated week takes seconds.
package sim

import (
	"cmp"
	"math"
	"math/rand/v2"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/physics"
	"github.com/twind/twind/sensors"
)

const (
	maxSegmentS = 0.25
	// What a config with no duty gets.
	defaultAccelMMS2  = 500
	defaultDwellS     = 1
	defaultSpeedShare = 0.75 // of the allowable speed
	// driftPerMove is how fast the lead_drift fault changes the lead.
	driftPerMove = 0.0005
)

// Truth is what has really happened.
type Truth struct {
	PositionMM, SpeedRPM          float64
	Revolutions, LifeUsed, SlipMM float64
}

// Axis is a simulated axis under a controller that drives its table to a target.
type Axis struct {
	mechanics physics.Axis
	mock      configs.Mock
	random    *rand.Rand
	signals   signals
	faults    faults

	cruiseRevS, accelRevS2, dwellS float64
	drift                          float64 // multiplies the true lead

	targetMM   float64
	heading    physics.Direction
	restUntilS float64
	segment    segment
}

// segment is a stretch of motion at one acceleration.
type segment struct {
	startS, lengthS      float64
	from                 Truth
	revS, accelRevS2     float64
	mmPerRev, wearPerRev float64 // mmPerRev is signed, and 0 in a jam
	slipPerRev           float64
}

func (s *segment) revAfter(t float64) float64 { return t * (s.revS + s.accelRevS2*t/2) }

// timeAt is when the shaft has turned rev into the segment.
func (s *segment) timeAt(rev float64) float64 {
	if rev <= 0 {
		return s.startS
	}
	return s.startS + min(s.lengthS, 2*rev/(s.revS+math.Sqrt(max(0, s.revS*s.revS+2*s.accelRevS2*rev))))
}

func (s *segment) truthAfter(t float64) Truth {
	rev := s.revAfter(t)
	return Truth{
		PositionMM:  s.from.PositionMM + rev*s.mmPerRev,
		SpeedRPM:    60 * max(0, s.revS+s.accelRevS2*t),
		Revolutions: s.from.Revolutions + rev,
		LifeUsed:    s.from.LifeUsed + rev*s.wearPerRev,
		SlipMM:      s.from.SlipMM + rev*s.slipPerRev,
	}
}

// New makes the axis that a config describes, at rest at its start.
func New(axis configs.Axis) *Axis {
	m := axis.Twin.Mechanics
	a := &Axis{
		mechanics: m, mock: axis.Sensors.Mock, drift: 1, dwellS: defaultDwellS, restUntilS: defaultDwellS,
		random:     rand.New(rand.NewPCG(uint64(axis.Sensors.Mock.Seed), 1)),
		cruiseRevS: cmp.Or(m.Duty.MaxSpeedMMin*1000/m.Screw.LeadMM, defaultSpeedShare*m.AllowableSpeedRPM()) / 60,
		accelRevS2: cmp.Or(m.Duty.AccelMMS2, defaultAccelMMS2) / m.Screw.LeadMM,
	}
	if m.Duty.CyclesPerMin > 0 {
		strokeRev := m.StrokeMM / m.Screw.LeadMM
		if m.Duty.MaxSpeedMMin == 0 {
			const movingShare = 0.8
			a.cruiseRevS = m.MeanSpeedRPM() / 60 / movingShare
		}
		topRevS := min(a.cruiseRevS, math.Sqrt(strokeRev*a.accelRevS2))
		a.dwellS = max(0, 30/m.Duty.CyclesPerMin-strokeRev/topRevS-topRevS/a.accelRevS2)
	}
	a.segment.from.PositionMM = axis.Twin.StartMM
	a.faults.list = a.mock.Faults
	a.signals.start(axis.Twin.Sensors, axis.Twin.StartMM, a.mock, a.random)
	return a
}

// Advance appends the edges up to until, which must not run backwards.
func (a *Axis) Advance(edges []sensors.Edge, until time.Duration) []sensors.Edge {
	for a.segment.startS+a.segment.lengthS <= until.Seconds() {
		a.nextSegment()
	}
	return a.signals.take(edges, until)
}

// Truth is the state at the time of the last Advance.
func (a *Axis) Truth(at time.Duration) Truth {
	return a.segment.truthAfter(at.Seconds() - a.segment.startS)
}

func (a *Axis) nextSegment() {
	s := &a.segment
	*s = segment{startS: s.startS + s.lengthS, from: s.truthAfter(s.lengthS)}
	s.revS = s.from.SpeedRPM / 60
	a.faults.update(s.startS)

	const arrivedMM = 1e-6
	if a.heading != physics.Still && !a.faults.jam && (a.targetMM-s.from.PositionMM)*float64(a.heading) < arrivedMM {
		a.heading, a.restUntilS, s.revS, s.from.PositionMM = physics.Still, s.startS+a.dwellS, 0, a.targetMM
	}
	if a.heading == physics.Still && s.startS >= a.restUntilS {
		a.nextMove()
	}
	if a.heading == physics.Still {
		s.lengthS = a.restUntilS - s.startS
	} else {
		a.planMotion()
	}
	// The floor keeps a rounding error from planning a segment that moves no time on.
	s.lengthS = max(min(s.lengthS, maxSegmentS, a.faults.nextChangeS-s.startS), 1e-7)
	a.signals.follow(s, a.heading, &a.faults)
}

func (a *Axis) nextMove() {
	hereMM, strokeMM := a.segment.from.PositionMM, a.mechanics.StrokeMM
	const endShare, turningShare = 0.3, 0.6
	switch {
	case a.mock.Moves == "random" && a.random.Float64() > endShare:
		a.targetMM = strokeMM * a.random.Float64()
	case a.faults.reversal && hereMM < turningShare*strokeMM/2:
		a.targetMM = turningShare * strokeMM
	case hereMM < strokeMM/2 || a.mock.Moves == "random" && hereMM < strokeMM && a.random.IntN(2) == 0:
		a.targetMM = strokeMM
	default:
		a.targetMM = 0
	}
	if a.heading = physics.Forward; a.targetMM < hereMM {
		a.heading = physics.Reverse
	}
	a.drift += min(max(a.faults.leadFactor-a.drift, -driftPerMove), driftPerMove)
}

// planMotion makes the segment the next part of a trapezoidal move.
func (a *Axis) planMotion() {
	s, m := &a.segment, &a.mechanics
	leadMM := a.mock.LeadForwardMM
	if a.heading == physics.Reverse {
		leadMM = a.mock.LeadReverseMM
	}
	leadMM = cmp.Or(leadMM, m.Screw.LeadMM) * a.drift
	leftRev := math.Abs(a.targetMM-s.from.PositionMM) / leadMM
	if s.mmPerRev = float64(a.heading) * leadMM; a.faults.jam {
		leftRev, s.mmPerRev, s.slipPerRev = math.Inf(1), 0, leadMM
	}

	const slight = 1e-6
	cruiseRevS, accel := a.cruiseRevS*a.faults.speedFactor, a.accelRevS2
	spareRev := leftRev - s.revS*s.revS/(2*accel) // before braking must begin
	switch {
	case spareRev < slight && s.revS > 0:
		s.accelRevS2, s.lengthS = -s.revS*s.revS/(2*leftRev), 2*leftRev/s.revS
	case s.revS < cruiseRevS-slight:
		s.accelRevS2 = accel
		s.lengthS = (min(cruiseRevS, math.Sqrt(s.revS*s.revS+accel*spareRev)) - s.revS) / accel
	case s.revS > cruiseRevS+slight:
		s.accelRevS2, s.lengthS = -accel, (s.revS-cruiseRevS)/accel
	default:
		s.lengthS = spareRev / s.revS
	}
	thrustN := m.ThrustN(a.heading, s.accelRevS2*s.mmPerRev)
	s.wearPerRev = m.Screw.WearPerRev(max(m.BoltLoadN(), math.Abs(thrustN)))
}
