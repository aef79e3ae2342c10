package twin

import (
	"math"
	"time"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/sensors"
)

// shaft is what a tacho, or a speed that is sent in, tells of the drive shaft.
type shaft struct {
	present bool
	dead    bool
	// sensed is the direction that a line, quadrature or a signed speed gives.
	sensed physics.Direction
	meter  speedometer
	rev    float64 // turned since start-up, in either direction

	// A tacho counts every edge, so that a reversal on a target cancels exactly.
	quadrature       bool
	revPerCount      float64
	revPerPulse      float64
	countsPerStation int
	counts           int // since the last station
	maxRPM           float64
	edgeAt           [2]time.Duration // the last two, latest first
	onTarget         bool
	targetShare      float64 // of a pulse, learned
	// The last marker edge, and the pastCountRev that was taken for it.
	markedAt  time.Duration
	markedRev float64

	sent sentSpeed
}

// Speed is measured at every edge of a tacho with under minPulseStations pulses
// a revolution, else once a pulse, but at most maxPulseStations times a revolution.
const minPulseStations, maxPulseStations = 4, 16

func newShaft(layout Layout) shaft {
	s := shaft{present: layout.Tacho != nil || layout.Speed, revPerPulse: 1, targetShare: 0.5, maxRPM: math.Inf(1)}
	t := layout.Tacho
	if t == nil {
		s.sent.used = layout.Speed
		return s
	}
	countsPerPulse := 2
	if t.Quadrature {
		s.quadrature, countsPerPulse = true, 4
	}
	s.revPerPulse = 1 / float64(t.PulsesPerRev)
	s.revPerCount = s.revPerPulse / float64(countsPerPulse)
	s.countsPerStation, s.meter = 1, newSpeedometer(countsPerPulse)
	if t.PulsesPerRev >= minPulseStations {
		pulses := (t.PulsesPerRev + maxPulseStations - 1) / maxPulseStations
		s.countsPerStation, s.meter.stationsPerPulse = pulses*countsPerPulse, 1
	}
	if t.MaxRateHz > 0 {
		const nearLimit = 0.95
		s.maxRPM = nearLimit * t.MaxRateHz * 60 * s.revPerPulse
	}
	return s
}

func (s *shaft) working() bool { return s.present && !s.dead }

func (s *shaft) turning() bool { return s.meter.running() || s.sent.rpm > 0 }

// silent tells whether the shaft's sensor shows no motion at this moment.
func (s *shaft) silent(now time.Duration) bool { return s.sent.rpm == 0 && s.meter.overdue(now) }

// pastCountRev is how far the shaft is, along its way, beyond the middle of its
// present count. It is what places a marker to better than a pulse.
func (s *shaft) pastCountRev(at time.Duration) float64 {
	if s.quadrature || s.meter.pulse == 0 || s.edgeAt[0] <= s.edgeAt[1] {
		return 0
	}
	widthRev, accel := s.countWidthRev(), s.meter.accelRevS2
	lastS, sinceS := (s.edgeAt[0] - s.edgeAt[1]).Seconds(), (at - s.edgeAt[0]).Seconds()
	revS := max(0, (s.revPerPulse-widthRev)/lastS+accel*lastS/2)
	if accel < 0 {
		sinceS = min(sinceS, -revS/accel)
	}
	return min(sinceS*(revS+accel*sinceS/2), widthRev) - widthRev/2
}

// countWidthRev is the width of the present count: a target, or the gap after it.
func (s *shaft) countWidthRev() float64 {
	if s.onTarget {
		return s.targetShare * s.revPerPulse
	}
	return (1 - s.targetShare) * s.revPerPulse
}

// placeMark corrects the start of the leg once the edge after its marker has
// come. Interpolating beats extrapolating, most of all just after a start.
func (a *Axis) placeMark(nextEdgeAt time.Duration) {
	s := &a.shaft
	if s.meter.running() && s.edgeAt[0] < s.markedAt && s.markedAt < nextEdgeAt && !s.quadrature && !a.gauge.working() {
		share := float64(s.markedAt-s.edgeAt[0]) / float64(nextEdgeAt-s.edgeAt[0])
		errorRev := s.markedRev - (share-0.5)*s.countWidthRev()
		a.track.leg.rev += errorRev
		a.track.mm += float64(a.track.heading) * errorRev * a.leadMM(a.track.heading)
	}
}

func (a *Axis) tachoChanged(c *change) {
	s := &a.shaft
	if c.found {
		return
	}
	if s.markedAt > s.edgeAt[0] {
		a.placeMark(c.at)
	}
	if s.quadrature {
		a.sense(a.lines.quadrature(sensors.Tacho, c))
	} else if pulse := c.at - s.edgeAt[1]; !c.active && s.meter.provenRPM > 0 && s.meter.accelRevS2 == 0 && pulse > 0 && c.slack <= lateSlack {
		s.targetShare += (float64(c.at-s.edgeAt[0])/float64(pulse) - s.targetShare) / 16
	}
	s.edgeAt, s.onTarget = [2]time.Duration{c.at, s.edgeAt[0]}, c.active
	s.rev += s.revPerCount
	if c.slack > 0 {
		a.track.leg.inexact = true
		a.track.leg.spoiled = a.track.leg.spoiled || c.slack > lateSlack
		if c.slack > lateSlack && s.meter.prompt {
			a.track.leg.runMM = 0 // a stall can hide a pause
		}
	}

	s.counts++
	atStation := s.counts >= s.countsPerStation || !s.meter.running()
	if atStation {
		s.counts = 0
		accelBefore := s.meter.accelRevS2
		paused := s.meter.pass(c.at, c.slack, s.rev)
		if paused {
			a.shaftPaused()
		}
		if s.dead && s.meter.provenRPM > 0 {
			a.shaftRevived()
		}
		if paused || s.meter.accelRevS2 != accelBefore {
			a.updateLoad()
		}
	}
	if s.dead {
		return
	}
	a.wear(s.revPerCount)
	a.shaftTurned(s.revPerCount)
	if atStation {
		a.checkMotion(s.meter.provenRPM)
		if s.meter.provenRPM >= s.maxRPM {
			a.passingFault("the tacho's pulse rate is at its sensor's limit, so pulses may be missed")
		}
	}
}

func (a *Axis) directionChanged(c *change) {
	switch {
	case a.shaft.quadrature:
	case c.active:
		a.sense(physics.Forward)
	default:
		a.sense(physics.Reverse)
	}
}

// sense takes the shaft's direction from a sensor.
func (a *Axis) sense(heading physics.Direction) {
	if heading == a.shaft.sensed {
		return
	}
	a.shaft.sensed = heading
	if a.headingSensed() && !a.gauge.working() {
		a.shaft.meter.stop()
		a.track.heading, a.track.leg.runMM = heading, 0
	}
}

// headingSensed tells whether the direction is read, not inferred.
func (a *Axis) headingSensed() bool {
	s := &a.shaft
	hasSensor := s.quadrature || s.sensed != physics.Still || a.cfg.Sensors.Direction != nil
	return a.gauge.working() || hasSensor && s.working() && a.faults.wrongDirection == 0
}

// shaftTurned passes the shaft's motion to whatever places the table.
func (a *Axis) shaftTurned(rev float64) {
	if a.gauge.working() {
		a.gauge.stretch.shaftRev += rev
	} else {
		a.track.move(rev*a.leadMM(a.track.heading), rev)
	}
}

// pitchMM is the table's travel for one pulse.
func (a *Axis) pitchMM() float64 { return a.shaft.revPerPulse * a.cfg.Mechanics.Screw.LeadMM }
