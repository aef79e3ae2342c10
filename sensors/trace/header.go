package trace

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// maxTitleLines is how many lines of text may stand above the header.
const maxTitleLines = 200

var vcdKeyword = regexp.MustCompile(`^\s*\$(date|version|comment|timescale|scope|var)(\s|$)`)

func isBlank(line []byte) bool { return len(bytes.Trim(line, " \t,;\"\x1a")) == 0 }

// detect reads up to the trace's header, and returns the reader of the rest.
func detect(in *lines, out *player, format *Format) (body func() error, err error) {
	d := detector{in: in, out: out, format: format}
	titles := 0
	for titles < maxTitleLines && in.next() {
		switch {
		case isBlank(in.text):
			continue
		case bytes.HasPrefix(in.text, []byte("PK\x03\x04")), bytes.IndexByte(in.text, 0) >= 0:
			return nil, fileErrorf("this is not a text file; unpack it, or export it as VCD or CSV")
		case vcdKeyword.Match(in.text):
			in.hold()
			return (&vcd{in: in, out: out}).read, format.refuseTimeFlags("a VCD")
		}
		for _, row := range []*regexp.Regexp{gpiomon1, gpiomon2} {
			if d.unmatched == nil && d.untimed == nil && row.Match(in.text) { // under a header, the unit may be another
				if in.hold(); d.firstRow > 0 {
					in.number = d.firstRow
					return nil, errors.New("this is no edge from gpiomon, though edges follow; mend or remove the line")
				}
				return func() error { return readGpiomon(in, out, format, row) }, nil
			}
		}
		if d.firstRow == 0 && likeARow.Match(in.text) {
			d.firstRow = in.number
		}
		if titles++; !d.sigrok.note(in.text) {
			if body := d.header(); body != nil {
				return body, nil
			}
		}
	}
	if titles == 0 {
		return nil, fileErrorf("the file is empty")
	}
	return d.nearest()
}

// detector looks for a table's header.
type detector struct {
	in     *lines
	out    *player
	format *Format
	sigrok sigrok
	// Lines that look like a header, but have none of the config's channels, or no time.
	unmatched, untimed *table
	readUnmatched      func() error
	// firstRow is the first line that may be a damaged row of a file with no header.
	firstRow int
}

// header returns a reader if the current line is the header.
func (d *detector) header() (body func() error) {
	for _, separator := range []byte(d.separators()) {
		t := d.newTable(separator)
		hasTime := d.format.SampleRateHz > 0 || d.format.TimeColumn == "" && d.sigrok.complete(t) || t.time >= 0
		channel, level := t.column("channel", "pin", "signal"), t.column("level", "value", "state")
		long, wide := channel >= 0 && level >= 0, t.namesAnInput()
		switch {
		case long && t.time >= 0:
			return func() error { return t.readLong(channel, level) }
		case wide && t.time < 0 && t.isTwinCATTime(0):
			return t.readTwinCAT
		case wide && hasTime && (t.time >= 0 || d.format.TimeColumn == ""):
			return t.readWide
		}
		d.noteNearMiss(t, long || wide)
	}
	return nil
}

// separators are those that the current line may have. Spaces count only where nothing else can.
func (d *detector) separators() string {
	const usual = ",;\t|"
	if d.format.placesTime() && !bytes.ContainsAny(d.in.text, usual) {
		return usual + " "
	}
	for _, twinCATs := range []string{":", " "} {
		if bytes.HasPrefix(d.in.text, []byte("Name"+twinCATs)) {
			return usual + twinCATs
		}
	}
	return usual
}

func (t *table) namesAnInput() bool {
	return slices.ContainsFunc(t.names, func(name string) bool { return t.out.named(name) != nil || t.out.named(withoutUnit(name)) != nil })
}

// noteNearMiss keeps a line that is almost a header, so that an error can say what it lacks.
func (d *detector) noteNearMiss(t *table, hasChannels bool) {
	switch {
	case !t.headless && startsLikeNumber(bytes.TrimSpace(t.header)): // a row of data
	case hasChannels && (len(t.names) > 1 || d.untimed == nil):
		d.untimed = t
	case t.isTwinCATTime(0) && len(t.names) > 1 && t.separator != ' ':
		d.unmatched, d.readUnmatched = t, t.readTwinCAT
	case t.headless && d.unmatched != nil:
	case t.time >= 0 && len(t.names) > 1, d.unmatched == nil && t.rateHz > 0:
		d.unmatched, d.readUnmatched = t, t.readWide
	}
}

// nearest explains a file with no header that fits.
func (d *detector) nearest() (body func() error, err error) {
	const advice = "name the time column with --time-column and its unit with --time-unit, or give --sample-rate"
	switch {
	case d.untimed != nil && d.format.TimeColumn != "":
		return nil, fileErrorf("--time-column: no column is named %s; the header has %s", quote(d.format.TimeColumn), d.untimed.headings())
	case d.untimed != nil:
		return nil, fileErrorf("found no time column among %s; %s", d.untimed.headings(), advice)
	case d.unmatched != nil:
		return d.readUnmatched, nil // which says what is missing
	}
	return nil, fileErrorf(`found no header with "time,channel,level", or with a time and the config's pins; for another table, %s; `+
		"with no header, set each pin to its column's number", advice)
}

// newTable takes the current line for a header. If the user has placed the time, a row of numbers is the first row instead.
func (d *detector) newTable(separator byte) *table {
	t := &table{in: d.in, out: d.out, format: d.format, separator: separator, time: -1, header: bytes.Clone(d.in.text), clock: clock{timeUnit: inSeconds}}
	cells := splitCells(nil, bytes.Clone(d.in.text), separator)
	numbered, _ := strconv.Atoi(d.format.TimeColumn)
	t.headless = numbered > 0 && numbered <= len(cells) && startsLikeNumber(cells[numbered-1]) ||
		d.format.TimeColumn == "" && d.format.SampleRateHz > 0 && startsLikeNumber(cells[0]) && d.sigrok.channels == nil
	for i, cell := range cells {
		name := string(cell)
		if t.headless {
			name = strconv.Itoa(i + 1)
		}
		t.names = append(t.names, name)
		u, stated, isTime := timeHeading(name, i == 0 || d.format.TimeColumn != "")
		chosen := isTime && d.out.named(name) == nil
		if d.format.placesTime() {
			chosen = i+1 == numbered || d.format.TimeColumn != "" && (loosely(name, d.format.TimeColumn) || loosely(withoutUnit(name), d.format.TimeColumn))
		}
		if chosen && t.time < 0 {
			t.time, t.needsUnit, t.clock.timeUnit, t.clock.stated = i, !isTime, u, stated
		}
	}
	if u, given := unitNamed(d.format.TimeUnit); given {
		t.clock.timeUnit, t.clock.stated = u, true
	}
	if t.rateHz = d.format.SampleRateHz; t.rateHz > 0 && t.time >= 0 {
		t.clock.countNS, t.clock.stated = 1e9/t.rateHz, true
	}
	return t
}

func (t *table) column(headings ...string) int {
	for _, heading := range headings {
		if i := slices.IndexFunc(t.names, func(name string) bool { return strings.EqualFold(name, heading) }); i >= 0 {
			return i
		}
	}
	return -1
}

func (t *table) headings() string {
	var quoted []string
	for _, name := range t.names {
		quoted = append(quoted, quote(name))
	}
	return list(quoted)
}
