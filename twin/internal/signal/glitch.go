package signal

import (
	"math/bits"
	"slices"
	"time"

	"github.com/twind/twind/sensors"
)

const (
	// A tacho that has missed restPulses is at rest. While it turns, a level can
	// come an earlyShare-th too soon, and lasts at least a leastLevelShare-th of the last such.
	restPulses, earlyShare, leastLevelShare = 3, 8, 4
	// A line that changes less often than slowestBeat follows the shifts, not the machine's cycle.
	slowestBeat = 5 * time.Minute
	// trainPulses narrow pulses in a row, alike and under trainGap apart, are no
	// spikes: the shaft has started at a speed, or the targets are narrow.
	trainPulses = 2
	trainGap    = 100 * time.Millisecond
	// swallowedPulses in a row, under trainGap apart, are a signal that the filter hides.
	swallowedPulses = 150
)

// level is a line's new level.
type level struct {
	at, slack time.Duration
	input     sensors.Input
	active    bool
	found     bool // a starting level, not a movement
	abrupt    bool // the level before it ended twice as early as a turning shaft explains
	onBeat    bool // the level before it lasted about as long as the last time
}

// glitchFilter believes a new level once it has lasted. It passes levels on in
// the order in which they began, however long each had to wait.
type glitchFilter struct {
	lines   []line
	pending uint64 // a bit for each line whose new level has not yet lasted
	due     time.Duration
	waiting []level // believed, but behind a line that is pending
	out     *output
	pass    func(*level)
}

type line struct {
	Line
	known, active bool
	isTacho       bool
	next          level
	due           time.Duration

	changedAt time.Duration
	lasted    [2]time.Duration // the last inactive and active levels; 0 after a rest

	// The pulses that were rejected since the last believed level.
	rejectedAt, rejectedWidth time.Duration
	rejected, alike           int
}

func newGlitchFilter(lines []Line, out *output, pass func(*level)) glitchFilter {
	for len(lines) > 0 && lines[len(lines)-1].Name == "" {
		lines = lines[:len(lines)-1] // an axis that is sent its position needs none
	}
	f := glitchFilter{lines: make([]line, len(lines)), due: Never, out: out, pass: pass}
	for i, l := range lines {
		f.lines[i] = line{Line: l, isTacho: i <= int(sensors.TachoB), rejectedAt: -Never / 2}
	}
	return f
}

func (f *glitchFilter) take(e *sensors.Edge) {
	if int(e.Input) >= len(f.lines) || f.lines[e.Input].Name == "" {
		return
	}
	l, bit := &f.lines[e.Input], uint64(1)<<e.Input
	active := e.Level != l.ActiveLow
	if e.Lost > 0 {
		f.lost(e, l.active == active)
	}
	switch isPending := f.pending&bit != 0; {
	case l.known && active == l.active:
		if isPending {
			f.pending &^= bit
			f.reject(l, e.At)
			f.release()
		}
	case isPending:
	default:
		hold := l.begin(e, active)
		if l.alike >= trainPulses && l.followsOn(e.At) {
			f.out.emit(Change{At: e.At, Kind: Missed, Input: e.Input, Value: float64(2 * l.alike), Found: true})
			l.lasted[index(active)], l.changedAt, hold = l.rejectedWidth, l.rejectedAt, l.Glitch
		}
		if hold == 0 {
			f.believe(l)
			return
		}
		l.due = e.At + hold
		f.pending |= bit
		f.due = min(f.due, l.due)
	}
}

func (f *glitchFilter) lost(e *sensors.Edge, repeated bool) {
	count := float64(e.Lost)
	if e.Lost%2 == 1 && repeated {
		count++ // the repeated level is an edge too
	}
	f.out.emit(Change{At: e.At, Kind: Missed, Input: e.Input, Value: count})
	f.out.faults.Flash(e.At, "edges were lost before twind could read them")
}

// forget makes a line's next level a found one.
func (f *glitchFilter) forget(input sensors.Input) {
	if int(input) < len(f.lines) {
		f.lines[input].known = false
		f.pending &^= 1 << input
		f.release()
	}
}

// begin starts a new level, and tells how long it must last. A level that
// bounces is dated to its first bounce.
func (l *line) begin(e *sensors.Edge, active bool) (hold time.Duration) {
	found := e.Found || !l.known
	since, usual := e.At-l.changedAt, l.lasted[index(l.active)]
	if bounced := e.At-l.rejectedAt < l.Glitch && l.rejectedWidth < l.Glitch && e.At-l.next.at < 2*l.Glitch; !bounced || found {
		n := &l.next
		n.at, n.slack, n.input, n.active, n.found, n.abrupt = e.At, e.Slack, e.Input, active, found, false
		n.onBeat = !l.isTacho && (since-usual).Abs() < usual/earlyShare && usual < slowestBeat
	}
	coming := l.lasted[index(active)]
	switch atRest := l.atRest(e.At); {
	case found || e.Slack > LateSlack || l.isTacho && atRest && l.Glitch == 0:
		return 0
	case !l.isTacho || atRest:
		return max(l.Glitch, l.Spike)
	}
	// A turning shaft tells when the next level is due, and how long it will be.
	// One that comes early must last until then, and any must last a part of its time.
	hold, l.next.abrupt = usual-usual/earlyShare-since, l.Spike > 0 && since < usual-2*usual/earlyShare
	if l.Glitch > 0 {
		hold = max(hold, coming/leastLevelShare)
	}
	return max(l.Glitch, min(hold, l.Spike, coming-coming/leastLevelShare))
}

// followsOn tells whether a pulse that begins now is close enough behind the last rejected one to make a train.
func (l *line) followsOn(now time.Duration) bool {
	gap := now - l.rejectedAt
	return gap < trainGap && (l.atRest(now) || gap < leastLevelShare*l.rejectedWidth)
}

func (l *line) atRest(now time.Duration) bool {
	return l.lasted[0] == 0 || l.lasted[1] == 0 || now-l.changedAt > restPulses*(l.lasted[0]+l.lasted[1])
}

func index(active bool) int {
	if active {
		return 1
	}
	return 0
}

// reject notes a pulse that has ended too soon.
func (f *glitchFilter) reject(l *line, at time.Duration) {
	width := at - l.next.at
	if at-l.rejectedAt > trainGap {
		l.rejected, l.alike = 0, 0
	}
	switch {
	case width < l.Glitch || !l.isTacho:
		l.alike = 0
	case (width-l.rejectedWidth).Abs() < width/4 && l.followsOn(l.next.at):
		l.alike++
	default:
		l.alike = 1
	}
	l.rejectedAt, l.rejectedWidth = at, width
	if l.rejected++; l.rejected%swallowedPulses == 0 {
		f.out.emit(Change{At: at, Kind: Swallowed, Input: l.next.input, Value: 2 * swallowedPulses})
		text := l.Name + " gives many pulses that are too short for its glitch filter; if they are real, set model: logic or a shorter glitch_filter"
		f.out.faults.Raise(l.Name, text)
	}
}

// settle believes the level that has lasted until due.
func (f *glitchFilter) settle() {
	rest := f.pending
	for f.lines[bits.TrailingZeros64(rest)].due != f.due {
		rest &= rest - 1
	}
	f.pending &^= rest & -rest
	f.believe(&f.lines[bits.TrailingZeros64(rest)])
}

func (f *glitchFilter) believe(l *line) {
	lasted := l.next.at - l.changedAt
	if pulse := l.lasted[0] + l.lasted[1]; l.next.found || l.isTacho && lasted > max(restPulses*pulse, trainGap) {
		l.lasted = [2]time.Duration{}
	} else {
		l.lasted[index(l.active)] = lasted
	}
	if l.rejected >= swallowedPulses {
		f.out.faults.Clear(l.Name)
	}
	l.known, l.active, l.changedAt, l.rejected, l.alike = true, l.next.active, l.next.at, 0, 0
	// A scale need not wait for a tacho: they are compared over long stretches only.
	isScale := l.next.input == sensors.Scale || l.next.input == sensors.ScaleB
	if len(f.waiting) == 0 && (f.pending == 0 || isScale && l.Glitch == 0 && f.pending&^tachoLines == 0) {
		if f.pending == 0 {
			f.due = Never
		}
		f.pass(&l.next)
		return
	}
	i := len(f.waiting)
	for i > 0 && f.waiting[i-1].at > l.next.at {
		i--
	}
	f.waiting = slices.Insert(f.waiting, i, l.next)
	f.release()
}

// release passes on the levels that no pending line can precede.
func (f *glitchFilter) release() {
	f.due = Never
	oldest := Never
	for rest := f.pending; rest != 0; rest &= rest - 1 {
		l := &f.lines[bits.TrailingZeros64(rest)]
		f.due, oldest = min(f.due, l.due), min(oldest, l.next.at)
	}
	count := 0
	for ; count < len(f.waiting) && f.waiting[count].at < oldest; count++ {
		f.pass(&f.waiting[count])
	}
	f.waiting = slices.Delete(f.waiting, 0, count)
}
