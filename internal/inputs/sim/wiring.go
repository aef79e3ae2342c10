package sim

import (
	"math/rand/v2"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/sensors"
)

// supplySpreadS is how much later than another a sensor may lose or regain its supply.
const supplySpreadS = 0.02

// wiring lies between the sensors and the source, and spoils the levels on their way.
type wiring struct {
	upsets []upset
	lines  []line // by input
	clean  []sensors.Edge
}

type line struct {
	activeLow, known bool
	sensed, shown    bool // the level at the sensor, and at the source
}

// upset is one fault on one line. It is on and off by turns.
type upset struct {
	fault        configs.Fault
	input        sensors.Input
	random       *rand.Rand // alike for all lines of a fault, so that their spikes come together
	nextS, lagS  float64
	on, spikeDue bool
	held         bool // the level that the line had when the upset came on
}

func newWiring(s *configs.Sensors, wires []wire) wiring {
	var w wiring
	lags := newRandom(s.Mock.Seed, supplyStream)
	for i, fault := range s.Mock.Faults {
		for _, channel := range s.Channels() {
			if !onTheWire(fault.Kind) || channel.Input.IsValue() || !fault.Hits(channel) {
				continue
			}
			u := upset{fault: fault, input: channel.Input, random: newRandom(s.Mock.Seed, firstFaultStream+i)}
			if fault.Kind == "supply_loss" && fault.After > 0 { // else it is off from the first report
				u.lagS = supplySpreadS * lags.Float64()
			}
			w.upsets = append(w.upsets, u)
		}
	}
	for _, wire := range wires {
		w.lines = append(w.lines, line{activeLow: wire.ActiveLow})
	}
	return w
}

func onTheWire(kind string) bool {
	return kind == "spikes" || kind == "supply_loss" || kind == "dead" || kind == "frozen"
}

// step takes the upset to nextS, and finds the time after that.
func (u *upset) step() {
	nowS := u.nextS
	inForce, changeS := phase(&u.fault, nowS)
	switch {
	case u.fault.Kind != "spikes":
		u.on = inForce
	case u.spikeDue:
		u.on, u.spikeDue, changeS = true, false, nowS+u.random.Float64()*u.fault.Length.Seconds()
	default:
		spikeS := nowS + u.random.ExpFloat64()/u.fault.RateHz
		if u.on, u.spikeDue = false, inForce && spikeS < changeS; u.spikeDue {
			changeS = spikeS
		}
	}
	u.nextS = max(changeS, nowS+shortestS)
}

// spoil appends the clean edges to edges as the source sees them, up to until.
func (w *wiring) spoil(edges []sensors.Edge, until time.Duration) []sensors.Edge {
	for _, edge := range w.clean {
		edges = w.upsetUntil(edges, edge.At)
		if edge.Input.IsValue() {
			edges = append(edges, edge)
			continue
		}
		w.lines[edge.Input].sensed = edge.Level
		edges = w.show(edges, edge)
	}
	return w.upsetUntil(edges, until)
}

// upsetUntil switches the upsets on and off, in the order of their times.
func (w *wiring) upsetUntil(edges []sensors.Edge, until time.Duration) []sensors.Edge {
	for {
		u := &w.upsets[0]
		for i := range w.upsets {
			if other := &w.upsets[i]; other.nextS+other.lagS < u.nextS+u.lagS {
				u = other
			}
		}
		atS := u.nextS + u.lagS
		if atS > until.Seconds()+1 || duration(atS) > until {
			return edges
		}
		if !u.on {
			u.held = w.lines[u.input].shown
		}
		if u.step(); w.lines[u.input].known {
			edges = w.show(edges, sensors.Edge{At: duration(atS), Input: u.input})
		}
	}
}

// show appends the edge if its line now shows another level.
func (w *wiring) show(edges []sensors.Edge, edge sensors.Edge) []sensors.Edge {
	l := &w.lines[edge.Input]
	level, spike := l.sensed, false
	for i := range w.upsets {
		switch u := &w.upsets[i]; {
		case !u.on || u.input != edge.Input:
		case u.fault.Kind == "spikes":
			spike = true
		case u.fault.Kind == "supply_loss": // A normally closed sensor then reads as at a target.
			level = !l.activeLow
		case u.fault.Kind == "dead":
			level = l.activeLow
		case l.known:
			level = u.held
		default:
			u.held = level
		}
	}
	if edge.Level = level != spike; l.known && edge.Level == l.shown && edge.Lost == 0 {
		return edges
	}
	l.known, l.shown = true, edge.Level
	return append(edges, edge)
}
