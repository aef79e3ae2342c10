package trace

import (
	"fmt"
	"slices"
	"time"
)

// readWide reads a table with a column a channel.
func (t *table) readWide() error {
	columns, err := t.out.columns(t.names, func(i int) bool { return i == t.time })
	if err != nil {
		return err
	}
	t.isData = func(cells [][]byte) bool {
		return slices.ContainsFunc(columns, func(c *column) bool { return c.isReading(cells[c.index]) })
	}
	g := gatherer{out: t.out, numbers: &t.numbers}
	var stamps stampCount
	err = t.rows(func(at time.Duration, cells [][]byte) error {
		if g.started && at < g.last {
			return t.out.backwards(at, g.last)
		}
		g.cover(at)
		if len(columns) > 0 && filled(cells[columns[0].index]) {
			stamps.add(at)
		}
		for _, c := range columns {
			if err := g.add(c, at, cells[c.index]); err != nil {
				return err
			}
		}
		return g.reached(at)
	})
	if err != nil {
		return err
	}
	if stamps.tooCoarse() {
		t.out.warn(fmt.Sprintf("%d of %d rows have the time of the row before, so pulses may be lost and speeds wrong; "+
			"export the times with more digits, or give --sample-rate", stamps.repeated, stamps.all))
	}
	return g.finish()
}

// stampCount finds times that were rounded, as a spreadsheet does when it saves 1.2345 as 1.23E+00.
type stampCount struct {
	all, repeated int
	last          time.Duration
}

func (c *stampCount) add(at time.Duration) {
	if c.all > 0 && at == c.last {
		c.repeated++
	}
	c.all, c.last = c.all+1, at
}

// tooCoarse allows for a few rows that a logger wrote twice.
func (c *stampCount) tooCoarse() bool { return c.repeated > max(10, c.all/10) }
