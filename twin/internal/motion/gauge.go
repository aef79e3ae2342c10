package motion

import (
	"math"
	"time"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/twin/internal/signal"
)

const (
	gaugeRevPerStation = 1.0 / 8
	// Readings that are further apart than coarseShare of a stroke can miss whole moves.
	coarseShare = 0.25
	// A position is the table's own up to beyondShare of the stroke past an end.
	beyondShare = 0.1
)

// gauge measures the table itself: a linear scale, or a position that is sent in.
type gauge struct {
	source
	out      *findings
	absolute bool
	strokeMM float64

	known, wasAway bool
	mm             float64
	heading        physics.Direction
	rev, stationed float64 // the travel as shaft revolutions, and its value at the last station

	lastMM float64 // the last reading's travel
	reach  reach

	// Since the table last reached a marker:
	sinceMarkerMM       float64
	sinceMarkerReadings int
	sentOften           bool // it has shown that it comes many times in a crossing
}

// move is what a reading of the gauge shows.
type move struct {
	took    time.Duration
	resumed bool    // the gauge had been away
	turnMM  float64 // after a reversal: the steps between which the turning point lies
}

func newGauge(cfg *Config, out *findings) gauge {
	g := gauge{out: out, strokeMM: cfg.StrokeMM}
	switch {
	case cfg.ScaleCountMM > 0:
		g.source = source{name: "the scale", present: true, meter: newSpeedometer(1)}
	case cfg.Position:
		g.source, g.absolute = source{name: "the position", present: true, meter: newSpeedometer(1)}, true
	}
	return g
}

// places tells whether the gauge gives the table's place, with no marker needed.
func (g *gauge) places() bool { return g.absolute && g.working() }

func (g *gauge) setAway(away bool) {
	if g.away = away; away {
		g.wasAway = true
		g.meter.stop()
	}
}

// read takes a reading, whose travel is rev of the shaft. counts says that the wear comes from it.
func (g *gauge) read(c *signal.Change, rev float64, counts bool) move {
	m, gap := move{resumed: g.wasAway}, g.noteReading(c.At)
	if g.mm += c.Shift; c.Found {
		g.mm = c.Shift
		g.reach.restart(g.mm)
		g.meter.stop()
	}
	if c.Untimed() {
		g.meter.distrust()
	}
	g.known, g.wasAway = true, false
	g.sinceMarkerMM += c.Value
	g.sinceMarkerReadings++
	if heading := directionOf(c.Active); c.Value > 0 {
		if heading != g.heading && g.heading != physics.Still {
			m.turnMM = c.Value + g.lastMM
			g.meter.reverse()
			if g.absolute && counts && g.lastMM > 0 {
				// No reading shows the table at rest, so it may have gone on before it turned.
				g.out.doubt(slowSamplesNote, rev*max(1, g.lastMM/c.Value)/2)
			}
		}
		if share := g.reach.doubtfulShare(g.mm, c.Value, g.strokeMM, heading != g.heading); counts && share > 0 {
			g.out.doubt(wrongUnitNote, share*rev)
		}
		if g.absolute && counts && c.Value > coarseShare*g.strokeMM {
			g.out.doubt(slowSamplesNote, rev/4)
		}
		if !g.meter.overdue(c.At) {
			m.took = gap
		}
		g.heading = heading
		g.rev += rev
		if g.rev-g.stationed >= gaugeRevPerStation || !g.meter.running() {
			g.stationed = g.rev
			if c.Abrupt {
				g.meter.stop()
			}
			g.meter.pass(c.At, c.Slack, g.rev)
		}
	}
	g.lastMM = c.Value
	return m
}

// missedCrossing is the travel of a crossing between markers, if a position that should have followed it stood still or stayed away.
func (g *gauge) missedCrossing(crossedMM float64) (missedMM float64) {
	const leastReadings = 5
	if g.places() && crossedMM > grossShare*g.strokeMM {
		g.sentOften = g.sentOften || g.sinceMarkerReadings >= leastReadings
		if g.sentOften && g.sinceMarkerMM < grossShare*crossedMM {
			missedMM = crossedMM - g.sinceMarkerMM
		}
	}
	g.sinceMarkerMM, g.sinceMarkerReadings = 0, 0
	return missedMM
}

func (g *gauge) place() Place {
	if !g.known {
		return nowhere
	}
	return Place{g.mm, math.Abs(g.mm/g.strokeMM-0.5) <= 0.5+beyondShare}
}
