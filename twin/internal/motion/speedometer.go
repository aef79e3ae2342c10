package motion

import (
	"time"

	"github.com/twind/twind/twin/internal/signal"
)

const (
	// The ring's sizes are powers of two. Late edges that come fast need the long one, for longer windows.
	shortRing, longRing = 64, 256
	// A run has ended after three silent pulses, and no sooner than leastSilence.
	// Until it has shown its pace it is given firstSilence.
	leastSilence = 300 * time.Millisecond
	firstSilence = 30 * time.Second
	// The speed that is shown comes from a window this many times as long as
	// the slack of its first edge. No window is stretched beyond longestWindow.
	slackDilution = 8
	longestWindow = 2 * time.Second
	// An edge tells too little of its time to start a longer window, unless that is burstRatio times its slack.
	burstRatio = 4
	// More late stations in a row than longestStall are no stall's: the source is always late.
	longestStall = 32
	// Counts that are garbled in each of mostSpikedRev revolutions in a row show coarse timestamps, not spikes.
	mostSpikedRev = 8
	// Pulses that grow to brakingRatio times the run's shortest show braking.
	// Shrinking again by recoveryRatio, they show that the shaft has passed a standstill.
	brakingRatio, recoveryRatio = 1.6, 1.3
	// Speeds over whole revolutions differ by steadyShare even at a steady speed.
	steadyShare = 0.005
	oneRev      = 1 - 1e-6
)

// speedometer turns the times of passing stations on the shaft into speed and
// acceleration. It measures over whole revolutions, which cancels the uneven
// spacing of the targets exactly.
type speedometer struct {
	stationsPerPulse int // stations this far apart are the same kind of edge

	ring    []station
	passed  int // stations in this run
	first   int // the earliest station that a window may reach back to
	revAgo  int // the latest station that is a revolution or more behind
	pulse   time.Duration
	fastest time.Duration // the shortest pulse since the last stop
	slowest time.Duration // the longest of a braking that has not ended

	abruptFor int // stations that a spike may still have moved or added
	promptFor int // stations for which a late edge still counts as a stall's
	// The first and the last garbled count of the revolutions in a row that had one.
	garbledFromRev, garbledToRev float64

	rpm        float64
	accelRevS2 float64
	steady     bool // the last two windows had the same speed
	// provenRPM is a speed that the shaft has certainly reached. It is the lower
	// of the last two measured, since a spike can move one edge.
	provenRPM, meanRPM         float64
	lastProvenRPM, lastMeanRPM float64
	measured                   bool // in this run
}

// station is kept small, since the rings are the largest part of an axis's memory.
type station struct {
	at, slack time.Duration
	rev       float64
	// The mean speed of the revolution that ended here, its middle, and how far off it can be.
	revS      float64
	midAt     time.Duration
	doubtRevS float32

	late int32 // stations so far that were queued in a stall, or came abruptly
}

func newSpeedometer(stationsPerPulse int) speedometer {
	return speedometer{stationsPerPulse: stationsPerPulse, ring: make([]station, shortRing)}
}

func (m *speedometer) station(i int) *station { return &m.ring[i&(len(m.ring)-1)] }

// outgrowsRing tells whether stations come so fast that stretch could reach back beyond the short ring.
func (m *speedometer) outgrowsRing(now time.Duration) bool {
	return len(m.ring) == shortRing && m.passed >= shortRing && now-m.station(m.passed-shortRing/2).at <= longestWindow
}

func (m *speedometer) lengthenRing() {
	ring, oldest := make([]station, longRing), m.passed-shortRing
	for i := oldest; i < m.passed; i++ {
		ring[i%longRing] = *m.station(i)
	}
	m.ring, m.first = ring, max(m.first, oldest)
}

func (m *speedometer) running() bool { return m.passed > 0 }

// prompt tells whether edges normally come in time for the glitch filter.
func (m *speedometer) prompt() bool { return m.promptFor > 0 }

func (m *speedometer) braking() bool { return m.slowest > 0 }

// overdue tells whether a pulse that the present speed promises has failed to come.
func (m *speedometer) overdue(now time.Duration) bool {
	if !m.running() {
		return true
	}
	silence := now - m.station(m.passed-1).at
	return m.pulse > 0 && silence > 2*m.pulse || m.pulse == 0 && silence > leastSilence
}

func (m *speedometer) expire(now time.Duration) {
	if !m.running() {
		return
	}
	silence := firstSilence
	if m.pulse > 0 {
		silence = max(leastSilence, 3*m.pulse)
	}
	if now-m.station(m.passed-1).at > silence {
		m.stop()
	}
}

func (m *speedometer) stop() {
	*m = speedometer{stationsPerPulse: m.stationsPerPulse, ring: m.ring, promptFor: m.promptFor}
}

// distrust keeps this pulse and the next out of every speed.
func (m *speedometer) distrust() { m.abruptFor = 2 * m.stationsPerPulse }

// garbled takes counts at rev that a spike may have added.
func (m *speedometer) garbled(rev float64) {
	if rev-m.garbledToRev > 1 {
		m.garbledFromRev = rev
	}
	if m.garbledToRev = rev; rev-m.garbledFromRev < mostSpikedRev {
		m.distrust()
	}
}

// reverse keeps the speed of the way out from being taken for that of the way back.
func (m *speedometer) reverse() {
	m.first = max(0, m.passed-1)
	m.rpm, m.provenRPM, m.meanRPM, m.lastProvenRPM, m.lastMeanRPM, m.accelRevS2 = 0, 0, 0, 0, 0, 0
}

// pass takes a station, rev revolutions from any fixed origin. It tells whether
// the shaft has just stopped, and so may have reversed.
func (m *speedometer) pass(at, slack time.Duration, rev float64) (stopped bool) {
	if m.running() && at-m.station(m.passed-1).at > leastSilence {
		m.expire(at)
	}
	if slack > signal.LateSlack && m.outgrowsRing(at) {
		m.lengthenRing()
	}
	last := m.passed
	here := m.station(last)
	here.at, here.slack, here.rev, here.late, here.revS = at, slack, rev, 0, 0
	m.passed++
	if last > 0 {
		here.late = m.station(last - 1).late
	}
	if m.promptFor = max(0, m.promptFor-1); slack <= signal.LateSlack {
		m.promptFor = longestStall
	}
	if m.prompt() && slack > signal.LateSlack || m.abruptFor > 0 {
		here.late, m.abruptFor = here.late+1, max(0, m.abruptFor-1)
	}
	if last < m.stationsPerPulse {
		return last == 0
	}
	pulseAgo := m.station(last - m.stationsPerPulse)
	m.pulse = at - pulseAgo.at + pulseAgo.slack

	oldest := max(m.first, last-len(m.ring)+1)
	m.revAgo = max(m.revAgo, oldest)
	for rev-m.station(m.revAgo+1).rev >= oneRev && m.revAgo+1 < last {
		m.revAgo++
	}
	if from := m.station(m.revAgo); rev-from.rev >= oneRev && at > from.at {
		m.measure(here, oldest)
	}
	// A revolution not yet done, or a slow one, would show the speed too late.
	if (m.lastProvenRPM == 0 || at-m.station(m.revAgo).at > longestWindow) && at > pulseAgo.at {
		m.rpm = (rev - pulseAgo.rev) / max(at-pulseAgo.at, m.pulse/2).Minutes()
	}
	return m.dipped(slack + pulseAgo.slack)
}

func (m *speedometer) measure(here *station, oldest int) {
	from := m.station(m.revAgo)
	if here.late != from.late {
		return // there may be false edges among those, so the last speed stands
	}
	window := here.at - from.at
	revS := (here.rev - from.rev) * 1e9 / float64(window)
	provenRPM, meanRPM := 60*revS, 60*revS
	m.rpm = meanRPM
	if from.slack > 0 {
		provenRPM, meanRPM = m.stretch(here, oldest)
	}
	m.provenRPM, m.meanRPM = provenRPM, meanRPM
	if brief := from.slack > 0 && window < leastSilence; (m.measured || brief) && m.lastProvenRPM < provenRPM {
		m.provenRPM, m.meanRPM = m.lastProvenRPM, m.lastMeanRPM
	}
	m.measured, m.lastProvenRPM, m.lastMeanRPM = true, provenRPM, meanRPM

	// Under steady acceleration a window's mean is the speed at its middle.
	here.revS, here.midAt = revS, from.at+window/2
	here.doubtRevS = float32(revS * (steadyShare/2 + float64(max(from.slack, here.slack))/float64(window)))
	before := m.station((m.revAgo + m.passed - 1) / 2)
	gain, compared := revS-before.revS, before.revS > 0 && here.midAt > before.midAt
	m.accelRevS2, m.steady = 0, compared && max(gain, -gain) <= float64(here.doubtRevS+before.doubtRevS)
	if compared && !m.steady {
		m.accelRevS2 = gain * 1e9 / float64(here.midAt-before.midAt)
	}
}

// stretch tries longer and longer windows, where the edges' times are in doubt.
// Each proves the lowest speed that fits it, and the highest of those is returned.
func (m *speedometer) stretch(here *station, oldest int) (provenRPM, meanRPM float64) {
	last, shown := m.passed-1, false
	for back := last - m.revAgo; last-back >= oldest; back *= 2 {
		from := m.station(last - back)
		if from.late != here.late {
			break
		}
		rev, window := here.rev-from.rev, here.at-from.at
		rpm, leastRPM := rev/window.Minutes(), rev/(window+from.slack).Minutes()
		if burst := from.slack*burstRatio > window; burst && last-back < m.revAgo {
			continue
		} else if burst {
			rpm = leastRPM
		}
		if leastRPM > provenRPM {
			provenRPM, meanRPM = leastRPM, rpm
		}
		if !shown {
			m.rpm, shown = rpm, from.slack*slackDilution <= window
		}
		if window > longestWindow {
			break
		}
	}
	return provenRPM, meanRPM
}

// dipped watches for braking followed by speeding up: all that shows of a reversal with no dwell.
func (m *speedometer) dipped(slack time.Duration) bool {
	switch {
	case slack > m.pulse:
	case m.slowest > 0 && float64(m.pulse)*recoveryRatio < float64(m.slowest):
		m.fastest, m.slowest = m.pulse, 0
		return true
	case m.fastest == 0 || m.pulse+slack < m.fastest:
		m.fastest = m.pulse + slack
	case float64(m.pulse-slack) > brakingRatio*float64(m.fastest):
		m.slowest = max(m.slowest, m.pulse-slack)
	}
	return false
}

// speedRPM is the speed at now: the last measured, falling as pulses fail to come.
func (m *speedometer) speedRPM(now time.Duration) float64 {
	if m.rpm == 0 {
		return 0
	}
	last, latest := m.station(m.passed-1), m.pulse*5/4 // a quarter more allows for uneven targets
	if silence := now - last.at - last.slack; silence > latest {
		return m.rpm * float64(latest) / float64(silence)
	}
	return m.rpm
}
