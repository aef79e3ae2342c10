package trace

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"time"
)

// table reads the rows of a CSV trace, and their times.
type table struct {
	in        *lines
	out       *player
	format    *Format
	numbers   numbers
	separator byte
	header    []byte
	names     []string
	headless  bool // the line taken for a header is the first row

	time      int // the column, or -1 where rows are samples at rateHz
	clock     clock
	needsUnit bool // the time column's heading does not imply seconds
	rateHz    float64
	samples   int64
	// isData tells a row of readings from one of units.
	isData func(cells [][]byte) bool

	cells [][]byte
	row   []byte
}

// rows calls each for every row of data.
func (t *table) rows(each func(at time.Duration, cells [][]byte) error) error {
	if t.headless {
		t.in.hold()
	}
	var first, last time.Duration
	firstLine := 0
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
		if last = at; !t.clock.started {
			if t.needsUnit && !t.clock.stated {
				return fileErrorf("nothing says what unit the time column %s is in; give it with --time-unit, such as s or ms", quote(t.names[t.time]))
			}
			t.clock.started, t.out.origin, first, firstLine = true, t.clock.origin, at, t.in.number
		}
		if err := each(at, t.cells); err != nil {
			return err
		}
	}
	return t.checkUnit(first, max(last, t.out.now), t.in.number-firstLine+1)
}

// checkUnit looks for signs that times with no unit are not seconds.
func (t *table) checkUnit(first, last time.Duration, rows int) error {
	const fewRows = 10 // can be whole seconds by chance
	// twind's own CSV is in seconds, and may hold fast step pulses from any start.
	own := string(t.header) == ownHeader
	switch {
	case t.time < 0 || !t.clock.started:
	case t.clock.looksLikeDays(first, last, rows) && (!own || last-first < time.Second):
		return fileErrorf("the times look like a spreadsheet's dates, which count days; give --time-unit days, or --time-unit s if they are seconds")
	case !t.clock.stated && !t.clock.decimals && !own && rows > fewRows:
		t.out.warn("the times have no unit and no decimals, and were read as seconds; --time-unit sets another unit")
	}
	return nil
}

// takeUnits takes the current row for one of units, under the header, if it is one.
func (t *table) takeUnits() bool {
	if t.clock.started || len(t.cells) > len(t.names) || t.isData(t.cells) {
		return false
	}
	if t.time < 0 {
		return true
	}
	text := t.cells[t.time]
	u, known := unitNamed(string(text))
	if known && t.format.TimeUnit == "" {
		t.clock.timeUnit, t.clock.stated = u, true
	}
	// A word that is not known may be a unit too, so it passes only if the user has given the unit.
	return known || len(bytes.Trim(text, "-–—()[] ")) == 0 || (t.format.TimeUnit != "" || t.rateHz > 0) && !startsLikeNumber(text)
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
	return !t.headless && bytes.Equal(line, t.header) || t.rateHz > 0 && bytes.HasPrefix(line, []byte("FRAME-"))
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

// fitCells gives the current row the header's width.
func (t *table) fitCells() error {
	if len(t.cells) > len(t.names) && slices.ContainsFunc(t.cells[len(t.names):], filled) {
		return fmt.Errorf("the row has %d cells and the header %d; with decimal commas, separate cells by semicolons", len(t.cells), len(t.names))
	}
	for len(t.cells) < len(t.names) {
		t.cells = append(t.cells, nil)
	}
	t.cells = t.cells[:len(t.names)]
	return nil
}

var errNoSample = errors.New("the row holds no sample")

func (t *table) rowTime() (time.Duration, error) {
	if err := t.fitCells(); err != nil {
		return 0, err
	}
	if t.time >= 0 {
		return t.clock.read(t.cells[t.time], &t.numbers)
	}
	if !slices.ContainsFunc(t.cells, filled) || !t.clock.started && !t.isData(t.cells) {
		return 0, errNoSample
	}
	at := math.Round(float64(t.samples) * 1e9 / t.rateHz)
	if t.samples++; at > maxTime {
		return 0, errors.New("the samples last more than 126 years; check --sample-rate")
	}
	return time.Duration(at), nil
}
