package trace

import (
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
	err = t.rows(func(at time.Duration, cells [][]byte) error {
		if g.started && at < g.last {
			return t.out.backwards(at, g.last)
		}
		g.cover(at)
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
	return g.finish()
}
