package trace

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// maxTitleLines is how many lines of text may stand above the header.
const maxTitleLines = 200

var vcdKeyword = regexp.MustCompile(`^\s*\$(date|version|comment|timescale|scope|var)(\s|$)`)

// detect reads up to the trace's header, and returns the reader of the rest.
func detect(in *lines, out *player) (body func() error, err error) {
	var capture sigrok
	var unmatched *table // looks like a header, but has none of the config's channels
	titles := 0
	for titles < maxTitleLines && in.next() {
		switch {
		case len(bytes.Trim(in.text, " \t,;\"")) == 0:
			continue
		case bytes.HasPrefix(in.text, []byte("PK\x03\x04")), bytes.IndexByte(in.text, 0) >= 0:
			return nil, fileErrorf("this is not a text file; unpack it, or export it as VCD or CSV")
		case vcdKeyword.Match(in.text):
			in.hold()
			return (&vcd{in: in, out: out}).read, nil
		}
		titles++
		if capture.note(in.text) {
			continue
		}
		for _, separator := range []byte(",;\t|") {
			t := newTable(in, out, separator)
			if channel, level := t.column("channel", "pin", "signal"), t.column("level", "value", "state"); t.time >= 0 && channel >= 0 && level >= 0 {
				return func() error { return t.readLong(channel, level) }, nil
			}
			switch {
			case !capture.complete(t) && t.time < 0:
			case slices.ContainsFunc(t.names, func(name string) bool { return out.named(name) != nil }):
				return t.readWide, nil
			case unmatched == nil && (len(t.names) > 1 || t.rateHz > 0):
				unmatched = t
			}
		}
	}
	switch {
	case unmatched != nil:
		return unmatched.readWide, nil // which says what is missing
	case titles == 0:
		return nil, fileErrorf("the file is empty")
	}
	return nil, fileErrorf(`found no header; start the file with "time,channel,level", or with "time" and a column a channel, or export it as VCD`)
}

// newTable takes the current line for a header.
func newTable(in *lines, out *player, separator byte) *table {
	t := &table{in: in, out: out, separator: separator, time: -1, header: bytes.Clone(in.text)}
	for i, cell := range splitCells(nil, bytes.Clone(in.text), separator) {
		t.names = append(t.names, string(cell))
		if u, stated, ok := timeHeading(string(cell)); ok && t.time < 0 && out.named(string(cell)) == nil {
			t.time, t.unit, t.unitStated = i, u, stated
		}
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

// timeHeading knows "time", "Time [s]", "t_ms", "microseconds" and the like.
func timeHeading(name string) (u unit, stated, ok bool) {
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	if len(words) == 0 {
		return 0, false, false
	}
	if u, ok := units[words[0]]; ok && len(words) == 1 && strings.HasSuffix(words[0], "seconds") {
		return u, true, true
	}
	if !slices.Contains([]string{"time", "timestamp", "t"}, words[0]) {
		return 0, false, false
	}
	switch rest := strings.Join(words[1:], " "); rest {
	case "", "stamp", "utc", "sample rate":
		return seconds, false, true
	default:
		u, ok = units[rest]
		return u, ok, ok
	}
}
