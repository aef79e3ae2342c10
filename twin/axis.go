// Package twin models one slide-screw axis: its motion, its wear and its health.
//
// An Axis is a deterministic state machine with no clock, goroutine or I/O. It
// is fed edges and told the time, so a live run and a replay of its recording
// give the same result, and a month can be tested in seconds.
//
// The work is done by four stages, each a package under internal. Data moves
// one way through them, and the Axis only keeps time and passes results on:
//
//	edges --> signal --> motion --> wear --> health --> state, events
package twin

import (
	"math"
	"time"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin/internal/health"
	"github.com/twind/twind/twin/internal/motion"
	"github.com/twind/twind/twin/internal/rules"
	"github.com/twind/twind/twin/internal/signal"
	"github.com/twind/twind/twin/internal/wear"
)

const (
	// tickInterval paces what time alone changes. Ticks fall on a fixed grid,
	// so that results do not depend on how edges are batched.
	tickInterval = 100 * time.Millisecond
	// Long after the last edge, ticks are this share of the silence apart, so that a gap of years costs little.
	silencePerTick = 600
	never          = signal.Never
)

// Axis is the twin of one axis. It is not safe for concurrent use.
type Axis struct {
	cfg      Config
	observer Observer
	// Of the mechanics, worked out once.
	criticalRPM, allowableRPM float64
	bending                   physics.Bending

	signal *signal.Stage
	motion *motion.Stage
	wear   *wear.Stage
	health *health.Stage

	clock                wear.Clock
	started              bool
	edgeAt               time.Duration
	nextTick, nextSample time.Duration
	revision             uint64

	facts      rules.Facts
	faultTexts [2]string // of the signal and the motion, as joined in facts
	command    Command   // the one being carried out
	peakRPM    float64   // since the last sample
	topRPM     float64   // up to the last sample
	topN       float64
	state      State // reused, so that a sample allocates nothing
}

// New makes the twin of an axis that continues from memory. The zero Memory is
// a new screw. The observer may be nil.
func New(cfg Config, memory Memory, observer Observer) *Axis {
	if observer == nil {
		observer = nobody{}
	}
	a := &Axis{cfg: cfg, observer: observer, nextTick: never, nextSample: never}
	mechanics := &a.cfg.Mechanics
	a.criticalRPM, a.allowableRPM, a.bending = mechanics.CriticalSpeedRPM(), mechanics.AllowableSpeedRPM(), mechanics.Bending()
	a.signal = signal.New(cfg.forSignal())
	a.motion = motion.New(cfg.forMotion(), memory.forMotion(mechanics.Screw.LeadMM))
	a.wear = wear.New(mechanics, cfg.MaxDwell, cfg.forWear(), memory.forWear(), &a.clock)
	a.health = health.New(health.Config{Axis: mechanics, Settings: cfg.Alarms, Wall: a.clock.Wall, Tell: a.tell}, memory.forHealth)
	return a
}

type nobody struct{}

func (nobody) Sample(*State) {}
func (nobody) Alarm(Alarm)   {}
func (nobody) Event(Event)   {}

// SetClock gives the wall time of monotonic time 0, and whether that is to be
// trusted. Wall time only labels output and tells how long twind was off, so it
// may step at any call.
func (a *Axis) SetClock(epoch time.Time, synced bool) {
	if len(a.cfg.Tasks) > 0 && (synced != a.clock.Synced || !epoch.Round(0).Equal(a.clock.Epoch)) {
		a.wake()
	}
	a.clock.Epoch, a.clock.Synced = epoch.Round(0), synced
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
		a.clock.Now = max(a.clock.Now, e.At)
		a.wake()
		if a.signal.Take(e); a.signal.HasChanges() {
			a.passOn()
		}
	}
	a.runTo(now)
	a.clock.Now = max(a.clock.Now, now)
}

// Finish decides on the edges that still wait for what follows them, as if
// nothing did. It is for the end of a recording.
func (a *Axis) Finish() {
	for a.signal.Due() != never {
		a.signal.Settle()
		a.passOn()
	}
	a.tick()
}

func (a *Axis) start(at time.Duration) {
	a.started, a.clock.Now = true, at
	a.wear.Start()
	a.health.Start(at)
	a.wake()
	if a.cfg.SampleInterval > 0 {
		a.nextSample = onGrid(at, a.cfg.SampleInterval)
	}
}

// wake restarts the ticks, which thin out and stop while they would change nothing.
func (a *Axis) wake() {
	if a.edgeAt = a.clock.Now; a.started && a.nextTick > a.clock.Now+tickInterval {
		a.nextTick = onGrid(a.clock.Now, tickInterval)
	}
}

// onGrid is the first multiple of interval that is not before at.
func onGrid(at, interval time.Duration) time.Duration {
	floor := at.Truncate(interval)
	if floor < at {
		return later(floor, interval)
	}
	return floor
}

// later adds to a time, and gives never where that would overflow.
func later(at, by time.Duration) time.Duration {
	if at > never-by {
		return never
	}
	return at + by
}

// runTo does, in order, all that falls due up to and including until.
func (a *Axis) runTo(until time.Duration) {
	for {
		settleAt := a.signal.Due()
		due := min(settleAt, a.nextTick, a.nextSample)
		if due > until || due == never {
			return
		}
		a.clock.Now = max(a.clock.Now, due)
		switch due {
		case settleAt:
			a.wake()
			a.signal.Settle()
			a.passOn()
		case a.nextTick:
			a.tick()
		default:
			a.nextSample = later(a.nextSample, a.cfg.SampleInterval)
			a.sample()
		}
	}
}

// tick does what time alone brings about, and plans the next tick.
func (a *Axis) tick() {
	now := a.clock.Now
	busy := a.motion.Tick(now)
	a.book()
	a.checkAlarms()
	next := min(a.health.Due(), later(now, a.wear.TasksPace()))
	if busy || a.facts.SensorFault != "" {
		next = min(next, later(now, (now-a.edgeAt)/silencePerTick))
	}
	if a.nextTick = never; next != never {
		a.nextTick = onGrid(max(next, now+1), tickInterval)
	}
}

// passOn takes what the signal stage believes through the other three.
func (a *Axis) passOn() {
	changes := a.signal.Changes()
	for i := range changes {
		c := &changes[i]
		switch {
		case c.Kind == signal.Reading && c.Input == sensors.Force:
			a.wear.SetForce(c.Value)
		case c.Kind == signal.Alive && !c.Active && (c.Input == sensors.Force || c.Input == sensors.Link):
			a.wear.SetForce(math.NaN())
		}
		a.motion.Take(c)
		a.book()
		switch c.Kind {
		case signal.Count, signal.Travel, signal.Reading, signal.Dither:
			if a.motion.Results().Changed {
				a.noteSpeed()
				a.health.CheckEdge(a.clock.Now, &a.facts)
			}
		default:
			a.checkAlarms()
		}
	}
}

// book passes the motion's results on to the wear.
func (a *Axis) book() {
	r := a.motion.Results()
	if r.Step.Rev > 0 {
		a.wear.Add(r.Step.Rev, r.Step.Took)
		a.revision++
	}
	if r.Changed {
		a.wear.SetDrive(wear.Drive(a.motion.Drive(a.clock.Now)))
	}
	for _, d := range r.Doubts {
		a.wear.Doubt(d.Note, d.Rev)
	}
	if r.SlipMM != 0 || r.Learned {
		a.wear.AddSlip(r.SlipMM)
		a.revision++
	}
	a.motion.Clear()
}
