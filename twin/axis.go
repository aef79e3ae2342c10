// Package twin models one slide-screw axis: its motion, its wear and its health.
//
// An Axis is a deterministic state machine with no clock, goroutine or I/O. It
// is fed edges and told the time, so a live run and a replay of its recording
// give the same result, and a month can be tested in seconds.
//
// It takes motion from the best sensor that still works: one on the shaft (a
// tacho, or a speed sent in), else a gauge on the table (a scale, or a position
// sent in), else the times of passing the markers. Where it has two of them,
// their disagreement is the lead, the slip, or a fault.
package twin

import (
	"math"
	"time"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/sensors"
)

const (
	// tickInterval paces what time alone changes. Ticks fall on a fixed grid,
	// so that results do not depend on how edges are batched.
	tickInterval = 100 * time.Millisecond
	never        = time.Duration(math.MaxInt64)
)

// Axis is the twin of one axis. It is not safe for concurrent use.
type Axis struct {
	cfg      Config
	observer Observer
	bending  physics.Bending

	started              bool
	now                  time.Duration
	nextTick, nextSample time.Duration
	epoch                time.Time
	clockSynced          bool

	lines        lines
	shaft        shaft
	gauge        gauge
	markers      []marker
	transit      transit
	track        track
	faults       faults
	load         load
	peakRPM      float64 // since the last sample
	topRPM, topN float64 // up to the last sample
	state        State   // reused, so that a sample allocates nothing

	memory   Memory
	revision uint64
	ledger   ledger
	alarms   [alarmCount]point
}

// New makes the twin of an axis that continues from memory. The zero Memory is
// a new screw.
func New(cfg Config, memory Memory, observer Observer) *Axis {
	a := &Axis{
		cfg: cfg, observer: observer, memory: memory,
		nextTick: never, nextSample: never,
		bending: cfg.Mechanics.Bending(),
		lines:   newLines(cfg.Sensors),
		shaft:   newShaft(cfg.Sensors),
		gauge:   newGauge(cfg.Sensors),
		markers: newMarkers(cfg.Sensors.Markers, cfg.Mechanics.StrokeMM),
		load:    newLoad(&cfg.Mechanics),
	}
	if len(a.markers) == 0 && (a.headingSensed() || a.gauge.present) && !a.gauge.absolute {
		a.track.known, a.track.mm = true, cfg.StartMM
	}
	a.restore()
	a.updateLoad()
	return a
}

// SetClock gives the wall time of monotonic time 0, and whether that is to be
// trusted. Wall time only labels output, so it may step at any call.
func (a *Axis) SetClock(epoch time.Time, synced bool) {
	a.epoch, a.clockSynced = epoch.Round(0), synced
}

// Feed runs the model over edges and on to now. It is a sensors.Feed.
func (a *Axis) Feed(edges []sensors.Edge, now time.Duration) {
	if !a.started {
		first := now
		if len(edges) > 0 {
			first = edges[0].At
		}
		a.start(first)
	}
	for i := range edges {
		e := &edges[i]
		a.runTo(e.At - 1)
		a.now = max(a.now, e.At)
		a.wake()
		a.receive(e)
	}
	a.runTo(now)
	a.now = max(a.now, now)
}

func (a *Axis) start(at time.Duration) {
	for i := range a.alarms {
		a.alarms[i].ShelvedUntil += at
	}
	a.started, a.now, a.ledger.agedAt = true, at, at
	a.wake()
	if a.cfg.SampleInterval > 0 {
		a.nextSample = onGrid(at, a.cfg.SampleInterval)
	}
}

// wake restarts the ticks, which stop while they would change nothing.
func (a *Axis) wake() {
	if a.nextTick == never && a.started {
		a.nextTick = onGrid(a.now, tickInterval)
	}
}

// onGrid is the first multiple of interval that is not before at.
func onGrid(at, interval time.Duration) time.Duration {
	floor := at.Truncate(interval)
	if floor < at {
		return floor + interval
	}
	return floor
}

// runTo does, in order, all that falls due up to and including until.
func (a *Axis) runTo(until time.Duration) {
	for {
		due := min(a.lines.nextDue, a.nextTick, a.nextSample)
		if due > until {
			return
		}
		a.now = max(a.now, due)
		switch due {
		case a.lines.nextDue:
			a.wake()
			a.change(a.lines.settle())
		case a.nextTick:
			a.nextTick += tickInterval
			if busy := a.tick(); !busy {
				a.nextTick = never
			}
		default:
			a.nextSample += a.cfg.SampleInterval
			a.sample()
		}
	}
}

// tick does what time alone brings about, and tells whether more may follow.
func (a *Axis) tick() (busy bool) {
	a.shaft.meter.expire(a.now)
	a.gauge.meter.expire(a.now)
	a.holdSpeed()
	a.predictTransit()
	a.watchForJam()
	a.updateLoad()
	waiting := a.checkAlarms()
	return waiting || a.shaft.turning() || a.gauge.meter.running() || a.transit.busy(a.now) || a.now < a.faults.passingUntil
}

// receive takes an edge as a source reports it.
func (a *Axis) receive(e *sensors.Edge) {
	if e.Gap {
		return
	}
	switch e.Input {
	case sensors.Position:
		a.positionSent(e)
	case sensors.Speed:
		a.speedSent(e)
	case sensors.Force:
		a.forceSent(e)
	case sensors.Link:
		a.linkChanged(e.Level)
	default:
		if int(e.Input) >= len(a.lines.all) {
			return
		}
		if e.Lost > 0 {
			a.edgesLost(e)
		}
		if c := a.lines.report(e); c != nil {
			a.change(c)
		}
	}
}

// change takes a level that has passed the glitch filter.
func (a *Axis) change(c *change) {
	if a.lines.unmoved != 0 && !c.found {
		if a.lines.unmoved &^= 1 << c.input; a.lines.unmoved == 0 {
			a.faults.inherited = ""
		}
	}
	switch c.input {
	case sensors.Tacho, sensors.TachoB:
		a.tachoChanged(c)
	case sensors.Direction:
		a.directionChanged(c)
	case sensors.Scale, sensors.ScaleB:
		a.scaleChanged(c)
	default:
		a.markerChanged(&a.markers[c.input-sensors.FirstMarker], c)
		a.updateLoad()
		a.checkAlarms()
	}
}

func (a *Axis) wallTime() time.Time { return a.epoch.Add(a.now) }
