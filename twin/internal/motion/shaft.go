package motion

import (
	"math"
	"time"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/twin/internal/signal"
)

const (
	// Speed is measured at every edge of a tacho with under leastPulseStations pulses
	// a revolution, else once a pulse, but at most mostPulseStations times a revolution.
	leastPulseStations, mostPulseStations = 4, 16
	// A drive can stop and reverse between two edges that are reversalTime apart.
	reversalTime = 250 * time.Millisecond
	// A direction line that changes in a dwell of up to longestFloat is taken to be floating.
	longestFloat = 10 * time.Second
	// nearRateLimit is the share of a sensor's top rate from which it may miss pulses.
	nearRateLimit = 0.95
	// The targets' share of a pulse is a mean over about this many pulses.
	targetSharePulses = 16
)

// turn is a turning of the shaft, with what is known of its direction.
type turn struct {
	rev     float64
	took    time.Duration
	heading physics.Direction // Still where no sensor tells
	// shiftRev is what moves the table beyond rev, along heading: dither that has
	// ended elsewhere, or earlier counts that went the other way than was thought.
	shiftRev float64
	// markRev is how much further into its count the shaft was at the last marker edge than was guessed.
	markRev float64

	stopped bool // the shaft has stopped, or all but, since the last turn
	rested  bool // and it had braked for that, as a failing sensor does not
	onTrial bool // its heading may yet be taken back
	slow    bool // there was time to reverse unseen
	// unresolvedRev is what a reversal may have hidden from the count.
	unresolvedRev float64
	doubtRev      float64 // of the table's place, not of the wear
	// An inexact edge has no exact time. A late one may stand for some that were lost.
	inexact, late bool
}

// shaft is what a tacho, or a speed that is sent in, tells of the drive shaft.
type shaft struct {
	source
	out       *findings
	direction direction
	sent      sentSpeed

	// A tacho counts every edge, so that a reversal on a target cancels exactly.
	quadrature, counter bool
	revPerCount         float64
	countsPerStation    float64
	maxRPM              float64

	rev         float64 // turned since start-up, in either direction
	lastRev     float64 // in the last report
	counts      float64 // since the last station
	heading     physics.Direction
	braked      bool
	edgeAt      [2]time.Duration // the last two, latest first
	onTarget    bool
	targetShare float64 // of a pulse, learned
	markedAt    time.Duration
}

func newShaft(cfg *Config, out *findings) shaft {
	s := shaft{out: out, targetShare: 0.5, maxRPM: math.Inf(1), markedAt: -1}
	s.name, s.present = "the shaft's sensor", cfg.Tacho != nil || cfg.Speed
	t := cfg.Tacho
	if t == nil {
		s.sent = sentSpeed{used: cfg.Speed, roomRev: cfg.StrokeMM / cfg.LeadMM}
		return s
	}
	countsPerPulse := 2
	if t.Quadrature {
		countsPerPulse = 4
	}
	s.quadrature, s.counter = t.Quadrature, t.Counter
	s.revPerCount = 1 / float64(t.PulsesPerRev*countsPerPulse)
	s.countsPerStation, s.meter = 1, newSpeedometer(countsPerPulse)
	if t.PulsesPerRev >= leastPulseStations || t.Counter {
		pulses := (t.PulsesPerRev + mostPulseStations - 1) / mostPulseStations
		s.countsPerStation, s.meter.stationsPerPulse = float64(pulses*countsPerPulse), 1
	}
	if t.MaxRateHz > 0 && !t.Counter {
		s.maxRPM = nearRateLimit * t.MaxRateHz * 60 / float64(t.PulsesPerRev)
	}
	return s
}

func (s *shaft) turning() bool { return s.meter.running() || s.sent.rpm > 0 }

func (s *shaft) busy() bool { return s.meter.running() || s.sent.holding() }

// silent tells whether the shaft's sensor shows no motion at this moment.
func (s *shaft) silent(now time.Duration) bool { return !s.sent.holding() && s.meter.overdue(now) }

// sensed is the direction that a line, quadrature or a signed speed gives, or Still.
func (s *shaft) sensed() physics.Direction {
	if s.heading != physics.Still {
		return s.heading
	}
	return s.direction.line
}

func (s *shaft) provenRPM() float64 { return s.meter.provenRPM + s.sent.rpm }

func (s *shaft) speedRPM(now time.Duration) float64 {
	if s.sent.used && !s.sent.heard {
		return math.NaN()
	}
	return s.meter.speedRPM(now) + s.sent.rpm
}

func (s *shaft) setAway(away bool) {
	if s.away = away; away {
		s.meter.stop()
		s.sent.forget()
	}
}

func (s *shaft) expire(now time.Duration) {
	if s.meter.running() {
		s.braked = s.meter.braking()
		s.meter.expire(now)
	}
}

// readDirection takes the direction line's level.
func (s *shaft) readDirection(c *signal.Change) {
	if s.direction.toggled && !c.Found && !s.quadrature && s.working() && c.At-s.edgeAt[0] > longestFloat {
		s.out.doubt(shortMovesNote, s.revPerCount/2) // a whole move may have passed with no count
	}
	s.direction.read(c.Active)
}

// count takes the tacho's counts, and describes them in the zero turn t.
func (s *shaft) count(c *signal.Change, t *turn) {
	gap, steady := c.At-s.edgeAt[0], s.meter.steady && c.At-s.edgeAt[0] < s.meter.pulse
	t.rev, t.inexact, t.late = c.Value*s.revPerCount, c.Slack > 0, c.Slack > signal.LateSlack && !s.counter
	s.lastRev = t.rev
	if gap > leastSilence {
		s.expire(c.At)
	}
	if s.meter.pulse > 0 {
		t.took = gap
	}
	if s.markedAt > s.edgeAt[0] {
		t.markRev = s.placeMark(c.At)
	}
	if steady && !c.Active && !s.quadrature && c.Slack <= signal.LateSlack {
		s.learnTargetShare(c)
	}
	s.edgeAt, s.onTarget = [2]time.Duration{c.At, s.edgeAt[0]}, c.Active
	s.rev += t.rev
	s.counts += c.Value
	if c.Abrupt && steady || c.Untimed() {
		s.meter.distrust()
	}
	atStation := s.counts >= s.countsPerStation || !s.meter.running()
	if atStation {
		t.rested = !s.meter.running() && s.braked
		t.stopped, s.counts = s.meter.pass(c.At, c.Slack, s.rev), 0
		if s.meter.provenRPM >= s.maxRPM {
			s.out.faults.Flash(c.At, "the tacho's pulse rate is at its sensor's limit, so pulses may be missed")
			s.out.doubt(lostEdgesNote, t.rev)
		}
	}
	if t.late && (!s.meter.prompt() || c.Slack > s.meter.pulse) {
		s.out.doubt(lateEdgesNote, t.rev/2)
	}

	switch {
	case s.quadrature:
		t.heading = directionOf(c.Active)
		t.shiftRev = (float64(t.heading)*c.Shift - c.Value) * s.revPerCount
	case s.direction.line != physics.Still:
		s.direction.follow(t, &s.meter, c.At, gap, atStation)
	default:
		t.slow = gap > reversalTime && !s.counter
	}
	t.slow = t.slow || c.Untimed()
	if t.heading != s.heading || t.heading == physics.Still && (t.stopped || t.slow) {
		t.unresolvedRev = s.revPerCount
	}
	reversed := t.heading == -s.heading && t.heading != physics.Still
	if (c.Abrupt || reversed && s.quadrature) && steady {
		t.doubtRev += 4 * s.revPerCount // at speed, a spike has added a pulse or swapped two edges
	}
	if reversed {
		s.meter.reverse()
	}
	s.heading, s.out.results.Changed = t.heading, atStation || reversed
}

// runInto ends a reversal's trial if the table runs on into an end marker: the direction line was early.
func (s *shaft) runInto(m *marker, active bool) (t turn, wasEarly bool) {
	d := &s.direction
	if wasEarly = d.onTrial && active && d.heading == m.inward; wasEarly {
		d.takeBack(&t)
		t.heading, s.heading = d.heading, d.heading
	}
	return t, wasEarly
}

// makeUp takes counts that were missed, as far as the shaft had time for them.
func (s *shaft) makeUp(c *signal.Change, topRPM float64) turn {
	rev := min(c.Value*s.revPerCount, topRPM*(c.At-s.edgeAt[0]+reversalTime).Minutes())
	if s.rev += rev; c.Found {
		s.meter.distrust() // these counts came earlier than they are booked
	}
	return turn{rev: rev, heading: s.sensed()}
}

func (s *shaft) learnTargetShare(c *signal.Change) {
	if pulse := c.At - s.edgeAt[1]; pulse > 0 {
		s.targetShare += (float64(min(c.At-s.edgeAt[0], pulse))/float64(pulse) - s.targetShare) / targetSharePulses
	}
}

// lagRev is how far a counter's last report can be behind the shaft.
func (s *shaft) lagRev() float64 {
	if !s.counter || !s.meter.running() {
		return 0
	}
	return s.lastRev + s.meter.provenRPM*sendingSkew.Minutes()
}

// pastCountRev is how far the shaft is, along its way, beyond the middle of its
// present count. It is what places a marker to better than a pulse.
func (s *shaft) pastCountRev(at time.Duration) float64 {
	if s.quadrature || s.counter || s.meter.pulse == 0 || s.edgeAt[0] <= s.edgeAt[1] {
		return 0
	}
	widthRev, accel := s.countWidthRev(), s.meter.accelRevS2
	lastS, sinceS := (s.edgeAt[0] - s.edgeAt[1]).Seconds(), max(0, at-s.edgeAt[0]).Seconds()
	revS := max(0, (2*s.revPerCount-widthRev)/lastS+accel*lastS/2)
	if accel < 0 {
		sinceS = min(sinceS, -revS/accel)
	}
	return min(sinceS*(revS+accel*sinceS/2), widthRev) - widthRev/2
}

// countWidthRev is the width of the present count: a target, or the gap after it.
func (s *shaft) countWidthRev() float64 {
	if s.onTarget {
		return s.targetShare * 2 * s.revPerCount
	}
	return (1 - s.targetShare) * 2 * s.revPerCount
}

// placeMark corrects the guess at the last marker edge, once the next count has
// come. Interpolating beats extrapolating, most of all just after a start.
func (s *shaft) placeMark(nextEdgeAt time.Duration) (errorRev float64) {
	if !s.meter.running() || s.markedAt >= nextEdgeAt || s.quadrature || s.counter {
		return 0
	}
	share := float64(s.markedAt-s.edgeAt[0]) / float64(nextEdgeAt-s.edgeAt[0])
	return (share-0.5)*s.countWidthRev() - s.pastCountRev(s.markedAt)
}
