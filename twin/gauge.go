package twin

import (
	"math"
	"time"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/sensors"
)

// gauge measures the table itself: a linear scale, or a position that is sent in.
type gauge struct {
	present, dead bool
	absolute      bool
	mmPerCount    float64
	playMM        float64 // wobble that is not travel

	readMM    float64
	countedMM float64 // the reading up to which travel is counted
	lastMM    float64 // the size of the last step
	heading   physics.Direction
	meter     speedometer
	rev       float64 // the travel, as shaft revolutions
	stationed float64 // rev at the last station
	stretch   stretch
}

// stretch is the travel over which the gauge and the shaft are next compared.
type stretch struct {
	tableMM, shaftRev float64
	startDoubtMM      float64
	reversed          bool
}

func newGauge(layout Layout) gauge {
	switch {
	case layout.Scale != nil:
		return gauge{present: true, mmPerCount: layout.Scale.MMPerCount, playMM: 1.5 * layout.Scale.MMPerCount, meter: newSpeedometer(1)}
	case layout.Position:
		return gauge{present: true, absolute: true, playMM: positionPlayMM, meter: newSpeedometer(1)}
	}
	return gauge{}
}

func (g *gauge) working() bool { return g.present && !g.dead }

func (a *Axis) scaleChanged(c *change) {
	g := &a.gauge
	if c.found {
		return
	}
	stepMM := float64(a.lines.quadrature(sensors.Scale, c)) * g.mmPerCount
	g.readMM += stepMM
	if g.working() {
		a.track.mm += stepMM
	}
	a.gaugeRead(c.at, c.slack)
}

// gaugeRead counts the travel up to the gauge's latest reading.
func (a *Axis) gaugeRead(at, slack time.Duration) {
	g := &a.gauge
	heading, stepMM := directionOf(g.readMM-g.countedMM), math.Abs(g.readMM-g.countedMM)
	if stepMM == 0 || heading != g.heading && stepMM <= g.playMM {
		return
	}
	if heading != g.heading {
		g.meter.stop()
		g.stretch.reversed = true
		// The turning point lay somewhere between the readings.
		a.track.leg.doubtMM += stepMM + g.lastMM
	}
	g.countedMM, g.lastMM, g.heading = g.readMM, stepMM, heading
	rev := stepMM / a.leadMM(heading)
	g.rev += rev
	const revPerStation = 1.0 / 8
	atStation := g.rev-g.stationed >= revPerStation || !g.meter.running()
	if atStation {
		g.stationed = g.rev
		g.meter.pass(at, slack, g.rev)
	}
	if g.dead {
		if g.meter.provenRPM > 0 {
			g.dead, g.stretch, a.track.leg.spoiled = false, stretch{}, true
		}
		return
	}
	a.track.heading = heading
	a.track.sweep(stepMM)
	g.stretch.tableMM += stepMM
	if !a.shaft.working() {
		a.updateLoad()
		a.wear(rev)
		if atStation {
			a.checkMotion(g.meter.provenRPM)
		}
	} else if g.stretch.tableMM >= a.stretchMM() {
		a.compare(slack)
	}
}

// stretchMM is long enough to learn a lead from, and short enough to fit in a stroke.
func (a *Axis) stretchMM() float64 { return max(a.cfg.Mechanics.StrokeMM/4, 10*a.pitchMM()) }

// watchGauge compares without waiting for the table, if the shaft runs on alone.
func (a *Axis) watchGauge() {
	allowedMM := a.stretchMM()
	if a.gauge.absolute {
		allowedMM = max(allowedMM, a.cfg.Mechanics.StrokeMM) // readings may be far apart
	}
	if s := a.gauge.stretch; s.shaftRev*a.leadMM(a.gauge.heading)-s.tableMM > allowedMM {
		a.compare(0)
	}
}

// compare sets the table's travel against the shaft's, and starts a new stretch.
func (a *Axis) compare(slack time.Duration) {
	g, l := &a.gauge, &a.track.leg
	s := g.stretch
	leadMM := a.leadMM(g.heading)
	if g.absolute {
		slack += sendingSkew
	}
	endDoubtMM := a.provenRPM() * slack.Minutes() * leadMM
	pastRev := a.shaft.pastCountRev(a.now)
	doubtMM := l.doubtMM + s.startDoubtMM + endDoubtMM
	spoiled := l.spoiled
	g.stretch, l.doubtMM, l.spoiled = stretch{shaftRev: -pastRev, startDoubtMM: endDoubtMM}, 0, false

	rev := s.shaftRev + pastRev
	excessMM := rev*leadMM - s.tableMM
	toleranceMM := a.toleranceMM(s.tableMM) + doubtMM
	switch {
	case -excessMM > toleranceMM && a.shaft.silent(a.now):
		a.shaftDied(-excessMM)
	case spoiled:
	default:
		a.judge(s.tableMM, excessMM, toleranceMM)
		if !s.reversed && doubtMM <= s.tableMM/50 {
			a.learnLead(g.heading, s.tableMM, rev, toleranceMM)
		}
	}
}
