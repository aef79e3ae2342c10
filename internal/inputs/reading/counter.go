package reading

import (
	"fmt"
	"math"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/sensors"
)

const (
	// readingDelay is how much earlier than its report a total may have been read.
	readingDelay = 100 * time.Millisecond
	// Given time, any fall could be a wrap. It is allowed this much, so that a
	// reset after a pause is not taken for one.
	wrapTime = 2 * time.Second
	// stepGrowth is how much larger than the last one a step may be without question.
	stepGrowth = 2
)

var wrapsByType = map[string][]float64{
	"":     {1 << 16, 1 << 32},
	"int8": {1 << 8}, "uint8": {1 << 8},
	"int16": {1 << 16}, "uint16": {1 << 16},
	"int32": {1 << 32}, "uint32": {1 << 32},
}

// counter turns a running total into the pulses since its last report.
type counter struct {
	wraps   []float64
	fastest float64 // pulses a second

	known bool
	total float64
	at    time.Duration
	step  float64 // the last pulses that were believed, above 0
}

func newCounter(channel configs.Channel) counter {
	c := counter{wraps: wrapsByType[channel.Type], fastest: channel.High}
	if c.fastest == 0 {
		c.fastest = math.MaxUint32
	}
	return c
}

// count replaces the total in e by pulses. After a reset or a jump it counts on from the new total.
func (c *counter) count(e *sensors.Edge) error {
	before, total, elapsed := c.total, e.Value, e.At-c.at+e.Slack+readingDelay
	e.Found = e.Found || !c.known
	c.known, c.total, c.at, e.Value = true, total, e.At, 0
	if e.Found {
		return nil
	}
	pulses, usual := total-before, stepGrowth*c.step
	most := max(usual, c.fastest*elapsed.Seconds())
	if pulses < 0 {
		if most = usual; total != 0 { // a fall to 0 is nearly always a reset
			most = max(usual, c.fastest*min(elapsed, wrapTime).Seconds())
		}
		pulses = c.unwrap(before, total)
	}
	switch {
	case pulses <= most:
		e.Value = pulses
	case total > 0 && total <= usual && total < before: // it was reset, and has counted since
		e.Value = min(total, c.step)
	default:
		e.Found = true
		return fmt.Errorf("the total went from %.0f to %.0f, which is a reset and no motion; a total must only rise, and wraps as its type does", before, total)
	}
	if e.Value > 0 {
		c.step = e.Value
	}
	return nil
}

// unwrap is the pulses that would have taken the total over its top, or infinity.
func (c *counter) unwrap(before, total float64) float64 {
	for _, wrap := range c.wraps {
		if pulses := total - before + wrap; before < wrap && pulses > 0 && pulses < wrap/2 {
			return pulses
		}
	}
	return math.Inf(1)
}
