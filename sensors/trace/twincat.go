package trace

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/twind/twind/internal/inputs/reading"
)

// twinCATHeading heads each time column of a TwinCAT Scope export. The channels after it have its times, in ms.
const twinCATHeading = "name"

func (t *table) isTwinCATTime(column int) bool { return loosely(t.names[column], twinCATHeading) }

// isWord tells a property's name, or an empty cell, from a time that may be damaged.
func isWord(text []byte) bool {
	return !startsLikeNumber(text) && !reading.IsGap(string(text)) && !bytes.HasPrefix(text, []byte("#"))
}

// readTwinCAT reads from the row of names on. Channels of different rates share rows, but not times.
func (t *table) readTwinCAT() error {
	if err := t.format.refuseTimeFlags("a TwinCAT Scope export"); err != nil {
		return err
	}
	if t.separator == ' ' {
		return errors.New("spaces cannot part the cells of a TwinCAT Scope export, since names and empty cells have them too; export it with tabs")
	}
	columns, err := t.out.columns(t.names, t.isTwinCATTime)
	if err != nil || len(columns) == 0 {
		return err
	}
	timeColumns, reached := make([]int, len(columns)), make([]time.Duration, len(columns))
	for i, c := range columns {
		for timeColumns[i], reached[i] = c.index, math.MinInt64; !t.isTwinCATTime(timeColumns[i]); {
			timeColumns[i]--
		}
	}
	g := gatherer{out: t.out, numbers: &t.numbers}
	for t.in.next() {
		t.cells = splitCells(t.cells[:0], t.in.text, t.separator)
		// The channels' properties stand above the data, each row under its own word.
		if isProperty := !g.started && isWord(t.cells[0]); isProperty || bytes.EqualFold(t.cells[0], []byte("EOF")) {
			continue
		}
		if err := t.fitCells(); err != nil {
			return err
		}
		for i, c := range columns {
			text := t.cells[timeColumns[i]]
			if len(text) == 0 && len(t.cells[c.index]) == 0 {
				continue
			}
			at, err := t.numbers.duration(text, milliseconds)
			if err != nil {
				return fmt.Errorf("the time %s %w; export the scope with times in ms from its start", quote(text), err)
			} else if at < reached[i] {
				return t.out.backwards(at, reached[i])
			}
			reached[i] = at
			g.cover(at)
			if err := g.add(c, at, t.cells[c.index]); err != nil {
				return err
			}
		}
		if err := g.reached(slices.Min(reached)); err != nil {
			return err
		}
	}
	return g.finish()
}
