package signal

import (
	"math"
	"time"

	"github.com/twind/twind/sensors"
)

const (
	// A PLC's reading can be a scan older than its stamp. How much is learned, between these two.
	scanJitter     = 25 * time.Millisecond
	mostScanJitter = 100 * time.Millisecond
	// jitterKept of the largest jitter is remembered from one reading to the next.
	jitterKept = 0.98
	// A suspect speed is real if the next reading keeps this share of it up.
	keptUpShare = 0.6
	// A step off course of more than startlingMM waits for the next reading.
	startlingMM = 5
	// A position this many strokes beyond an end is not the table's.
	outsideStrokes = 1
	outsideFault   = "outside"
)

// position filters a position that is sent in. A reading that the table's
// motion does not lead up to waits for the next one, which shows it to be real,
// an outlier, or a relocation: a new zero, with no travel.
type position struct {
	strokeMM             float64
	allowableMMS, topMMS float64
	accelMMS2            float64
	known                bool
	last                 reading
	velocityMMS          float64
	lastSurpriseMM       float64
	frozen               bool // it has not changed since changedAt, when it stopped from a speed
	changedAt            time.Duration
	jitter               time.Duration
	suspect              suspect
	due                  time.Duration
	noise                noiseFilter
}

func newPosition(cfg *Config) position {
	return position{
		strokeMM: cfg.StrokeMM, accelMMS2: cfg.TopAccelMMS2,
		allowableMMS: cfg.AllowableRPM / 60 * cfg.LeadMM, topMMS: cfg.topMMS(),
		jitter: scanJitter, due: Never, noise: newNoiseFilter(cfg.NoiseMM),
		suspect: suspect{fault: "the position jumps further than the table can move; check its sender and factor"},
	}
}

func (p *position) take(e *sensors.Edge, out *output) {
	r := reading{e.At, e.Slack, e.Value}
	if e.Found || !p.known {
		p.due = Never
		p.relocate(r, out)
		return
	}
	if p.stale(r) {
		p.noise.learn(reading{r.at, r.slack, p.last.value}) // to it, this is a dwell
		return
	}
	if p.due != Never {
		p.decide(r, out)
	}
	if p.surprising(r) {
		p.due = p.suspect.hold(r)
	} else {
		p.believe(r, out)
	}
	p.suspect.note(r)
}

// stale tells a reading that only repeats the last one in mid-move: many PLCs send a value more often than they renew it.
func (p *position) stale(r reading) bool {
	if p.due != Never {
		return r.value == p.suspect.value && r.at-p.suspect.at <= shakeTime
	}
	return r.value == p.last.value && r.at-p.last.at <= shakeTime && p.noise.moving
}

// spanS is the longest time that can lie between two readings.
func (p *position) spanS(from, to reading) float64 {
	return (to.at - from.at + from.slack + p.jitter).Seconds()
}

// surpriseMM is how far a reading is from where the table's velocity leads.
func (p *position) surpriseMM(r reading) float64 {
	return r.value - p.last.value - p.velocityMMS*(r.at-p.last.at).Seconds()
}

// blurMM is how much of a reading's surprise its noise and its timing explain.
func (p *position) blurMM(r reading) float64 {
	return 2*p.noise.bandMM() + math.Abs(p.velocityMMS)*(2*p.jitter+r.slack+p.last.slack).Seconds()
}

func (p *position) surprising(r reading) bool {
	stepMM, tookS := r.value-p.last.value, (r.at - p.last.at + p.last.slack).Seconds()
	leastMMS := (math.Abs(stepMM) - 2*p.noise.bandMM()) / p.spanS(p.last, r)
	// A speed that would be an alarm must be borne out, unless it only goes on.
	leaps := leastMMS > p.allowableMMS && (stepMM*p.velocityMMS <= 0 || leastMMS > leapShare*math.Abs(p.velocityMMS))
	return leaps || leastMMS > p.topMMS || p.startles(r) || math.Abs(p.surpriseMM(r)) > p.blurMM(r)+p.accelMMS2*tookS*tookS/2
}

// startles tells a quick step off the table's course. No job takes it there and back within two such readings.
func (p *position) startles(r reading) bool {
	return r.at-p.last.at <= shakeTime && math.Abs(p.surpriseMM(r)) > p.blurMM(r)+startlingMM
}

// decide judges the suspect reading by the one that follows it.
func (p *position) decide(next reading, out *output) {
	held := p.suspect.reading
	toMM, onMM := held.value-p.last.value, next.value-held.value
	toMMS, onMMS := toMM/p.spanS(p.last, held), onMM/p.spanS(held, next)
	switch {
	case toMM*onMM < 0 && math.Abs(p.surpriseMM(next)) < math.Abs(onMM)/2 && (!p.reachable(held) || p.startles(held) || math.Abs(onMMS) > p.allowableMMS):
		p.due = Never
		p.suspect.refuse(out)
	case onMMS/toMMS > keptUpShare && math.Abs(toMMS) <= p.topMMS:
		p.due = Never
		p.believe(held, out) // the table keeps this speed up
	default:
		p.settle(out)
	}
}

// reachable tells whether the table could have gone to a reading, and stopped there.
func (p *position) reachable(r reading) bool {
	spanS, stepMM := p.spanS(p.last, r), math.Abs(r.value-p.last.value)
	towardsMMS := max(0, math.Copysign(1, r.value-p.last.value)*p.velocityMMS)
	return stepMM <= min(p.topMMS*spanS, towardsMMS*spanS+p.accelMMS2*spanS*spanS/4+2*p.noise.bandMM())
}

// settle judges the suspect reading with nothing after it to go by.
func (p *position) settle(out *output) {
	p.due = Never
	if held := p.suspect.reading; p.reachable(held) {
		p.believe(held, out)
		out.changes[len(out.changes)-1].Abrupt = true
	} else {
		p.suspect.refuse(out)
		// A position that stopped dead at speed, and now jumps, was frozen.
		if jumpMM := math.Abs(held.value - p.last.value); p.frozen && jumpMM < p.topMMS*(held.at-p.changedAt).Seconds() {
			out.emit(Change{At: held.at, Kind: Missed, Input: sensors.Position, Value: jumpMM})
		}
		p.relocate(held, out)
		p.jitter = mostScanJitter // it may jump back, which must not pass for speed
	}
}

// interrupt takes a gap in the readings.
func (p *position) interrupt(out *output) {
	if p.due != Never {
		p.due = Never
		p.suspect.refuse(out)
	}
	p.velocityMMS = 0
}

func (p *position) believe(r reading, out *output) {
	surpriseMM, speedMMS := p.surpriseMM(r), math.Abs(p.velocityMMS)
	if speedMMS > p.allowableMMS/2 {
		// Steady acceleration surprises alike each time, so what changes is jitter.
		seenS := min(math.Abs(surpriseMM-p.lastSurpriseMM)/speedMMS, mostScanJitter.Seconds())
		p.jitter = max(scanJitter, time.Duration(1e9*max(seenS, jitterKept*p.jitter.Seconds())))
	}
	if r.value != p.last.value {
		p.frozen, p.changedAt = false, r.at
	} else if speedMMS > p.allowableMMS/4 {
		p.frozen = true
	}
	// Readings from a burst came further apart than they arrived. Their slack tells by how much, if it falls.
	took := r.at - p.last.at
	if took <= (r.slack+p.last.slack)/2 {
		took = p.last.slack - r.slack + took
	}
	if took > min((r.slack+p.last.slack)/2, mostScanJitter) {
		p.velocityMMS = min(max((r.value-p.last.value)/took.Seconds(), -p.topMMS), p.topMMS)
	}
	wayBefore := p.noise.way
	travelMM, forward := p.noise.take(r)
	if noiseMM := p.noise.bandMM() - leastBandMM; p.noise.way*wayBefore < 0 && noiseMM > 0 {
		out.emit(Change{At: r.at, Kind: Blurred, Input: sensors.Position, Value: noiseMM})
	}
	p.lastSurpriseMM = surpriseMM
	p.emit(r, Change{Slack: r.slack + p.jitter, Value: travelMM, Active: forward}, out)
}

func (p *position) relocate(r reading, out *output) {
	p.known, p.frozen, p.velocityMMS = true, false, 0
	p.noise.restart(r)
	p.emit(r, Change{Found: true}, out)
}

func (p *position) emit(r reading, c Change, out *output) {
	c.At, c.Kind, c.Input, c.Shift = r.at, Travel, sensors.Position, r.value-p.last.value
	if c.Found {
		c.Shift = r.value
	}
	p.last = r
	out.emit(c)
	if math.Abs(r.value/p.strokeMM-0.5) > 0.5+outsideStrokes {
		out.faults.Raise(outsideFault, "the position is far outside the stroke; check its factor and offset_mm")
	} else {
		out.faults.Clear(outsideFault)
	}
}
