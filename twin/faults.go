package twin

import (
	"math"
	"strings"
	"time"

	"github.com/twind/twind/sensors"
)

// passingFaultHold keeps a fault of one instant in view.
const passingFaultHold = 10 * time.Second

// faults is what is wrong, beyond the shaft's, the gauge's and the markers' own flags.
type faults struct {
	linkDown       bool
	wrongDirection int    // proofs still wanted
	undercount     string // holds until a clean leg
	inherited      string // from before the restart; holds until a clean leg, or until every line has changed
	passing        string
	passingUntil   time.Duration
	storage        string
	slipMM         float64 // of the last leg
}

// sensorsFaulty is sensorFaults() != "", at no cost.
func (a *Axis) sensorsFaulty() bool {
	f := &a.faults
	for i := range a.markers {
		if a.markers[i].fault != healthy {
			return true
		}
	}
	return a.shaft.dead || a.gauge.dead || f.wrongDirection > 0 || f.undercount != "" || f.inherited != "" ||
		f.linkDown || f.passing != "" && a.now < f.passingUntil
}

// lastingFaults describes the faults that only a clean leg can disprove.
func (a *Axis) lastingFaults() string {
	var all []string
	add := func(holds bool, text string) {
		if holds {
			all = append(all, text)
		}
	}
	add(a.shaft.dead, "the table moves but the shaft's sensor is silent")
	add(a.gauge.dead, "the table moves but the scale is silent")
	add(a.faults.wrongDirection > 0, "the direction signal contradicts the end markers")
	add(a.faults.undercount != "", a.faults.undercount)
	for i := range a.markers {
		m := &a.markers[i]
		add(m.fault == alwaysActive, "marker "+m.Name+" is active with the table elsewhere: stuck, or its wire is cut")
		add(m.fault == neverActive, "marker "+m.Name+" does not see the table")
	}
	add(len(all) == 0 && a.faults.inherited != "", a.faults.inherited)
	return strings.Join(all, "; ")
}

func (a *Axis) sensorFaults() string {
	text := a.lastingFaults()
	if a.faults.linkDown {
		text += "; nothing is heard from the sensors"
	}
	if a.now < a.faults.passingUntil {
		text += "; " + a.faults.passing
	}
	return strings.TrimPrefix(text, "; ")
}

func (a *Axis) passingFault(text string) {
	a.faults.passing, a.faults.passingUntil = text, a.now+passingFaultHold
	a.update(sensorFault, 1)
}

func (a *Axis) linkChanged(up bool) {
	if a.faults.linkDown = !up; !up {
		s := &a.shaft.sent
		s.heard, s.rpm, s.owedRev, s.accelRevS2 = false, 0, 0, 0
		a.load.measuredN = math.NaN()
		a.track.leg.spoiled = true
		a.updateLoad()
	}
	a.checkAlarms()
}

func (a *Axis) edgesLost(e *sensors.Edge) {
	a.track.leg.spoiled = true
	if s := &a.shaft; e.Input <= sensors.TachoB && s.working() {
		// An odd count shows as a repeated level, which is itself not counted.
		lost := e.Lost
		if l := &a.lines.all[e.Input]; lost%2 == 1 && l.active == (e.Level != l.ActiveLow) {
			lost++
		}
		rev := float64(lost) * s.revPerCount
		s.rev += rev
		a.wear(rev)
		a.shaftTurned(rev)
	}
	a.passingFault("edges were lost before twind could read them")
}

// shaftDied hands over to the gauge or the markers, with the travel that the shaft's sensor missed.
func (a *Axis) shaftDied(missedMM float64) {
	a.shaft.dead = true
	a.shaft.meter.stop()
	a.makeUp(missedMM)
}

// makeUp counts the travel that a dead sensor missed, so that the markers do not count it again.
func (a *Axis) makeUp(missedMM float64) {
	a.wear(missedMM / a.leadMM(a.track.heading))
	a.transit.settled = true
}

func (a *Axis) shaftRevived() {
	if mm, quality := a.transit.position(a.now); quality != Unknown && !a.gauge.working() {
		a.track.mm = mm
	}
	a.track.leg.travelMM = max(a.track.leg.travelMM, a.transit.countedMM)
	a.shaft.dead, a.track.leg.spoiled, a.gauge.stretch = false, true, stretch{}
	if a.headingSensed() && !a.gauge.working() {
		a.track.heading = a.shaft.sensed
	}
}

func (a *Axis) gaugeDied(missedMM float64) {
	a.gauge.dead = true
	if !a.shaft.working() {
		a.makeUp(missedMM)
		return
	}
	// What looked like slip was the scale standing still.
	a.memory.Wear.SlipMM -= a.track.leg.slipMM
	a.faults.slipMM, a.track.heading = 0, a.shaft.sensed
}
