package trace

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// table reads the rows of a CSV trace, and their times.
type table struct {
	in        *lines
	out       *player
	numbers   numbers
	separator byte
	header    []byte
	names     []string
	headless  bool // the line taken for a header is the first row

	time       int // the column, or -1 where rows are samples at rateHz
	unit       unit
	unitStated bool
	countNS    float64 // if not 0, a time with no decimals is a count of these
	rateHz     float64
	samples    int64

	cells [][]byte
	row   []byte
}

// rows calls each for every row of data, with the trace's time moved to it.
func (t *table) rows(each func(cells [][]byte) error) error {
	if t.headless {
		t.in.hold()
	}
	for t.in.next() {
		if t.isRemark(t.in.text) {
			continue
		}
		row := t.in.text
		if bytes.IndexByte(row, '"') >= 0 {
			var err error
			if row, err = t.quotedRow(); err != nil {
				return err
			}
		}
		t.cells = splitCells(t.cells[:0], row, t.separator)
		at, err := t.rowTime()
		if err != nil {
			if !slices.ContainsFunc(t.cells, filled) || t.takeUnits() {
				continue
			}
			return err
		}
		if err := t.out.advance(at); err != nil {
			return err
		}
		if err := each(t.cells); err != nil {
			return err
		}
	}
	return nil
}

// takeUnits takes the current row for one of units, under the header, if it is one.
func (t *table) takeUnits() bool {
	if t.out.started || t.time < 0 {
		return false
	}
	u, ok := units[strings.ToLower(string(bytes.Trim(t.cells[t.time], "()[]")))]
	if ok {
		t.unit = u
	}
	return ok
}

// spreadsheetError is a cell such as #VALUE! or #N/A, which must not pass for a comment.
var spreadsheetError = regexp.MustCompile(`^#([A-Z/0]+[!?]|N/?[AV]|#+)[,;\t|]`)

func filled(cell []byte) bool { return len(cell) > 0 }

// isRemark knows empty lines, comments, and the header again where files were joined.
func (t *table) isRemark(line []byte) bool {
	switch {
	case len(line) == 0:
		return true
	case line[0]-'0' <= 9:
		return false
	case line[0] == '#' || line[0] == ';':
		// A row may start with an empty cell, or a note.
		return line[0] != t.separator && (t.time <= 0 || bytes.IndexByte(line, t.separator) < 0) && !spreadsheetError.Match(line)
	}
	return bytes.Equal(line, t.header) || t.rateHz > 0 && bytes.HasPrefix(line, []byte("FRAME-"))
}

// quotedRow joins the lines of a row whose quoted cells hold line breaks.
func (t *table) quotedRow() ([]byte, error) {
	first := t.in.number
	t.row = append(t.row[:0], t.in.text...)
	for open := endsInQuote(t.row, t.separator, false); open; open = endsInQuote(t.in.text, t.separator, true) {
		if len(t.row) > maxLineBytes || !t.in.next() {
			t.in.number = first
			return nil, errors.New("a quote opens here and never closes; close or remove it")
		}
		t.row = append(append(t.row, '\n'), t.in.text...)
	}
	return t.row, nil
}

// rowTime checks the current row's width and reads its time.
func (t *table) rowTime() (time.Duration, error) {
	if len(t.cells) != len(t.names) {
		if len(t.cells) > len(t.names) && slices.ContainsFunc(t.cells[len(t.names):], filled) {
			return 0, fmt.Errorf("the row has %d cells and the header %d; with decimal commas, separate cells by semicolons", len(t.cells), len(t.names))
		}
		for len(t.cells) < len(t.names) {
			t.cells = append(t.cells, nil)
		}
	}
	if t.time < 0 {
		return t.sampleTime()
	}
	text := t.cells[t.time]
	if t.countNS > 0 && !bytes.ContainsAny(text, ".,eE") {
		if count, err := strconv.ParseUint(string(text), 10, 64); err == nil && float64(count)*t.countNS < maxTime {
			return time.Duration(math.Round(float64(count) * t.countNS)), nil
		}
	}
	if !t.out.origin.IsZero() {
		return t.dateTime(text)
	}
	if !t.out.started {
		if first, ok := date(text); ok {
			t.out.origin = first
			return 0, nil
		}
	}
	at, err := t.numbers.duration(text, t.unit)
	switch {
	case err == nil:
		return at, nil
	case errors.Is(err, errNotNumber):
		return 0, fmt.Errorf("the time %s %w; write every time as seconds, or every time like 2025-03-01T08:00:00.25Z", quote(text), err)
	}
	return 0, fmt.Errorf("the time %s %w", quote(text), err)
}

func (t *table) sampleTime() (time.Duration, error) {
	if !slices.ContainsFunc(t.cells, filled) {
		return 0, errors.New("the row is empty")
	}
	t.samples++
	return time.Duration(math.Round(float64(t.samples-1) * 1e9 / t.rateHz)), nil
}

func (t *table) dateTime(text []byte) (time.Duration, error) {
	when, ok := date(text)
	if !ok {
		return 0, fmt.Errorf("the time %s is not a date, as those above are; write it like 2025-03-01T08:00:00.25Z", quote(text))
	}
	at := when.Sub(t.out.origin)
	if at.Abs() > maxTime {
		return 0, fmt.Errorf("the time %s is more than 126 years from the first row's; check its year", quote(text))
	}
	return at, nil
}
