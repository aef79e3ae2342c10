package sim

import (
	"time"

	"github.com/twind/twind/sensors"
)

// counter is a PLC that counts the tacho's pulses, and reports them at a fixed rate.
type counter struct {
	interval, next time.Duration // the interval is 0 for a tacho that is read directly
	pulses         float64
	high           bool
	levels         []sensors.Edge
}

// count appends the levels to edges, with the tacho's replaced by its reports up to until.
func (c *counter) count(edges []sensors.Edge, until time.Duration) []sensors.Edge {
	report := func(before time.Duration) {
		for ; c.next < before; c.next, c.pulses = c.next+c.interval, 0 {
			edges = append(edges, sensors.Edge{At: c.next, Input: sensors.Tacho, Value: c.pulses, Found: c.next == 0})
		}
	}
	for _, edge := range c.levels {
		if report(edge.At); edge.Input != sensors.Tacho {
			edges = append(edges, edge)
			continue
		}
		if edge.Level && !c.high && edge.At > 0 {
			c.pulses++
		}
		c.high = edge.Level
	}
	report(until + 1)
	return edges
}
