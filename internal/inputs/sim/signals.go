package sim

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/physics"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin"
)

const (
	targetShare  = 0.4  // of a pulse pitch
	targetSpread = 0.03 // of a pulse pitch, either way: how unevenly proximity targets sit
	// Of every lossPeriod tacho edges, the lost_edges fault drops lossBurst.
	lossPeriod, lossBurst = 100, 6
)

// signals turns motion into edges.
type signals struct {
	layout twin.Layout // as it truly is
	mock   configs.Mock
	random *rand.Rand
	wires  []wire
	queue  []sensors.Edge // in time order

	// The tacho and the scale are rulers, whose cells are parted by edges.
	tachoOffsets         []float64 // of each target, in pitches
	angleRev             float64
	tachoCell, scaleCell int
	tachoEdges           int
	inside               []bool // by marker
}

type wire struct {
	twin.Line
	active bool
	lastAt time.Duration
	lost   uint32
}

func (g *signals) start(layout twin.Layout, startMM float64, mock configs.Mock, random *rand.Rand) {
	layout.Markers = trueMarkers(layout.Markers, mock.Flags)
	*g = signals{layout: layout, mock: mock, random: random, wires: make([]wire, int(sensors.FirstMarker)+len(layout.Markers))}
	connect := func(input sensors.Input, line twin.Line, active bool) {
		g.wires[input] = wire{Line: line, active: active}
		g.queue = append(g.queue, sensors.Edge{Input: input, Level: active != line.ActiveLow})
	}
	if t := layout.Tacho; t != nil {
		connect(sensors.Tacho, t.Line, false)
		if t.Quadrature {
			connect(sensors.TachoB, t.Line, false)
		}
		g.tachoOffsets = []float64{0}
		for t.Glitch > 0 && len(g.tachoOffsets) < t.PulsesPerRev {
			g.tachoOffsets = append(g.tachoOffsets, targetSpread*(2*random.Float64()-1))
		}
		g.angleRev = g.tachoEdgeRev(0) + random.Float64()*(g.tachoEdgeRev(1)-g.tachoEdgeRev(0))
	}
	if layout.Direction != nil {
		connect(sensors.Direction, *layout.Direction, true)
	}
	if s := layout.Scale; s != nil {
		g.scaleCell = int(math.Floor(startMM / s.MMPerCount))
		a, b := quadratureLevels(g.scaleCell)
		connect(sensors.Scale, s.Line, a)
		connect(sensors.ScaleB, s.Line, b)
	}
	for i, m := range layout.Markers {
		g.inside = append(g.inside, math.Abs(startMM-m.AtMM) <= m.WidthMM/2)
		connect(sensors.FirstMarker+sensors.Input(i), m.Line, g.inside[i])
	}
}

func trueMarkers(configured []twin.Marker, flags []configs.MockFlag) []twin.Marker {
	markers := slices.Clone(configured)
	for _, flag := range flags {
		m := markerNamed(markers, flag.Marker)
		m.AtMM, m.WidthMM = *cmp.Or(flag.AtMM, &m.AtMM), cmp.Or(flag.WidthMM, m.WidthMM)
	}
	return markers
}

func markerNamed(markers []twin.Marker, name string) *twin.Marker {
	return &markers[slices.IndexFunc(markers, func(m twin.Marker) bool { return m.Name == name })]
}

func quadratureLevels(cell int) (a, b bool) { return cell&3 == 1 || cell&3 == 2, cell&3 >= 2 }

// tachoEdgeRev is the angle at which a cell begins.
func (g *signals) tachoEdgeRev(cell int) float64 {
	pulse, within := cell>>1, float64(cell&1)*(1-targetShare)
	if g.layout.Tacho.Quadrature {
		pulse, within = cell>>2, float64(cell&3)/4
	}
	targets := len(g.tachoOffsets)
	return (float64(pulse) + within + g.tachoOffsets[(pulse%targets+targets)%targets]) / float64(g.layout.Tacho.PulsesPerRev)
}

// follow queues the edges of a segment.
func (g *signals) follow(s *segment, f *faults) {
	rev, heading := s.revAfter(s.lengthS), s.heading
	if g.layout.Direction != nil {
		g.followDirection(s, f)
	}
	ahead := 0 // from a cell to the edge by which it is left
	if heading == physics.Forward {
		ahead = 1
	}
	for g.layout.Tacho != nil && heading != physics.Still && !s.shaftHeld {
		toEdge := math.Abs(g.tachoEdgeRev(g.tachoCell+ahead) - g.angleRev)
		if toEdge > rev {
			break
		}
		g.tachoCell += int(heading)
		g.tachoEdge(s.timeAt(toEdge), f)
	}
	if !s.shaftHeld {
		g.angleRev += float64(heading) * rev
	}
	for g.layout.Scale != nil && s.mmPerRev != 0 {
		toEdge := (float64(g.scaleCell+ahead)*g.layout.Scale.MMPerCount - s.from.PositionMM) / s.mmPerRev
		if toEdge > rev {
			break
		}
		g.scaleCell += int(heading)
		a, b := quadratureLevels(g.scaleCell)
		g.set(sensors.Scale, a, s.timeAt(toEdge))
		g.set(sensors.ScaleB, b, s.timeAt(toEdge))
	}
	for i := range g.layout.Markers {
		g.followMarker(i, s, rev, f)
	}
}

// followDirection shows what the controller orders, so an overshoot settles with no change.
func (g *signals) followDirection(s *segment, f *faults) {
	switch {
	case s.ordered != physics.Still:
		braking := s.accelRevS2 < 0 || s.ordered != s.heading
		g.set(sensors.Direction, s.ordered == physics.Forward && (!braking || !f.earlyDirection), s.startS+f.directionLagS)
	case f.floatingHz > 0:
		for t := g.random.ExpFloat64() / f.floatingHz; t < s.lengthS; t += g.random.ExpFloat64() / f.floatingHz {
			g.set(sensors.Direction, !g.wires[sensors.Direction].active, s.startS+t)
		}
	}
}

func (g *signals) tachoEdge(atS float64, f *faults) {
	if f.deadTacho {
		return
	}
	input, active := sensors.Tacho, g.tachoCell&1 == 1
	if g.layout.Tacho.Quadrature {
		var b bool
		if active, b = quadratureLevels(g.tachoCell); b != g.wires[sensors.TachoB].active {
			input, active = sensors.TachoB, b
		}
	}
	if g.tachoEdges++; f.lostEdges && g.tachoEdges%lossPeriod < lossBurst {
		g.wires[input].active = active
		g.wires[input].lost++
		return
	}
	g.set(input, active, atS)
}

func (g *signals) followMarker(i int, s *segment, rev float64, f *faults) {
	m, input := &g.layout.Markers[i], sensors.FirstMarker+sensors.Input(i)
	level, forced := f.forcedMarkers[m.Name]
	if !forced {
		level = g.inside[i]
	}
	g.set(input, level, s.startS)
	for s.mmPerRev != 0 {
		way := math.Copysign(1, s.mmPerRev)
		edgeMM := m.AtMM - way*m.WidthMM/2
		if g.inside[i] {
			edgeMM = m.AtMM + way*(m.WidthMM/2+g.mock.HysteresisMM)
		}
		toEdge := (edgeMM - s.from.PositionMM) / s.mmPerRev
		if toEdge < 0 || toEdge > rev {
			return
		}
		if g.inside[i] = !g.inside[i]; !forced {
			g.set(input, g.inside[i], s.timeAt(toEdge))
		}
		if !g.inside[i] {
			return
		}
	}
}

// set drives a wire, with a bounce now and then where it is a proximity sensor's.
func (g *signals) set(input sensors.Input, active bool, atS float64) {
	w := &g.wires[input]
	if w.active == active {
		return
	}
	w.active = active
	at := max(w.lastAt, duration(atS))
	edge := sensors.Edge{At: at, Input: input, Level: active != w.ActiveLow, Lost: w.lost}
	g.push(edge)
	if edge.Lost, w.lost = 0, 0; w.Glitch > 0 && g.random.Float64() < g.mock.Chatter {
		for range 2 {
			edge.At += time.Duration(20+g.random.IntN(100)) * time.Microsecond
			edge.Level = !edge.Level
			g.push(edge)
		}
	}
	w.lastAt = edge.At
}

func (g *signals) push(edge sensors.Edge) {
	i := len(g.queue)
	for i > 0 && g.queue[i-1].At > edge.At {
		i--
	}
	g.queue = slices.Insert(g.queue, i, edge)
}

// take moves the edges up to until onto edges.
func (g *signals) take(edges []sensors.Edge, until time.Duration) []sensors.Edge {
	due := 0
	for due < len(g.queue) && g.queue[due].At <= until {
		due++
	}
	edges = append(edges, g.queue[:due]...)
	g.queue = g.queue[:copy(g.queue, g.queue[due:])]
	return edges
}

func duration(seconds float64) time.Duration { return time.Duration(math.Ceil(seconds * 1e9)) }
