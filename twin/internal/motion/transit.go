package motion

import (
	"math"
	"time"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/twin/internal/signal"
)

const (
	// A prediction stands until the next marker is overdue by this factor.
	overdueRatio = 1.5
	// A table that is back at the same marker within shortestTrip has only shaken.
	shortestTrip = time.Second
	// Trips that repeat are the machine's work if they last shortestCycle.
	shortestCycle = 3 * time.Second
	// After firstTrips round trips in a row, only those count that last as long
	// as the one before, to sameTripShare: a machine repeats itself, and shaking does not.
	firstTrips    = 2
	sameTripShare = 0.02
	// To blame a marker, a trip must last as long as one that reached it, to sameCycleShare.
	sameCycleShare = 0.005
	// A journey that takes parkedRatio times as long as the last one had a rest in it.
	parkedRatio = 3
	// A journey's speed stands for the alarms for provenJourneys times its duration.
	provenJourneys = 3
	// longestFirstJourney is the same bound, with no last one to go by.
	longestFirstJourney = 10 * time.Minute
)

// transit follows the table by the markers alone: each journey between them is
// timed, and the next is predicted from it. It always runs, so that it is ready
// when a better sensor dies.
type transit struct {
	strokeMM, dutyMMS, topRPM float64
	markers                   *markers
	leads                     *leads
	out                       *findings

	from      edge
	at, slack time.Duration
	heading   physics.Direction
	timely    bool // at is when the table crossed the edge
	away      bool
	resumed   bool // after an outage, in which the table has probably stopped
	awayAt    time.Duration

	reachMM   float64 // to the next marker
	paceMMS   float64 // predicted; 0 when there is nothing to predict from
	countedMM float64 // of this journey
	countedAt time.Duration
	// aheadMM was counted on a prediction that proved wrong. Wear cannot be taken
	// back, so it is taken off the journeys to come.
	aheadMM float64

	lastMMS     [2]float64 // the last pace forward and in reverse
	lastJourney time.Duration
	trips       int // round trips in a row
	shaking     bool
	cycling     bool    // the last edge ended a round trip that only a machine's cycle explains
	rounds      []round // by marker

	// The peak speed is at least a journey's mean, so the mean is safe to alarm on.
	provenRPM   float64
	provenUntil time.Duration
}

// round is the table's time away from one marker.
type round struct {
	leftAt      time.Duration
	last, usual time.Duration
	// The last other marker that answered on this round, and on the usual one.
	called, usualCall *marker
}

func newTransit(cfg *Config, markers *markers, leads *leads, out *findings) transit {
	return transit{strokeMM: cfg.StrokeMM, dutyMMS: cfg.DutyMMS, topRPM: cfg.TopRPM, markers: markers, leads: leads, out: out,
		rounds: make([]round, len(cfg.Markers)), lastJourney: longestFirstJourney / parkedRatio}
}

func (t *transit) round(m *marker) *round {
	for i := range t.rounds {
		if &t.markers.all[i] == m {
			return &t.rounds[i]
		}
	}
	return nil
}

// goneMM is the predicted travel since the last edge, were there no marker to stop at.
func (t *transit) goneMM(now time.Duration) float64 { return t.paceMMS * (now - t.at).Seconds() }

func (t *transit) underWay(now time.Duration) bool {
	return t.from.marker != nil && !t.away && !t.resumed && t.paceMMS > 0 && t.goneMM(now) < overdueRatio*t.reachMM
}

func (t *transit) busy(now time.Duration) bool { return t.underWay(now) || t.provenRPM > 0 }

func (t *transit) position(now time.Duration) Place {
	switch {
	case t.underWay(now):
		return Place{MM: t.from.mm + float64(t.heading)*min(t.goneMM(now), t.reachMM)}
	case t.from.inside && !t.away:
		return Place{MM: t.from.marker.AtMM}
	}
	return nowhere
}

func (t *transit) speedMMS(now time.Duration) float64 {
	switch {
	case t.underWay(now):
		return t.paceMMS
	case t.from.inside && !t.away:
		return 0
	}
	return math.NaN()
}

// stillNear is the marker that the table cannot have left for m, at its usual pace.
func (t *transit) stillNear(m *marker, now time.Duration) *marker {
	if paceMMS := t.predictPace(physics.Forward); t.from.marker != nil && paceMMS > 0 && !t.from.marker.halfwayTo(m, paceMMS*(now-t.at).Seconds()) {
		return t.from.marker
	}
	return nil
}

// setAway stops the journey's clock while the markers cannot be seen.
func (t *transit) setAway(away bool, at time.Duration) {
	if away && !t.away {
		t.awayAt = at
	} else if !away && t.away {
		t.at, t.resumed = t.at+at-t.awayAt, true
	}
	t.away, t.timely = away, t.timely && !away
}

func (t *transit) found(m *marker, at time.Duration) {
	if m.active {
		t.from, t.at, t.timely = m.within(t.strokeMM), at, false
		t.heading, t.reachMM, t.paceMMS, t.countedMM = physics.Still, 0, 0, 0
	} else if t.from.marker == m && t.from.inside {
		t.from = edge{}
	}
}

func (t *transit) predict(now time.Duration, counts bool) {
	if now >= t.provenUntil {
		t.provenRPM = 0
	}
	if t.underWay(now) && now-t.at >= shortestTrip {
		t.count(min(t.goneMM(now), t.reachMM), now, counts)
	}
}

// count raises the journey's travel to mm. It is wear if counts, when no better sensor works.
func (t *transit) count(mm float64, now time.Duration, counts bool) {
	moreMM := mm - t.countedMM
	if moreMM <= 0 {
		return
	}
	took := max(0, min(now, t.at+parkedRatio*t.lastJourney)-max(t.countedAt, t.at))
	if t.resumed && t.paceMMS > 0 {
		took = min(took, time.Duration(moreMM/t.paceMMS*1e9))
	}
	t.countedMM, t.countedAt = mm, now
	if !counts {
		return
	}
	paidMM := min(moreMM, t.aheadMM)
	if t.aheadMM -= paidMM; moreMM > paidMM {
		rev := (moreMM - paidMM) / t.leads.mm(t.heading)
		t.out.step(rev, took)
		t.out.doubt(deadSourceNote, rev/4)
	}
}

// pass ends a journey at a marker's edge, and starts the next. It gives the distance, if it was between two markers.
func (t *transit) pass(m *marker, c *signal.Change, timely, counts bool) (crossedMM float64) {
	t.cycling = false
	const stoppedRatio = 4 // times as long as passing through would take
	e := m.edge(approach{from: t.from, heading: t.heading, travelMM: math.Inf(1),
		stopped: t.paceMMS == 0 || t.goneMM(c.At) > stoppedRatio*t.reachMM})
	if t.from.marker != nil {
		var mm float64
		switch {
		case m != t.from.marker:
			crossedMM = t.cross(e, c, timely, counts)
			mm = crossedMM + t.from.marker.depthMM + m.depthMM
		case m.active:
			mm = t.roundTrip(m, c.At)
		case !t.shaking && m.inward == physics.Still:
			mm = math.Abs(e.mm - t.from.mm)
		}
		t.count(mm, c.At, counts)
		if counts {
			t.aheadMM = min(t.aheadMM+t.countedMM-mm, t.strokeMM)
		}
	}
	t.watchRound(m, c.At, counts)

	t.from, t.at, t.slack, t.heading = e, c.At, c.Slack, e.heading()
	t.timely, t.countedMM, t.resumed = timely && e.side != physics.Still, 0, false
	t.paceMMS, t.reachMM = t.predictPace(t.heading), t.reachFrom(e)
	if m.active && m.inward != physics.Still {
		t.paceMMS = 0
	}
	m.misses = 0
	return crossedMM
}

// cross times a journey from one marker to another, and gives its distance.
func (t *transit) cross(e edge, c *signal.Change, timely, counts bool) (distanceMM float64) {
	distanceMM, took := math.Abs(e.mm-t.from.mm), c.At-t.at
	t.trips, t.shaking = 0, false
	if paceMMS := t.predictPace(e.heading()); !timely && paceMMS > 0 {
		// One of the two markers is wrong, so the journey may not have been made.
		return min(distanceMM, paceMMS*took.Seconds())
	}
	leadMM := t.leads.mm(e.heading())
	rpm := distanceMM / leadMM / (took + t.slack).Minutes()
	switch {
	case !(rpm <= t.topRPM):
		if counts {
			t.out.faults.Flash(c.At, "marker "+e.marker.Name+" came sooner than the table could")
		}
		return 0
	case !timely || !t.timely || c.Untimed():
	default:
		if counts {
			t.provenRPM, t.provenUntil = rpm, c.At+provenJourneys*min(took, longestFirstJourney)
		}
		t.lastMMS[wayOf(e.heading())] = rpm * leadMM / 60
		t.lastJourney = max(min(took, parkedRatio*t.lastJourney), t.lastJourney/2)
	}
	return distanceMM
}

// roundTrip guesses the travel of a journey out and back, of which only the duration is known.
func (t *transit) roundTrip(m *marker, at time.Duration) float64 {
	took, r := at-t.at, t.round(m)
	repeats := float64((took - r.last).Abs()) <= sameTripShare*float64(took)
	t.trips, r.last, t.cycling = t.trips+1, took, repeats && took >= shortestCycle
	isWork := t.cycling || repeats && !t.markers.allWork()
	if t.shaking = took < shortestTrip || t.trips > firstTrips && !isWork; t.shaking {
		return 0
	}
	if t.goneMM(at) > parkedRatio*2*t.reachMM && !repeats {
		return t.reachMM // it stood somewhere, on average halfway
	}
	return min(t.goneMM(at), 2*t.reachMM) + 2*m.depthMM
}

// predictPace is the last pace this way, else the other way, else the duty's.
func (t *transit) predictPace(heading physics.Direction) float64 {
	if heading == physics.Still {
		return 0
	}
	for _, paceMMS := range [...]float64{t.lastMMS[wayOf(heading)], t.lastMMS[wayOf(-heading)]} {
		if paceMMS > 0 {
			return paceMMS
		}
	}
	return t.dutyMMS
}

// reachFrom is the way from an edge to the next edge of a working marker, or to the end of the stroke.
func (t *transit) reachFrom(e edge) float64 {
	if e.inside {
		return e.marker.WidthMM
	}
	reachMM := e.mm
	if e.heading() == physics.Forward {
		reachMM = t.strokeMM - e.mm
	}
	for i := range t.markers.all {
		o := &t.markers.all[i]
		if aheadMM := (o.AtMM-e.mm)*float64(e.heading()) - o.WidthMM/2; t.markers.works(o) && aheadMM > 0 {
			reachMM = min(reachMM, aheadMM)
		}
	}
	return max(reachMM, 0)
}

// watchRound finds a blind marker with no tacho to tell: the table is away for
// just as long as it was when that marker still answered.
func (t *transit) watchRound(m *marker, at time.Duration, counts bool) {
	r := t.round(m)
	if !m.active {
		r.leftAt, r.called = at, nil
		return
	}
	for i := range t.rounds {
		if other := &t.rounds[i]; other != r {
			other.called = m
		}
	}
	switch took := at - r.leftAt; {
	case r.called != nil:
		r.usualCall, r.usual = r.called, took
	case !counts || r.usualCall == nil:
	case float64((took - r.usual).Abs()) < sameCycleShare*float64(r.usual):
		t.markers.missed(r.usualCall)
	default:
		r.usualCall.misses = 0
	}
}
