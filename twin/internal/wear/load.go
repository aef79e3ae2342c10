package wear

import (
	"math"

	"github.com/twind/twind/physics"
)

// Drive is what the thrust depends on.
type Drive struct {
	Moving     bool
	Heading    physics.Direction // Still when there is no telling
	AccelRevS2 float64
}

// load is the thrust on the screw now, and the wear that it brings.
type load struct {
	// Fixed by the config.
	screw     physics.Screw
	steadyN   [3]float64 // by direction + 1
	nPerRevS2 float64
	boltN     float64
	// mostN is the most that the bearings can carry: a friction drive slips rather than pass on more.
	mostN float64

	drive      Drive
	measuredN  float64 // NaN unless a force is sent in
	thrustN    float64 // unsigned
	peakN      float64
	wearPerRev float64
}

func newLoad(a *physics.Axis) load {
	l := load{
		screw:     a.Screw,
		steadyN:   [3]float64{a.ThrustN(physics.Reverse, 0), a.ThrustN(physics.Still, 0), a.ThrustN(physics.Forward, 0)},
		nPerRevS2: a.MassKg * a.Screw.LeadMM / 1000,
		boltN:     a.BoltLoadN(),
		mostN:     max(a.BoltLoadN(), a.Screw.MaxThrustN),
		measuredN: math.NaN(),
	}
	l.update()
	return l
}

// SetDrive tells how the table moves from now on.
func (l *load) SetDrive(d Drive) {
	if d != l.drive {
		l.drive = d
		l.update()
	}
}

// SetForce gives a measured thrust, which replaces the modelled one. NaN goes back to the model.
func (l *load) SetForce(n float64) {
	l.measuredN = math.Abs(n)
	l.update()
}

// ThrustN is the thrust now, unsigned.
func (l *load) ThrustN() float64 { return l.thrustN }

// ThrustMeasured tells whether the thrust is a sent one.
func (l *load) ThrustMeasured() bool { return !math.IsNaN(l.measuredN) }

// PeakN is the highest thrust since RestartPeak.
func (l *load) PeakN() float64 { return l.peakN }

// RestartPeak forgets the highest thrust.
func (l *load) RestartPeak() { l.peakN = l.thrustN }

// heading is the way that the table moves, or the harder one when there is no telling.
func (l *load) heading() physics.Direction {
	switch {
	case l.drive.Heading != physics.Still:
		return l.drive.Heading
	case l.steadyN[2]+l.steadyN[0] < 0:
		return physics.Reverse
	}
	return physics.Forward
}

func (l *load) update() {
	heading := l.heading()
	movingN := math.Abs(l.steadyN[heading+1] + float64(heading)*l.nPerRevS2*l.drive.AccelRevS2)
	switch l.thrustN = movingN; {
	case l.ThrustMeasured():
		l.thrustN, movingN = l.measuredN, l.measuredN
	case !l.drive.Moving:
		l.thrustN = math.Abs(l.steadyN[1])
	}
	if l.thrustN > l.peakN {
		l.peakN = l.thrustN
	}
	l.wearPerRev = l.screw.WearPerRev(min(max(movingN, l.boltN), l.mostN))
}
