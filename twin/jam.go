package twin

import (
	"math"
	"math/bits"

	"github.com/twind/twind/physics"
)

// watchForJam finds slip while it lasts, since a jammed table brings no marker.
// One silent marker may be broken, so it takes two, or more turning than the
// stroke has room for.
func (a *Axis) watchForJam() {
	t, l := &a.track, &a.track.leg
	if a.gauge.working() && a.shaft.working() {
		a.watchGauge()
	}
	if len(a.markers) == 0 || a.gauge.absolute || l.travelMM == 0 {
		return
	}
	a.watchEarlyMarkers()
	if a.gauge.working() || !a.shaft.working() {
		return
	}
	a.noteMisses()
	strokeMM := a.cfg.Mechanics.StrokeMM
	if !l.jammed {
		outsideMM := math.Abs(t.mm - a.withinStroke(t.mm))
		switch {
		case l.runMM > strokeMM+a.toleranceMM(l.runMM)+l.doubtMM:
			l.firstMissMM = l.travelMM - (l.runMM - strokeMM)
		case l.spoiled:
			return
		case t.known && (a.headingSensed() || !a.guessing() && !l.inEndMarker()) && outsideMM > a.toleranceMM(l.travelMM)+l.doubtMM:
			l.firstMissMM = l.travelMM - outsideMM
		case bits.OnesCount32(l.missed) < 2:
			return
		}
		l.jammed = true
	}
	a.bookSlip(l.travelMM - l.firstMissMM)
}

// noteMisses finds the markers that did not answer as the reckoning went by.
func (a *Axis) noteMisses() {
	l := &a.track.leg
	if l.from == nil || l.spoiled || l.jammed || l.travelMM > trustedStrokes*a.cfg.Mechanics.StrokeMM ||
		!a.headingSensed() && (l.pauses > l.endTurns && !l.inEndMarker() || l.sideGuessed || a.track.heading == physics.Still) {
		return
	}
	toleranceMM := a.toleranceMM(l.travelMM) + l.doubtMM
	for i := range a.markers {
		m := &a.markers[i]
		if m.fault != healthy || m.early != nil || l.missed&m.bit != 0 {
			continue
		}
		// The table goes no further into an end marker than its middle, so
		// there the margin has to be less than the tolerance.
		marginMM := m.WidthMM/4 - l.doubtMM
		if m.inward == physics.Still {
			marginMM = -toleranceMM
		}
		missed := l.highMM > m.AtMM-marginMM && l.fromMM < m.AtMM || l.lowMM < m.AtMM+marginMM && l.fromMM > m.AtMM
		if m.active {
			missed = max(l.highMM-m.AtMM, m.AtMM-l.lowMM) > m.WidthMM+toleranceMM
		} else if m == l.from && m.inward == physics.Still {
			missed = missed && l.fromSide != physics.Still
		}
		if missed {
			if l.missed == 0 {
				l.firstMissMM = l.travelMM
			}
			l.missed |= m.bit
		}
	}
}
