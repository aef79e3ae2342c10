package reading

import (
	"fmt"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/sensors"
)

// Converter scales and checks the numbers of one input, oldest first.
type Converter struct {
	channel configs.Channel
	counter counter
	refused int  // in a row
	found   bool // a dropped edge was Found, so the next one is
	lost    uint32
}

// NewConverter returns the converter for a value or a counter.
func NewConverter(channel configs.Channel) *Converter {
	return &Converter{channel: channel, counter: newCounter(channel)}
}

// Scale applies a channel's factor and offset to a number as sent.
func Scale(channel *configs.Channel, sent float64) float64 {
	return float64(sent*channel.Factor) + channel.Offset // the conversion rounds alike on every CPU
}

// Convert replaces the number as sent in e by the twin's. If the number cannot
// be true, refusal says why. Wear cannot be taken back, so such an edge is
// then dropped, or becomes a gap if the ones before it were refused too.
func (c *Converter) Convert(e *sensors.Edge) (keep bool, refusal error) {
	e.Found, e.Lost = e.Found || c.found, e.Lost+c.lost
	c.found, c.lost = false, 0
	switch {
	case e.Gap:
		c.found, e.Found = e.Found, false
		return true, nil
	case c.channel.Counter:
		refusal = c.counter.count(e)
	default:
		e.Value = Scale(&c.channel, e.Value)
		refusal = c.checkRange(e.Value)
	}
	if refusal == nil {
		c.refused = 0
		return true, nil
	}
	if c.refused++; c.refused >= RefusalsToGap {
		c.found, e.Found, e.Gap, e.Value = e.Found && !c.channel.Counter, false, true, 0
		return true, refusal
	}
	if c.channel.Counter {
		return true, refusal // it has a new start to count from
	}
	c.found, c.lost = e.Found, e.Lost
	return false, refusal
}

// rangeError is the refusal of a value that the axis cannot have.
type rangeError struct {
	channel *configs.Channel
	value   float64
}

func (e rangeError) Error() string {
	keys := "factor"
	if e.channel.Input == sensors.Position {
		keys = "factor and offset_mm"
	}
	if e.channel.Type != "" {
		keys = "type, byte_order, " + keys
	}
	return fmt.Sprintf("%.7g is outside %g to %g, which this axis cannot be; check %s", e.value, e.channel.Low, e.channel.High, keys)
}

func (c *Converter) checkRange(value float64) error {
	low, high := c.channel.Low, c.channel.High
	if low == high { // a channel that no config describes
		low, high = -1e300, 1e300
	}
	if value >= low && value <= high {
		return nil
	}
	return rangeError{&c.channel, value}
}
