package sim

import (
	"math"

	"github.com/twind/twind/physics"
)

// load is the catalogue's equations 1 to 4. It calls nothing in package physics
// on purpose: a mistake there must not also be in the truth that tests compare with.
type load struct {
	massKg, ratingN float64
	constantN       float64 // needed even to stand still; positive forward
	dragN           float64 // against any motion
	leastN, mostN   float64 // the range of the force on the bearings
}

func newLoad(m *physics.Axis) load {
	weightN, slopeRad := 9.8*m.MassKg, m.InclineDeg*math.Pi/180
	l := load{
		massKg: m.MassKg, ratingN: m.Screw.RatingN,
		constantN: weightN*math.Sin(slopeRad) - float64(m.ExternalPush)*m.ExternalForceN,
		dragN:     m.Friction * weightN * math.Cos(slopeRad),
	}
	if m.ExternalPush == physics.Still {
		l.dragN += m.ExternalForceN
	}
	// Bolts with no preload given are set to the largest thrust of the duty.
	l.leastN = math.Abs(l.constantN) + l.dragN + m.MassKg*m.Duty.AccelMMS2/1000
	if m.PreloadN != nil {
		l.leastN = *m.PreloadN
	}
	l.mostN = max(l.leastN, m.Screw.MaxThrustN) // past that, it slips
	return l
}

// thrustN is the screw's force on the table, positive forward.
func (l *load) thrustN(heading physics.Direction, accelMMS2 float64) float64 {
	return l.constantN + float64(heading)*l.dragN + l.massKg*accelMMS2/1000
}

// wearPerRev is the share of the rated life that one revolution takes.
func (l *load) wearPerRev(thrustN float64) float64 {
	share := min(max(math.Abs(thrustN), l.leastN), l.mostN) / l.ratingN
	return share * share * share / 1e6
}
