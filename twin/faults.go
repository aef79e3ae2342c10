package twin

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/sensors"
)

const (
	// passingFaultHold keeps a fault of one instant in view.
	passingFaultHold = 10 * time.Second
	// missesForFault is how often in a row a marker must fail to see the table.
	missesForFault = 2
	// directionProofs is how many ends in a row clear a direction signal: a stuck
	// one is right at every other end.
	directionProofs = 2
)

type markerFault uint8

const (
	healthy markerFault = iota
	alwaysActive
	neverActive
)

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
		a.wear(missedMM / a.leadMM(a.track.heading))
		a.transit.settled = true
		return
	}
	// What looked like slip was the scale standing still.
	a.memory.Wear.SlipMM -= a.track.leg.slipMM
	a.faults.slipMM, a.track.heading = 0, a.shaft.sensed
}

// vet checks a marker's new level against the other markers. It tells whether
// to believe the level, and whether its time is that of the table's passing.
func (a *Axis) vet(m *marker) (believed, timely bool) {
	var other *marker
	for i := range a.markers {
		if o := &a.markers[i]; o != m && o.active && o.fault == healthy {
			other = o
		} else if o.fault == alwaysActive && m.fault == healthy && !m.active {
			o.convicted = true
		}
	}
	wasStuck := m.fault == alwaysActive
	m.fault = healthy
	switch {
	case wasStuck && other != nil && !m.convicted:
		// It lets go, so it works: the wrong one of the two was blamed.
		a.condemn(other)
		a.track.leg = leg{}
		return true, false
	case wasStuck:
		return false, false
	case other == nil || !m.active:
		return true, true
	}
	// Two at once. The earlier is stuck, unless the table cannot have got here.
	l := &a.track.leg
	if other.early == nil && l.from == other && a.reckoning() && l.travelMM < math.Abs(m.AtMM-other.AtMM)/2 {
		a.condemn(m)
		return false, false
	}
	l.spoiled = l.spoiled || other.early == nil
	a.condemn(other)
	return true, false
}

// checkDirection sets the direction signal against the only way out of an end marker.
func (a *Axis) checkDirection(m *marker) {
	s := &a.shaft
	switch {
	case m.active || m.inward == physics.Still || s.sensed == physics.Still || a.gauge.working() || s.silent(a.now):
	case s.sensed != m.inward:
		a.faults.wrongDirection, a.track.leg.spoiled = directionProofs, true
	case a.faults.wrongDirection > 0:
		a.faults.wrongDirection--
		a.track.heading, a.track.leg.spoiled = s.sensed, true
	}
}

func (a *Axis) condemn(m *marker) {
	m.fault, m.convicted, m.early = alwaysActive, false, nil
	a.track.leg.missed &^= m.bit
}

// blameMissed counts against the markers that kept silent on a leg which has
// ended just where the reckoning said.
func (a *Axis) blameMissed(r *arrival) {
	if math.Abs(r.errorMM) > r.toleranceMM {
		return
	}
	for i := range a.markers {
		if m := &a.markers[i]; m != r.marker && a.track.leg.missed&m.bit != 0 {
			a.markerMissed(m)
		}
	}
}

func (a *Axis) markerMissed(m *marker) {
	if m.misses++; m.misses >= missesForFault && m.fault == healthy {
		m.fault = neverActive
	}
}

// watchEarlyMarkers condemns a marker that came early and then stayed on.
func (a *Axis) watchEarlyMarkers() {
	for i := range a.markers {
		m := &a.markers[i]
		if m.early != nil && a.track.leg.travelMM-m.early.travelMM > 2*m.WidthMM+m.early.toleranceMM {
			a.condemn(m)
		}
	}
}

// earlyMarkerLeft settles an early arrival whose marker has let go again.
func (a *Axis) earlyMarkerLeft(m *marker, c *change) {
	early := m.early
	m.early = nil
	switch {
	case a.track.leg.travelMM-early.travelMM < m.WidthMM/4:
		a.passingFault("marker " + m.Name + " flickered with the table elsewhere")
		return
	case early.shortfallMM() > early.toleranceMM:
		a.faults.undercount = fmt.Sprintf("marker %s came %.0f mm early: pulses are being missed, or their count is set wrong",
			m.Name, early.shortfallMM())
		a.wear(early.shortfallMM() / a.leadMM(early.heading))
	case a.headingSensed() && !a.gauge.working():
		a.bookSlip(math.Abs(early.errorMM))
	}
	if !a.headingSensed() {
		a.track.heading = early.heading
	}
	a.startLeg(m, early.mm, physics.Still, 0)
	r := a.arrive(m, c)
	a.passMarker(&r, c, false)
}
