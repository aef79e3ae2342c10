package trace

import (
	"bytes"
	"strconv"
)

// readWide reads a table with a column a channel. An empty cell is no change.
func (t *table) readWide() error {
	var channels []declared
	for i, name := range t.names {
		if i != t.time {
			channels = append(channels, declared{strconv.Itoa(i), []string{name}})
		}
	}
	bound, err := t.out.bind(channels)
	if err != nil {
		return err
	}
	type column struct {
		*input
		index int
		last  []byte
	}
	var columns []column
	for i := range t.names {
		for _, in := range bound[strconv.Itoa(i)] {
			columns = append(columns, column{input: in, index: i})
		}
	}
	return t.rows(func(cells [][]byte) error {
		for i := range columns {
			c := &columns[i]
			text := cells[c.index]
			if len(text) == 0 || !c.IsNumber() && bytes.Equal(text, c.last) {
				continue
			}
			c.last = append(c.last[:0], text...)
			if err := t.out.report(c.input, text, &t.numbers); err != nil {
				return err
			}
		}
		return nil
	})
}
