package motion

import (
	"math"
	"slices"

	"github.com/twind/twind/physics"
)

const (
	// releaseMM is how much further out a proximity sensor lets go than it takes
	// hold: half of the 15 % of 2.5 mm that its data sheet allows.
	releaseMM = 0.19
	// missesForFault is how often in a row a marker must fail to see the table.
	missesForFault = 2
	// Within nearWidths of its own width, the table is still at a marker: flags are
	// wider than the config says, and a table overshoots. A short stroke leaves room for fewer.
	nearWidths = 4
)

// Marker is a sensor that is active while the table is within WidthMM/2 of AtMM.
type Marker struct {
	Name          string
	AtMM, WidthMM float64
	Proximity     bool
}

type marker struct {
	Marker
	bit uint32
	// inward is the only way out of a marker at an end of the stroke, and Still
	// for one along the way.
	inward physics.Direction
	// wayBack is the likely way out after a stop, for an outermost marker short of the end.
	wayBack physics.Direction
	depthMM float64 // how far the table goes into an end marker

	known, active bool
	misses        int
	// confirmed says that another marker has worked on since this one stuck.
	confirmed bool

	stuckText, blindText, suspectText string
}

// markers knows the markers' places, and which of them work.
type markers struct {
	all          []marker
	stuck, blind uint32 // a bit for each that is always, or never, active
	nearMM       float64
	out          *findings
}

func newMarkers(cfg *Config, out *findings) markers {
	ms := markers{all: make([]marker, len(cfg.Markers)), out: out}
	for i, m := range cfg.Markers {
		made := marker{Marker: m, bit: 1 << i,
			stuckText:   "marker " + m.Name + " is active with the table elsewhere: stuck, or its wire is cut",
			blindText:   "marker " + m.Name + " does not see the table",
			suspectText: "is silent, but marker " + m.Name + " has come on: that sensor is dead, or the marker's wire is cut"}
		switch {
		case m.AtMM-m.WidthMM/2 <= 0:
			made.inward, made.depthMM = physics.Forward, m.AtMM+m.WidthMM/2
		case m.AtMM+m.WidthMM/2 >= cfg.StrokeMM:
			made.inward, made.depthMM = physics.Reverse, cfg.StrokeMM-m.AtMM+m.WidthMM/2
		default:
			middle := directionOf(cfg.StrokeMM/2 > m.AtMM)
			if !slices.ContainsFunc(cfg.Markers, func(o Marker) bool { return (m.AtMM-o.AtMM)*float64(middle) > 0 }) {
				made.wayBack = middle
			}
		}
		ms.all[i], ms.nearMM = made, max(ms.nearMM, 2*m.WidthMM, min(nearWidths*m.WidthMM, cfg.StrokeMM/4))
	}
	return ms
}

func (ms *markers) works(m *marker) bool { return (ms.stuck|ms.blind)&m.bit == 0 }

func (ms *markers) allWork() bool { return ms.stuck|ms.blind == 0 }

// verdict is what the other markers say to a marker's new level.
type verdict struct {
	believed bool
	blamed   *marker // one that has just been found stuck
}

// check takes a marker's level. The table is at one marker at a time, so of two
// that are active, one is stuck: the earlier, unless the table is stillNear that one.
func (ms *markers) check(m *marker, active bool, stillNear *marker) verdict {
	var other *marker
	for i := range ms.all {
		if o := &ms.all[i]; o != m && o.active && ms.works(o) {
			other = o
		} else if ms.stuck&o.bit != 0 && ms.works(m) && !active {
			o.confirmed = true
		}
	}
	wasStuck := ms.stuck&m.bit != 0
	if m.known, m.active = true, active; wasStuck && active {
		return verdict{}
	}
	if !ms.works(m) {
		ms.stuck, ms.blind = ms.stuck&^m.bit, ms.blind&^m.bit
		ms.out.faults.Clear(m.stuckText)
		ms.out.faults.Clear(m.blindText)
	}
	switch {
	case wasStuck && other != nil && other != stillNear && !m.confirmed:
		// It lets go, so it works: the wrong one of the two was blamed.
		return verdict{true, ms.setStuck(other)}
	case wasStuck:
		return verdict{}
	case other == nil || !active:
		return verdict{believed: true}
	case other == stillNear:
		return verdict{false, ms.setStuck(m)}
	}
	return verdict{true, ms.setStuck(other)}
}

func (ms *markers) setStuck(m *marker) *marker {
	ms.stuck, m.confirmed = ms.stuck|m.bit, false
	ms.out.faults.Raise(m.stuckText, m.stuckText)
	return m
}

// missed counts against a marker that kept silent as the table came by.
func (ms *markers) missed(m *marker) {
	if m.misses++; m.misses >= missesForFault && ms.works(m) {
		ms.blind |= m.bit
		ms.out.faults.Raise(m.blindText, m.blindText)
	}
}

// edge is one side of a marker, as the table has crossed it.
type edge struct {
	marker  *marker
	inside  bool              // the marker came on
	side    physics.Direction // Still when there is no telling
	guessed bool
	mm      float64
}

// heading is the way in which the table crossed the edge.
func (e edge) heading() physics.Direction {
	if e.inside {
		return -e.side
	}
	return e.side
}

// known tells whether the side is known, or at least guessed.
func (e edge) known() bool { return e.side != physics.Still }

func (e edge) atEnd() bool { return e.marker != nil && e.marker.inward != physics.Still }

// approach is how the table has come from the last edge.
type approach struct {
	from     edge
	heading  physics.Direction
	sensed   bool
	stopped  bool // on the way
	travelMM float64
}

// edge tells which side of the marker the table has just crossed.
func (m *marker) edge(a approach) edge {
	e := edge{marker: m, inside: m.active, side: a.heading}
	same := a.from.marker == m
	switch {
	case m.inward != physics.Still:
		e.side = m.inward
	case m.active && a.from.marker != nil && !same:
		e.side = directionOf(a.from.marker.AtMM > m.AtMM)
	case same && a.from.side != physics.Still && (m.active && !a.from.guessed || a.stopped && a.travelMM < m.WidthMM/2):
		e.side, e.guessed = a.from.side, a.from.guessed
	case a.sensed && m.active:
		e.side = -a.heading
	case a.sensed:
	case m.active && same:
		e.side, e.guessed = a.from.side, true
	case m.active:
		e.side = physics.Still
	default:
		// After a stop in a marker along the way, it may be left by either side.
		if e.guessed = a.stopped || a.from.guessed; a.stopped && m.wayBack != physics.Still {
			e.side = m.wayBack
		}
	}
	reachMM := m.WidthMM / 2
	if !m.active && m.Proximity {
		reachMM += releaseMM
	}
	e.mm = m.AtMM + float64(e.side)*reachMM
	return e
}

// within is the table found in a marker, at no edge that is known.
func (m *marker) within(strokeMM float64) edge {
	return edge{marker: m, inside: true, mm: min(max(m.AtMM, 0), strokeMM)}
}

// halfwayTo tells whether so much travel could have taken the table from one marker even halfway to another.
func (m *marker) halfwayTo(other *marker, travelMM float64) bool {
	return travelMM >= math.Abs(m.AtMM-other.AtMM)/2
}
