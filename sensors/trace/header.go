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
			case t.time >= 0 && len(t.names) > 1, unmatched == nil && t.rateHz > 0:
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
		if u, stated, ok := timeHeading(string(cell), i == 0); ok && t.time < 0 && out.named(string(cell)) == nil {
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

var timeWords = []string{"time", "timestamp", "t"}

// timeHeading knows "time", "Time [s]", "t_ms", "microseconds" and the like.
// The first column may also be "Elapsed time" or "Zeit (ms)".
func timeHeading(name string, first bool) (u unit, stated, ok bool) {
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	if len(words) == 0 {
		return 0, false, false
	}
	last, timeFirst := words[len(words)-1], slices.Contains(timeWords, words[0])
	if u, ok := units[last]; ok {
		return u, true, first || timeFirst && len(words) == 2
	}
	rest := strings.Join(words[1:], " ")
	return seconds, false, first && last == "time" || timeFirst && slices.Contains([]string{"", "stamp", "utc", "sample rate"}, rest)
}
