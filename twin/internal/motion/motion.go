// Package motion is the twin's second stage. Its one question: how did shaft
// and table move, and do the sensors agree? It takes believable changes, and
// gives steps of the shaft, doubts about them, slip and faults. It knows nothing
// of raw edges, wear or alarms.
//
// Steps come from the best source that works: the shaft (a tacho or a sent
// speed), else the gauge (a scale or a sent position), else the transits between
// markers. The tracker checks the better two against the markers, and the
// crosscheck sets them against each other. docs/estimator.md explains the rules.
package motion

import (
	"math"
	"time"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin/internal/signal"
)

// Config describes an axis's stroke and sensors.
type Config struct {
	StrokeMM, LeadMM, StartMM float64
	DutyMMS, DutyMeanMMS      float64 // the duty's top and mean speeds; 0 if not given
	TopRPM                    float64 // no drive turns the shaft faster

	Tacho           *Tacho
	Direction       bool
	Speed, Position bool
	ScaleCountMM    float64 // 0 with no scale
	Markers         []Marker
}

// Tacho describes a sensor on the shaft.
type Tacho struct {
	PulsesPerRev                int
	Quadrature, Polled, Counter bool
	MaxRateHz                   float64 // 0 for none
}

// Memory is what the stage has learned.
type Memory struct {
	Leads [2]Lead
	Usual Usual
	// What was wrong when it was saved.
	Fault  string
	SlipMM float64
}

// Stage estimates the motion of one axis.
type Stage struct {
	cfg Config
	findings
	leads      leads
	markers    markers
	shaft      shaft
	gauge      gauge
	tracker    tracker
	transit    transit
	crosscheck crosscheck
	outage     outage
}

// New makes the stage, which goes on from what it had learned.
func New(cfg Config, memory Memory) *Stage {
	s := &Stage{cfg: cfg}
	s.slipMM = memory.SlipMM
	s.leads = leads{nominalMM: cfg.LeadMM, strokeMM: cfg.StrokeMM, byWay: memory.Leads, out: &s.findings}
	s.markers = newMarkers(&cfg, &s.findings)
	s.shaft = newShaft(&cfg, &s.findings)
	s.gauge = newGauge(&cfg, &s.findings)
	s.tracker = newTracker(&cfg, memory.Usual, &s.markers, &s.leads, &s.findings)
	s.transit = newTransit(&cfg, &s.markers, &s.leads, &s.findings)
	s.crosscheck = crosscheck{strokeMM: cfg.StrokeMM, pitchMM: s.tracker.pitchMM, leads: &s.leads, out: &s.findings}
	if len(cfg.Markers) > 0 || s.gauge.present && s.shaft.present {
		s.inherited = memory.Fault // only these layouts could disprove it
	}
	return s
}

// Memory is what to hand to New after a restart.
func (s *Stage) Memory() Memory {
	fault := s.faults.Lasting()
	if fault == "" {
		fault = s.inherited
	}
	return Memory{s.leads.byWay, s.tracker.usual.clone(), fault, s.slipMM}
}

// Take follows a change.
func (s *Stage) Take(c *signal.Change) {
	s.results.Changed = true
	switch c.Kind {
	case signal.Count:
		s.counted(c)
	case signal.Travel:
		s.travelled(c)
	case signal.Level:
		if c.Input == sensors.Direction {
			s.shaft.readDirection(c)
		} else {
			s.markerChanged(c)
		}
	case signal.Reading:
		if c.Input == sensors.Speed {
			s.speedSent(c)
		}
	case signal.Missed:
		s.missed(c)
	case signal.Swallowed:
		s.miscounted(c, swallowedNote)
	case signal.Garbled:
		s.garbled(c)
	case signal.Dither:
		// Crossing an edge and back takes anything from a hair to two counts.
		s.doubt(huntingNote, c.Value*s.shaft.revPerCount/2)
	case signal.Blurred:
		if !s.shaft.working() {
			s.doubt(noisyNote, c.Value/s.cfg.LeadMM)
		}
	case signal.Alive, signal.Supply:
		s.availabilityChanged(c)
	}
}

// Tick does what time alone brings about, and tells whether more may follow.
func (s *Stage) Tick(now time.Duration) (busy bool) {
	s.results.Changed = true
	s.faults.Expire(now)
	s.shaft.expire(now)
	s.gauge.meter.expire(now)
	s.holdSpeed(now)
	s.transit.predict(now, s.byMarkersAlone())
	switch {
	case s.shaft.working() && s.gauge.working():
		s.crosscheck.watch(&s.shaft, &s.gauge, now)
	case s.shaft.working():
		s.tracker.watchForJam(s.shaft.sensed())
	}
	if s.tracker.hasSuspect() && !s.byMarkersAlone() {
		s.tracker.watchSuspect(s.witness(now))
	}
	return s.shaft.busy() || s.gauge.meter.running() || s.transit.busy(now) || s.faults.Text() != ""
}

// Serviced forgets what a new or adjusted screw makes untrue. The table may have been moved by hand, too.
func (s *Stage) Serviced() {
	s.leads.byWay, s.slipMM, s.inherited = [2]Lead{}, 0, ""
	s.tracker.usual = Usual{}
	s.tracker.spoil()
	s.tracker.leg.jammed, s.tracker.leg.runMM = false, 0
	s.crosscheck.restart()
}

func (s *Stage) byMarkersAlone() bool { return !s.shaft.working() && !s.gauge.working() }

func (s *Stage) counted(c *signal.Change) {
	var t turn
	s.shaft.count(c, &t)
	if s.shaft.dead {
		if s.shaft.meter.provenRPM == 0 {
			return
		}
		s.revive(&s.shaft.source, c.At)
	}
	s.step(t.rev, t.took)
	s.shaftTurned(&t)
}

// shaftTurned passes the shaft's motion on to whatever checks it.
func (s *Stage) shaftTurned(t *turn) {
	if !s.gauge.working() {
		s.tracker.turn(t)
		return
	}
	s.crosscheck.turn(t)
	if t.unresolvedRev > 0 {
		s.doubt(shortMovesNote, t.unresolvedRev)
	}
}

func (s *Stage) speedSent(c *signal.Change) {
	s.holdSpeed(c.At)
	t := s.shaft.readSpeed(c)
	if s.shaft.dead && c.Value != 0 {
		s.revive(&s.shaft.source, c.At)
	}
	s.outage.heard(c.At, s.shaft.sent.rpm)
	s.shaftTurned(&t)
}

// holdSpeed turns the shaft at the last speed that was sent, up to now.
func (s *Stage) holdSpeed(now time.Duration) {
	if !s.shaft.sent.used {
		return
	}
	if t := s.shaft.hold(now); t.rev > 0 {
		s.shaftTurned(&t)
	}
}

func (s *Stage) travelled(c *signal.Change) {
	s.holdSpeed(c.At)
	g := &s.gauge
	heading := directionOf(c.Active)
	rev := c.Value / s.leads.mm(heading)
	counts := !s.shaft.working() && (!g.wasAway || !s.outage.covered)
	m := g.read(c, rev, counts)
	if g.absolute {
		s.outage.heard(c.At, g.meter.rpm)
	}
	if g.dead {
		// Readings out of a backlog tell of journeys that the markers have counted.
		if g.meter.provenRPM == 0 || c.Slack > s.transit.lastJourney/2 {
			return
		}
		s.revive(&g.source, c.At)
	}
	if !g.absolute {
		s.tracker.travel(heading, c.Value, c.Shift)
	}
	switch {
	case c.Found || m.resumed:
		s.crosscheck.restart()
	case s.shaft.working():
		s.crosscheck.travel(m, &s.shaft, g, c)
		if s.crosscheck.missedMM > 0 {
			s.fail(&s.shaft.source, s.crosscheck.missedMM)
		}
	}
	if counts && rev > 0 {
		s.step(rev, m.took)
	}
}

func (s *Stage) markerChanged(c *signal.Change) {
	s.holdSpeed(c.At)
	m := &s.markers.all[c.Input-sensors.FirstMarker]
	if m.known && m.active == c.Active && !c.Found {
		return
	}
	if t, wasEarly := s.shaft.runInto(m, c.Active); wasEarly {
		s.shaftTurned(&t)
	}
	tracked := !s.byMarkersAlone() && !s.gauge.places()
	var leftFor *marker // the marker that the table cannot have left yet
	switch last := s.transit.from.marker; {
	case tracked:
		leftFor = s.tracker.stillNear(m)
	case s.byMarkersAlone():
		leftFor = s.transit.stillNear(m, c.At)
	case last != nil && !last.halfwayTo(m, math.Abs(s.gauge.mm-last.AtMM)):
		leftFor = last
	}
	verdict := s.markers.check(m, c.Active, leftFor)
	if verdict.blamed != nil {
		s.tracker.discount(verdict.blamed)
	}
	switch {
	case !verdict.believed:
	case c.Found:
		s.tracker.found(m, s.witness(c.At))
		s.transit.found(m, c.At)
	default:
		s.markerPassed(m, c, verdict.blamed == nil, tracked)
	}
}

// markerPassed gives a marker's edge to the transit and the tracker, and finds a source that slept through the journey.
func (s *Stage) markerPassed(m *marker, c *signal.Change, timely, tracked bool) {
	crossedMM := s.transit.pass(m, c, timely, s.byMarkersAlone())
	if missedMM := s.gauge.missedCrossing(crossedMM); missedMM > 0 {
		s.fail(&s.gauge.source, missedMM)
	}
	w := s.witness(c.At)
	w.checked = tracked
	if tracked && s.transit.cycling && w.silent && s.tracker.leg.travelMM < m.WidthMM/2 {
		s.fail(w.source, 0)
		s.doubt(deadSourceNote, s.cfg.StrokeMM/s.cfg.LeadMM)
		w.checked = false
	}
	if missedMM := s.tracker.pass(m, c, w); missedMM > 0 {
		s.fail(w.source, missedMM)
	}
	s.shaft.markedAt = c.At
}

// witness is what the source that places the table says at a time.
func (s *Stage) witness(at time.Duration) witness {
	if g := &s.gauge; g.working() {
		return witness{source: &g.source, sensed: true, silent: g.meter.overdue(at), rpm: g.meter.provenRPM}
	}
	sh := &s.shaft
	return witness{source: &sh.source, isShaft: true, sensed: sh.sensed() != physics.Still,
		silent: sh.silent(at), braking: sh.meter.braking(), rpm: sh.provenRPM(), pastRev: sh.pastCountRev(at), lagRev: sh.lagRev()}
}
