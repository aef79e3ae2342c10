package twin

import (
	"fmt"
	"math"

	"github.com/twind/twind/physics"
)

const (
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
