package twin

import (
	"math"
	"slices"

	"github.com/twind/twind/physics"
)

// releaseMM is how much further out a proximity sensor lets go than it takes
// hold: half of the 15 % of 2.5 mm that its data sheet allows.
const releaseMM = 0.19

type marker struct {
	Marker
	bit uint32
	// inward is the only way out of a marker at an end of the stroke, and Still
	// for one along the way.
	inward physics.Direction
	// wayBack is the likely way out after a stop, for an outermost marker short of the end.
	wayBack physics.Direction
	active  bool
	misses  int
	fault   markerFault
	// convicted says that the other markers have worked on since this one stuck.
	convicted bool
	trip      roundTrip
	// early is an arrival that the reckoning does not bear out. What the marker
	// does next tells whether it or the reckoning is wrong.
	early *arrival
}

// arrival is a marker edge, set against the leg that led to it.
type arrival struct {
	marker      *marker
	mm          float64           // where the edge is
	side        physics.Direction // of the marker; Still when there is no telling
	sideGuessed bool
	heading     physics.Direction
	pastRev     float64
	travelMM    float64
	distanceMM  float64 // from the leg's start, in a straight line
	errorMM     float64 // how far the reckoning has run beyond the edge
	toleranceMM float64
}

// shortfallMM is the travel that must have happened, and was not counted.
func (r *arrival) shortfallMM() float64 { return r.distanceMM - r.travelMM }

func newMarkers(layout []Marker, strokeMM float64) []marker {
	markers := make([]marker, len(layout))
	for i, m := range layout {
		markers[i] = marker{Marker: m, bit: 1 << i}
		switch {
		case m.AtMM-m.WidthMM/2 <= 0:
			markers[i].inward = physics.Forward
		case m.AtMM+m.WidthMM/2 >= strokeMM:
			markers[i].inward = physics.Reverse
		default:
			middle := directionOf(strokeMM/2 - m.AtMM)
			if !slices.ContainsFunc(layout, func(o Marker) bool { return directionOf(m.AtMM-o.AtMM) == middle }) {
				markers[i].wayBack = middle
			}
		}
	}
	return markers
}

func (m *marker) edgeMM(side physics.Direction) float64 {
	reachMM := m.WidthMM / 2
	if !m.active && m.Glitch > 0 {
		reachMM += releaseMM
	}
	return m.AtMM + float64(side)*reachMM
}

// depthMM is how far the table goes into an end marker.
func (m *marker) depthMM(strokeMM float64) float64 {
	if m.inward == physics.Forward {
		return m.AtMM + m.WidthMM/2
	}
	return strokeMM - m.AtMM + m.WidthMM/2
}

func (a *Axis) markerChanged(m *marker, c *change) {
	a.holdSpeed()
	m.active = c.active
	believed, timely := a.vet(m)
	switch {
	case !believed:
	case c.found:
		a.markerFound(m)
	case m.early != nil:
		a.earlyMarkerLeft(m, c)
	default:
		a.checkDirection(m)
		r := a.arrive(m, c)
		if a.reckoning() && !a.reconcile(&r) {
			return
		}
		a.passMarker(&r, c, timely)
	}
}

// reckoning tells whether there is a reckoning for the markers to check.
func (a *Axis) reckoning() bool {
	return a.track.leg.from != nil && !a.gauge.absolute && !a.byMarkersAlone()
}

func (a *Axis) markerFound(m *marker) {
	if !m.active {
		if a.track.leg.from == m {
			a.track.leg.spoiled, a.track.leg.inside = true, false
			a.transit.from = nil
		}
		return
	}
	if !a.headingSensed() {
		a.track.heading = m.inward
	}
	a.startLeg(m, a.withinStroke(m.AtMM), physics.Still, 0)
	a.transit.rest(m, a.now)
}

// side tells which edge of the marker the table has just crossed.
func (a *Axis) side(m *marker) physics.Direction {
	t := &a.track
	heading := t.heading
	if a.byMarkersAlone() {
		heading = a.transit.heading
	}
	switch {
	case m.inward != physics.Still:
		return m.inward
	case !m.active && m.wayBack != physics.Still && !a.headingSensed() && a.stoppedInside():
		return m.wayBack
	case !m.active:
		return heading
	case a.headingSensed():
		return -heading
	case t.leg.from == m:
		return t.leg.fromSide
	case t.leg.from != nil:
		return directionOf(t.leg.from.AtMM - m.AtMM)
	}
	return physics.Still
}

// stoppedInside tells whether the table has stopped in the marker that it is leaving.
func (a *Axis) stoppedInside() bool {
	if t := &a.transit; a.byMarkersAlone() {
		return t.paceMMS == 0 || t.goneMM(a.now) > 4*t.reachMM
	}
	return a.track.leg.pauses > 0 || a.shaft.silent(a.now)
}

func (a *Axis) arrive(m *marker, c *change) arrival {
	t, l := &a.track, &a.track.leg
	r := arrival{marker: m, side: a.side(m), travelMM: l.travelMM}
	r.mm, r.heading = m.edgeMM(r.side), r.side
	if m.active {
		r.heading = -r.side
	}
	if !a.gauge.working() {
		r.pastRev = a.shaft.pastCountRev(c.at)
	}
	leadMM := a.leadMM(t.heading)
	l.doubtMM += a.provenRPM() * c.slack.Minutes() * leadMM
	// After a stop in a marker along the way, it may be left by either side.
	r.sideGuessed = !a.headingSensed() && m.inward == physics.Still && l.from == m &&
		(l.sideGuessed || !m.active && a.stoppedInside())
	if r.sideGuessed || l.sideGuessed && l.heading != r.heading {
		l.doubtMM += l.from.WidthMM
	}
	r.distanceMM = math.Abs(r.mm - l.fromMM)
	r.errorMM = (t.mm + float64(t.heading)*r.pastRev*leadMM - r.mm) * float64(r.heading)
	r.toleranceMM = a.toleranceMM(l.travelMM) + l.doubtMM
	return r
}

// passMarker takes the marker's word for where the table is.
func (a *Axis) passMarker(r *arrival, c *change, timely bool) {
	t, m := &a.track, r.marker
	if !a.headingSensed() {
		if m.active && t.leg.pauses == 1 && t.leg.endTurns == 0 {
			t.turnsBack = t.leg.from == m
		}
		t.heading = r.heading
	}
	a.timeTransit(r, c, timely)
	m.misses = 0
	a.startLeg(m, r.mm, r.side, r.pastRev)
	a.shaft.markedAt, a.shaft.markedRev = c.at, r.pastRev
	t.leg.doubtMM = a.provenRPM() * c.slack.Minutes() * a.leadMM(t.heading)
	// A marker that comes on at a standstill has not seen the table cross its edge.
	t.leg.spoiled = m.active && a.shaft.working() && !a.shaft.turning()
	t.leg.sideGuessed = r.sideGuessed
}
