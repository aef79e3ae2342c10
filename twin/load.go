package twin

import (
	"math"

	"github.com/twind/twind/physics"
)

// load is the thrust on the screw now, and the wear that it brings.
type load struct {
	// Fixed by the config.
	steadyN                   [3]float64 // by direction + 1
	boltN                     float64
	criticalRPM, allowableRPM float64

	measuredN  float64 // NaN unless a force is sent in
	thrustN    float64 // unsigned
	peakN      float64
	wearPerRev float64
}

func newLoad(m *physics.Axis) load {
	return load{
		steadyN:      [3]float64{m.ThrustN(physics.Reverse, 0), m.ThrustN(physics.Still, 0), m.ThrustN(physics.Forward, 0)},
		boltN:        m.BoltLoadN(),
		criticalRPM:  m.CriticalSpeedRPM(),
		allowableRPM: m.AllowableSpeedRPM(),
		measuredN:    math.NaN(),
	}
}

// motion tells whether the table moves, which way if that is known, and how it gains speed.
func (a *Axis) motion() (moving bool, heading physics.Direction, accelRevS2 float64) {
	switch {
	case a.shaft.working():
		return a.shaft.turning(), a.track.heading, a.shaft.meter.accelRevS2 + a.shaft.sent.accelRevS2
	case a.gauge.working():
		return a.gauge.meter.running(), a.gauge.heading, a.gauge.meter.accelRevS2
	}
	return a.transit.underWay(a.now), a.transit.heading, 0
}

func (a *Axis) updateLoad() {
	l, m := &a.load, &a.cfg.Mechanics
	moving, heading, accelRevS2 := a.motion()
	if heading == physics.Still {
		// Not knowing the way, take the harder one.
		heading = directionOf(math.Copysign(1, l.steadyN[2]+l.steadyN[0]))
	}
	movingN := math.Abs(l.steadyN[heading+1] + float64(heading)*m.MassKg*accelRevS2*m.Screw.LeadMM/1000)
	l.thrustN = movingN
	switch {
	case !math.IsNaN(l.measuredN):
		l.thrustN, movingN = l.measuredN, l.measuredN
	case !moving:
		l.thrustN = math.Abs(l.steadyN[1])
	}
	if l.thrustN > l.peakN {
		l.peakN = l.thrustN
	}
	if movingN < l.boltN {
		movingN = l.boltN
	}
	l.wearPerRev = m.Screw.WearPerRev(movingN)
}

// provenRPM is a speed that the shaft certainly has, or has just had.
func (a *Axis) provenRPM() float64 {
	switch {
	case a.shaft.working():
		return a.shaft.meter.provenRPM + a.shaft.sent.rpm
	case a.gauge.working():
		return a.gauge.meter.provenRPM
	}
	return a.transit.provenRPM
}

// speedRPM is the best figure for the shaft's speed, or NaN.
func (a *Axis) speedRPM() float64 {
	switch s := &a.shaft; {
	case a.faults.linkDown || s.working() && s.sent.used && !s.sent.heard:
		return math.NaN()
	case s.working():
		return s.meter.speedRPM(a.now) + s.sent.rpm
	case a.gauge.working():
		return a.gauge.meter.speedRPM(a.now)
	}
	return a.transit.speedMMS(a.now) * 60 / a.leadMM(a.transit.heading)
}

// velocityMMS is the table's signed speed, or NaN where its direction is not known.
func (a *Axis) velocityMMS(speedRPM float64) float64 {
	_, heading, _ := a.motion()
	if a.gauge.working() && !a.faults.linkDown {
		speedRPM = a.gauge.meter.speedRPM(a.now)
	}
	switch {
	case speedRPM == 0:
		return 0
	case heading == physics.Still || a.track.leg.jammed:
		return math.NaN()
	}
	return float64(heading) * speedRPM * a.leadMM(heading) / 60
}
