package trace

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

const (
	// Readings are passed on once playEvery have been gathered, unless the rest of the file is needed.
	playEvery = 4096
	// mostGathered readings take 240 MB.
	mostGathered = 10_000_000
)

// gatherer holds readings back from the player, for files that cannot be played row by row:
// those with volts, with a time for each channel, or with no starting levels.
type gatherer struct {
	out      *player
	numbers  *numbers
	readings []gathered
	playAt   int
	// The times that the file covers so far.
	first, last time.Duration
	started     bool
	// volts are the channels that have shown a level other than 0 and 1.
	volts []*column
}

// gathered is a number or a level; NaN for a gap.
type gathered struct {
	at     time.Duration
	value  float64
	column *column
}

// column is one input's place in a table.
type column struct {
	*input
	index   int
	last    []byte
	inVolts bool
	level   float64 // the last one that was played
}

// columns finds each input among a header's names. Those in skip are no channels.
func (p *player) columns(names []string, skip func(index int) bool) ([]*column, error) {
	var channels []declared
	for i, name := range names {
		if !skip(i) {
			id := fmt.Sprint(i)
			channels = append(channels, declared{id: id, names: []string{name}}, declared{id: id, names: []string{withoutUnit(name), name}, depth: 1})
		}
	}
	bound, err := p.bind(channels)
	var columns []*column
	for i := range names {
		for _, in := range bound[fmt.Sprint(i)] {
			columns = append(columns, &column{input: in, index: i})
		}
	}
	return columns, err
}

// cover takes a time into the file's span.
func (g *gatherer) cover(at time.Duration) {
	if !g.started {
		g.started, g.first, g.last = true, at, at
	}
	g.first, g.last = min(g.first, at), max(g.last, at)
}

// add takes a cell. An empty one, or a repeated level, is no change.
func (g *gatherer) add(c *column, at time.Duration, text []byte) error {
	if len(text) == 0 || !c.IsNumber() && bytes.Equal(text, c.last) {
		return nil
	}
	c.last = append(c.last[:0], text...)
	value, err := c.parse(text, g.numbers)
	if errors.Is(err, errNotLevel) && !g.out.started {
		if volts, notNumber := g.numbers.float(text); notNumber == nil {
			if value, err = volts, nil; !c.inVolts {
				c.inVolts, g.volts = true, append(g.volts, c)
			}
		}
	}
	if err != nil {
		return err
	}
	return g.put(gathered{at, value, c})
}

func (g *gatherer) put(r gathered) error {
	switch {
	case len(g.readings) < mostGathered:
		g.readings = append(g.readings, r)
		return nil
	case g.volts != nil:
		return errors.New("there are too many readings in volts to find the threshold; give it with --threshold")
	}
	return errors.New("too many readings wait for another channel; record all channels at one rate, or a shorter time")
}

// reached says that no reading before a time is still to come.
func (g *gatherer) reached(horizon time.Duration) error {
	if len(g.readings) < max(g.playAt, playEvery) || g.volts != nil {
		return nil
	}
	err := g.play(horizon)
	g.playAt = 2 * len(g.readings) // a backlog is not sorted over and over
	return err
}

func (g *gatherer) finish() error {
	if !g.started {
		return nil
	}
	if err := g.findThresholds(); err != nil {
		return err
	}
	if err := g.play(math.MaxInt64); err != nil {
		return err
	}
	return g.out.advance(g.last)
}

func (g *gatherer) play(until time.Duration) error {
	byTime := func(a, b gathered) int { return cmp.Compare(a.at, b.at) }
	if !slices.IsSortedFunc(g.readings, byTime) {
		slices.SortStableFunc(g.readings, byTime)
	}
	if !g.out.started {
		_ = g.out.advance(g.first) // the first time is never too early
	}
	played := 0
	for ; played < len(g.readings) && g.readings[played].at <= until; played++ {
		r := g.readings[played]
		if err := g.out.advance(r.at); err != nil {
			return err
		}
		c := r.column
		if c.inVolts {
			r.value = c.threshold.level(r.value)
		}
		if c.threshold == nil || c.IsNumber() || !c.read || r.value != c.level { // other volts are often the same level
			c.level = r.value
			g.out.deliver(c.input, r.value)
		}
	}
	g.readings = slices.Delete(g.readings, 0, played)
	return nil
}
