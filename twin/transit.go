package twin

import (
	"math"
	"time"

	"github.com/twind/twind/physics"
)

// transit follows the table by the markers alone: each journey between them is
// timed, and the next is predicted from it. It always runs, so that it is ready
// when a better sensor dies.
type transit struct {
	from    *marker // of the last edge; nil when there is none to go by
	fromMM  float64
	inside  bool
	at      time.Duration
	slack   time.Duration
	heading physics.Direction
	timely  bool

	reachMM   float64 // to the next marker
	paceMMS   float64 // predicted; 0 when there is nothing to predict from
	countedMM float64 // of this journey, as wear
	settled   bool    // this journey's wear is counted already

	lastMMS [2]float64 // the last pace forward and in reverse

	// A journey's mean speed was certainly reached, and stands for a while.
	provenRPM   float64
	provenUntil time.Duration
}

func wayOf(heading physics.Direction) int {
	if heading == physics.Reverse {
		return 1
	}
	return 0
}

func (t *transit) rest(m *marker, at time.Duration) {
	t.from, t.fromMM, t.inside, t.at, t.timely = m, m.AtMM, true, at, false
	t.heading, t.reachMM, t.paceMMS, t.countedMM = physics.Still, 0, 0, 0
}

// goneMM is the predicted travel since the last edge, were there no marker to stop at.
func (t *transit) goneMM(now time.Duration) float64 { return t.paceMMS * (now - t.at).Seconds() }

// underWay tells whether the prediction still stands: until the next marker is well overdue.
func (t *transit) underWay(now time.Duration) bool {
	return t.from != nil && t.paceMMS > 0 && t.goneMM(now) < 1.5*t.reachMM
}

func (t *transit) busy(now time.Duration) bool { return t.underWay(now) || t.provenRPM > 0 }

func (t *transit) position(now time.Duration) (float64, Quality) {
	switch {
	case t.underWay(now):
		return t.fromMM + float64(t.heading)*min(t.goneMM(now), t.reachMM), Estimated
	case t.from != nil && t.inside:
		return t.from.AtMM, Estimated
	}
	return math.NaN(), Unknown
}

func (t *transit) speedMMS(now time.Duration) float64 {
	switch {
	case t.underWay(now):
		return t.paceMMS
	case t.from != nil && t.inside:
		return 0
	}
	return math.NaN()
}

func (a *Axis) byMarkersAlone() bool { return !a.shaft.working() && !a.gauge.working() }

func (a *Axis) predictTransit() {
	t := &a.transit
	if a.now >= t.provenUntil {
		t.provenRPM = 0
	}
	if t.underWay(a.now) {
		a.countTransit(min(t.goneMM(a.now), t.reachMM))
	}
}

// countTransit raises the present journey's travel to mm, as wear if no better sensor counts it.
func (a *Axis) countTransit(mm float64) {
	t := &a.transit
	if mm > t.countedMM {
		if a.byMarkersAlone() && !t.settled {
			a.wear((mm - t.countedMM) / a.leadMM(t.heading))
		}
		t.countedMM = mm
	}
}

// timeTransit ends a journey at a marker edge, and starts the next.
func (a *Axis) timeTransit(r *arrival, c *change, timely bool) {
	t, m := &a.transit, r.marker
	if t.from != nil {
		a.endTransit(r, c, timely)
	}
	a.watchRoundTrip(m, c.at)

	t.from, t.fromMM, t.inside, t.at, t.slack = m, r.mm, m.active, c.at, c.slack
	t.heading, t.timely, t.countedMM, t.settled = r.heading, timely && r.side != physics.Still, 0, false
	t.paceMMS, t.reachMM = a.predictPace(r.heading), a.reachMM(m, r)
	if m.active && m.inward != physics.Still {
		t.paceMMS = 0
		a.countTransit(m.depthMM(a.cfg.Mechanics.StrokeMM))
	}
}

func (a *Axis) endTransit(r *arrival, c *change, timely bool) {
	t, m := &a.transit, r.marker
	strokeMM := a.cfg.Mechanics.StrokeMM
	distanceMM, took := math.Abs(r.mm-t.fromMM), c.at-t.at
	switch {
	case m == t.from && !m.active && m.inward != physics.Still:
		a.countTransit(t.countedMM + m.depthMM(strokeMM))
		return
	case m == t.from && m.active:
		// Out and back, by a way that only its duration hints at.
		a.countTransit(min(t.goneMM(c.at), 2*t.reachMM))
		return
	}
	if paceMMS := a.predictPace(r.heading); !timely && paceMMS > 0 {
		// One of the two markers is wrong, so the journey may not have been made.
		distanceMM = min(distanceMM, paceMMS*took.Seconds())
	}
	a.countTransit(distanceMM)
	if m == t.from || !timely || !t.timely || took <= 0 {
		return
	}
	leadMM := a.leadMM(r.heading)
	rpm := distanceMM / leadMM / (took + t.slack).Minutes()
	switch {
	case !a.byMarkersAlone():
	case rpm > 3*a.load.criticalRPM:
		a.passingFault("marker " + m.Name + " came sooner than the table could")
		return
	default:
		t.provenRPM, t.provenUntil = rpm, c.at+3*took
		a.checkMotion(rpm)
	}
	t.lastMMS[wayOf(r.heading)] = rpm * leadMM / 60
}

// predictPace is the last pace this way, else the other way, else the duty's.
func (a *Axis) predictPace(heading physics.Direction) float64 {
	if heading == physics.Still {
		return 0
	}
	for _, paceMMS := range [...]float64{a.transit.lastMMS[wayOf(heading)], a.transit.lastMMS[wayOf(-heading)]} {
		if paceMMS > 0 {
			return paceMMS
		}
	}
	return a.cfg.Mechanics.Duty.MaxSpeedMMin * 1000 / 60
}

// reachMM is the way from an edge of m to the next edge of a working marker, or to the end of the stroke.
func (a *Axis) reachMM(m *marker, r *arrival) float64 {
	if m.active {
		return m.WidthMM
	}
	reachMM := r.mm
	if r.heading == physics.Forward {
		reachMM = a.cfg.Mechanics.StrokeMM - r.mm
	}
	for i := range a.markers {
		o := &a.markers[i]
		if aheadMM := (o.AtMM-r.mm)*float64(r.heading) - o.WidthMM/2; o.fault == healthy && aheadMM > 0 {
			reachMM = min(reachMM, aheadMM)
		}
	}
	return reachMM
}

// watchRoundTrip finds a blind marker with no tacho to tell: the table is away
// for just as long as it was when that marker still answered.
func (a *Axis) watchRoundTrip(m *marker, at time.Duration) {
	if len(a.markers) < 2 {
		return
	}
	for i := range a.markers {
		if o := &a.markers[i]; o != m && m.active {
			o.trip.called = m
		}
	}
	trip := &m.trip
	took := at - trip.leftAt
	switch {
	case !m.active:
		trip.left, trip.leftAt, trip.called = true, at, nil
	case !trip.left:
	case trip.called != nil:
		trip.usualCall, trip.usual = trip.called, took
	case !a.byMarkersAlone() || trip.usualCall == nil:
	case (took - trip.usual).Abs() < trip.usual/50:
		a.markerMissed(trip.usualCall)
	default:
		trip.usualCall.misses = 0
	}
}

// roundTrip is the table's time away from one marker.
type roundTrip struct {
	left      bool
	leftAt    time.Duration
	called    *marker // the last other marker on this trip
	usualCall *marker
	usual     time.Duration
}
