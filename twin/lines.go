package twin

import (
	"math/bits"
	"time"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/sensors"
)

// lateSlack is the slack from which edges may have been read in a burst, or
// dropped unseen. Their spacing then says nothing about glitches.
const lateSlack = 15 * time.Millisecond

// change is a line's new, settled level.
type change struct {
	at, slack time.Duration
	input     sensors.Input
	active    bool
	found     bool // a starting level, not a movement
}

func (c *change) begin(e *sensors.Edge, active, found bool) {
	c.at, c.slack, c.input, c.active, c.found = e.At, e.Slack, e.Input, active, found
}

// lines filters the digital inputs. A new level counts once it has lasted for
// its line's glitch time, and is then dated to the first edge of its burst.
type lines struct {
	all     []line
	pending uint64 // a bit for each line whose level has not yet lasted
	nextDue time.Duration
	unmoved uint64 // a bit for each line that has not changed since start-up
}

type line struct {
	Line
	used, known, active bool
	burst               change
	due                 time.Duration
}

func newLines(layout Layout) lines {
	all := make([]line, int(sensors.FirstMarker)+len(layout.Markers))
	var used uint64
	use := func(input sensors.Input, l Line) {
		all[input] = line{Line: l, used: true, due: -never}
		used |= 1 << input
	}
	if t := layout.Tacho; t != nil {
		use(sensors.Tacho, t.Line)
		if t.Quadrature {
			use(sensors.TachoB, t.Line)
		}
	}
	if layout.Direction != nil {
		use(sensors.Direction, *layout.Direction)
	}
	if s := layout.Scale; s != nil {
		use(sensors.Scale, s.Line)
		use(sensors.ScaleB, s.Line)
	}
	for i, m := range layout.Markers {
		use(sensors.FirstMarker+sensors.Input(i), m.Line)
	}
	return lines{all: all, nextDue: never, unmoved: used}
}

// report takes a raw edge. It returns the change, or nil if there is none yet.
func (ls *lines) report(e *sensors.Edge) *change {
	l := &ls.all[e.Input]
	active, found := e.Level != l.ActiveLow, e.Found || !l.known
	bit := uint64(1) << e.Input
	waiting := ls.pending&bit != 0
	switch {
	case !l.used:
	case l.known && active == l.active:
		if waiting {
			ls.pending &^= bit
			ls.schedule()
		}
	case waiting:
	case found || l.Glitch == 0 || e.Slack > lateSlack:
		l.known, l.active = true, active
		l.burst.begin(e, active, found)
		return &l.burst
	default:
		if e.At >= l.due || active != l.burst.active {
			l.burst.begin(e, active, false)
		}
		l.due = e.At + l.Glitch
		ls.pending |= bit
		ls.nextDue = min(ls.nextDue, l.due)
	}
	return nil
}

// settle returns the change that falls due at nextDue.
func (ls *lines) settle() *change {
	rest := ls.pending
	for ls.all[bits.TrailingZeros64(rest)].due != ls.nextDue {
		rest &= rest - 1
	}
	l := &ls.all[bits.TrailingZeros64(rest)]
	l.active = l.burst.active
	ls.pending &^= 1 << l.burst.input
	ls.schedule()
	return &l.burst
}

func (ls *lines) schedule() {
	ls.nextDue = never
	for rest := ls.pending; rest != 0; rest &= rest - 1 {
		ls.nextDue = min(ls.nextDue, ls.all[bits.TrailingZeros64(rest)].due)
	}
}

// quadrature decodes a change on line a or on its partner, which follows it.
// Position rises when a leads.
func (ls *lines) quadrature(a sensors.Input, c *change) physics.Direction {
	first, second := &ls.all[a], &ls.all[a+1]
	switch {
	case !first.known || !second.known:
		return physics.Still
	case (first.active != second.active) == (c.input == a):
		return physics.Forward
	}
	return physics.Reverse
}
