package twin

import "time"

const (
	// The ring's sizes are powers of two. Late edges need the long one, for longer windows.
	shortRing, longRing = 64, 256
	// A run has ended after three silent pulses, and no sooner than minSilence.
	// Until it has shown its pace it is given firstSilence.
	minSilence   = 300 * time.Millisecond
	firstSilence = 30 * time.Second
	// A window is stretched to dilute the slack of its first edge this many
	// times, but no further than maxWindow.
	slackDilution = 40
	maxWindow     = 2 * time.Second
)

// speedometer turns the times of passing stations on the shaft into speed and
// acceleration. It measures over whole revolutions, which cancels the uneven
// spacing of the targets exactly.
type speedometer struct {
	stationsPerPulse int // stations this far apart are the same kind of edge

	ring    []station
	passed  int // stations in this run
	revAgo  int // the latest station that is a revolution or more behind
	pulse   time.Duration
	fastest time.Duration // the shortest pulse since the last pause
	slowest time.Duration // the longest of a slowing-down that has not ended

	prompt bool // edges normally come in time for the glitch filter

	rpm float64
	// provenRPM is a speed that the shaft has certainly reached.
	provenRPM  float64
	accelRevS2 float64
}

type station struct {
	at, slack time.Duration
	rev       float64
	late      int // stations so far that were queued in a stall
	// The mean speed of the revolution that ended here, and its middle.
	revS  float64
	midAt time.Duration
}

func (m *speedometer) station(i int) *station { return &m.ring[i&(len(m.ring)-1)] }

func newSpeedometer(stationsPerPulse int) speedometer {
	return speedometer{stationsPerPulse: stationsPerPulse, ring: make([]station, shortRing)}
}

func (m *speedometer) running() bool { return m.passed > 0 }

// overdue tells whether a pulse that the present speed promises has failed to come.
func (m *speedometer) overdue(now time.Duration) bool {
	return !m.running() || m.pulse > 0 && now-m.station(m.passed-1).at > 2*m.pulse
}

func (m *speedometer) expire(now time.Duration) {
	if !m.running() {
		return
	}
	silence := firstSilence
	if m.pulse > 0 {
		silence = max(minSilence, 3*m.pulse)
	}
	if now-m.station(m.passed-1).at > silence {
		m.stop()
	}
}

func (m *speedometer) stop() {
	m.passed, m.revAgo, m.pulse, m.fastest, m.slowest = 0, 0, 0, 0, 0
	m.rpm, m.provenRPM, m.accelRevS2 = 0, 0, 0
}

// pass takes a station, rev revolutions from any fixed origin. It tells whether
// the shaft has just paused, and so may have reversed.
func (m *speedometer) pass(at, slack time.Duration, rev float64) (paused bool) {
	m.expire(at)
	if !m.running() && slack > lateSlack && len(m.ring) < longRing {
		m.ring = make([]station, longRing)
	}
	last := m.passed
	here := m.station(last)
	here.at, here.slack, here.rev, here.late, here.revS = at, slack, rev, 0, 0
	m.passed++
	if last > 0 {
		here.late = m.station(last - 1).late
	}
	if m.prompt = m.prompt || slack <= lateSlack; m.prompt && slack > lateSlack {
		here.late++
	}
	// With no pace to go by yet, any long gap may have been a stop.
	paused = last == 0 || m.pulse == 0 && at-m.station(last-1).at > minSilence
	if last < m.stationsPerPulse {
		return paused
	}
	pulseAgo := m.station(last - m.stationsPerPulse)
	m.pulse = at - pulseAgo.at + pulseAgo.slack

	const oneRev = 1 - 1e-6
	oldest := max(0, last-len(m.ring)+1)
	m.revAgo = max(m.revAgo, oldest)
	for rev-m.station(m.revAgo+1).rev >= oneRev {
		m.revAgo++
	}
	if from := m.station(m.revAgo); rev-from.rev >= oneRev && at > from.at {
		m.measure(here, oldest)
	}
	// A revolution not yet done, or a slow one, would show the speed too late.
	if (m.provenRPM == 0 || at-m.station(m.revAgo).at > maxWindow) && m.pulse > 0 {
		m.rpm = (rev - pulseAgo.rev) / m.pulse.Minutes()
	}
	return m.dipped(slack+pulseAgo.slack) || paused
}

func (m *speedometer) measure(here *station, oldest int) {
	first, perRev := m.revAgo, m.passed-1-m.revAgo
	from := m.station(first)
	for i := first - perRev; i >= oldest && from.slack*slackDilution > here.at-from.at && here.at-from.at < maxWindow; i -= perRev {
		// An edge from a burst tells too little of its time to start a window.
		if earlier := m.station(i); earlier.slack*4 < here.at-earlier.at {
			first, from = i, earlier
		}
	}
	if here.late != from.late {
		return // those edges passed no glitch filter, so the last speed stands
	}
	window := here.at - from.at
	revS := (here.rev - from.rev) * 1e9 / float64(window)
	m.rpm, m.provenRPM, m.accelRevS2 = 60*revS, 60*revS, 0
	if from.slack > 0 || here.slack > 0 {
		m.provenRPM *= float64(window) / float64(window+from.slack)
		if from.slack > window/4 {
			m.rpm = m.provenRPM
		}
		return
	}
	// Under steady acceleration a window's mean is the speed at its middle.
	here.revS, here.midAt = revS, from.at+window/2
	before := m.station((first + m.passed - 1) / 2)
	const jitter = 0.005
	if gain := revS - before.revS; before.revS > 0 && here.midAt > before.midAt && max(gain, -gain) > jitter*revS {
		m.accelRevS2 = gain * 1e9 / float64(here.midAt-before.midAt)
	}
}

// dipped watches for a slowing-down followed by a speeding-up: all that shows
// of a reversal with no dwell.
func (m *speedometer) dipped(slack time.Duration) bool {
	switch {
	case slack > m.pulse:
	case m.slowest > 0 && m.pulse*13 < m.slowest*10:
		m.fastest, m.slowest = m.pulse, 0
		return true
	case m.fastest == 0 || m.pulse+slack < m.fastest:
		m.fastest = m.pulse + slack
	case (m.pulse-slack)*10 > m.fastest*16:
		m.slowest = max(m.slowest, m.pulse-slack)
	}
	return false
}

// speedRPM is the speed at now: the last measured, falling as pulses fail to come.
func (m *speedometer) speedRPM(now time.Duration) float64 {
	if m.rpm == 0 {
		return 0
	}
	last := m.station(m.passed - 1)
	if silence := now - last.at - last.slack; silence > m.pulse*5/4 {
		return m.rpm * float64(m.pulse*5/4) / float64(silence)
	}
	return m.rpm
}
