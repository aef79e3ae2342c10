package twin

import (
	"math"
	"time"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/sensors"
)

// This file takes the values that a PLC measures and sends in.

const (
	// positionPlayMM is the wobble of a sent position that is not travel.
	positionPlayMM = 0.5
	// sendingSkew is how far apart two of a PLC's values may have been read.
	sendingSkew = 100 * time.Millisecond
)

// sentSpeed is a shaft speed that holds until the next one.
type sentSpeed struct {
	used, heard bool
	signed      bool // a negative speed has shown that the sender knows the direction
	rpm         float64
	at, heldTo  time.Duration
	accelRevS2  float64
	// owedRev becomes wear with the next message, which shows that the sender
	// was alive. A sender that dies at speed adds none.
	owedRev float64
}

func finite(e *sensors.Edge) bool { return math.Abs(e.Value) < 1e9 }

func (a *Axis) speedSent(e *sensors.Edge) {
	s := &a.shaft.sent
	if !s.used || e.Found || !finite(e) {
		return
	}
	a.holdSpeed()
	if s.owedRev > 0 {
		a.wearOver(s.owedRev, e.At-s.at)
	}
	rpm, gap := math.Abs(e.Value), e.At-s.at
	s.accelRevS2 = 0
	if s.heard && gap > 0 && e.Slack == 0 {
		s.accelRevS2 = (rpm - s.rpm) / 60 / gap.Seconds()
	}
	// The speed changed at some time since the last message.
	a.track.leg.doubtMM += math.Abs(rpm-s.rpm) * (min(gap, time.Second) + e.Slack).Minutes() * a.cfg.Mechanics.Screw.LeadMM
	if s.rpm == 0 && rpm > 0 {
		a.shaftPaused()
		if a.shaft.dead {
			a.shaftRevived()
		}
	}
	s.heard, s.rpm, s.at, s.owedRev = true, rpm, e.At, 0
	if s.signed = s.signed || e.Value < 0; s.signed && rpm > 0 {
		a.sense(directionOf(e.Value))
	}
	a.updateLoad()
	a.checkMotion(rpm)
}

// holdSpeed turns the shaft at the last speed sent, up to now.
func (a *Axis) holdSpeed() {
	s := &a.shaft.sent
	if s.rpm > 0 {
		rev := s.rpm * (a.now - s.heldTo).Minutes()
		s.owedRev += rev
		a.shaftTurned(rev)
	}
	s.heldTo = a.now
	if a.now-s.at > time.Second {
		s.accelRevS2 = 0
	}
}

func (a *Axis) positionSent(e *sensors.Edge) {
	g := &a.gauge
	if !g.absolute || !finite(e) {
		return
	}
	a.holdSpeed()
	if e.Found || !a.track.known {
		g.readMM, g.countedMM, g.stretch = e.Value, e.Value, stretch{}
		a.track.known, a.track.mm = true, e.Value
		return
	}
	g.readMM, a.track.mm = e.Value, e.Value
	a.gaugeRead(e.At, e.Slack)
}

func (a *Axis) forceSent(e *sensors.Edge) {
	if a.cfg.Sensors.Force && finite(e) {
		a.load.measuredN = math.Abs(e.Value)
		a.updateLoad()
		a.update(overthrust, a.load.thrustN)
	}
}

func directionOf(signed float64) physics.Direction {
	switch {
	case signed > 0:
		return physics.Forward
	case signed < 0:
		return physics.Reverse
	}
	return physics.Still
}
