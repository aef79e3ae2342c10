package trace

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/twind/twind/sensors"
)

// Annotations keep what three columns cannot. Each is a channel named after
// another, plus one of these. The first three describe that channel's next row.
const (
	lostSuffix  = ":lost"
	slackSuffix = ":slack"
	foundSuffix = ":found"
	linkSuffix  = ":link" // of the axis that the channel belongs to
)

const ownHeader = "time,channel,level"

// clockChannel's rows only move time on.
const clockChannel = "twind:clock"

// Other channels' names are remembered only up to these limits, to bound memory.
const (
	maxOtherChannels = 4096
	maxNameBytes     = 256
)

// route is where the rows of one channel go.
type route struct {
	name   string
	inputs []*input
	suffix string
	plain  bool // its rows are levels, and its name needs no quotes
}

// readLong reads twind's own format, with a row a report.
func (t *table) readLong(channelColumn, levelColumn int) error {
	routes := map[string]*route{}
	plain := t.time == 0 && channelColumn == 1 && levelColumn == 2 && !t.format.placesTime() && t.format.Threshold == nil
	t.isData = func(cells [][]byte) bool { return new(input).isReading(cells[levelColumn]) }
	return t.rows(func(at time.Duration, cells [][]byte) error {
		if err := t.out.advance(at); err != nil {
			return err
		}
		name, text := cells[channelColumn], cells[levelColumn]
		r := routes[string(name)]
		if r == nil {
			if len(name) == 0 && len(text) > 0 {
				return errors.New("the row has a level but no channel; name its channel")
			}
			r = t.out.route(string(name))
			if len(name) > 0 && len(routes) < maxOtherChannels+5*len(t.out.inputs) && (r.inputs != nil || len(name) <= maxNameBytes) {
				routes[string(name)] = r
			}
		}
		for _, in := range r.inputs {
			if r.suffix == "" {
				if err := t.out.report(in, text, &t.numbers); err != nil {
					return err
				}
			} else if err := t.annotate(in, r.suffix, text); err != nil {
				return fmt.Errorf("channel %s: %s %w", quote(name), quote(text), err)
			}
		}
		if plain && t.clock.timeUnit == inSeconds && t.out.origin.IsZero() {
			t.plainRows(routes)
		}
		return nil
	})
}

// plainRows is the short way for nearly all rows: "12.345678,GPIO17,1", of a
// channel met before. It stops at any other, and never decides an error.
func (t *table) plainRows(routes map[string]*route) {
	rest, p, separator, mark := t.in.rest, t.out, t.separator, t.numbers.mark
	if mark == 0 || mark == separator {
		return
	}
	r := new(route)
	for len(rest) > 0 {
		var digits int64
		i := 0
		for ; i < len(rest) && rest[i]-'0' <= 9; i++ {
			digits = digits*10 + int64(rest[i]-'0')
		}
		point := i
		if point == 0 || point > 9 || point == len(rest) || rest[point] != mark {
			break
		}
		for i++; i < len(rest) && rest[i]-'0' <= 9; i++ {
			digits = digits*10 + int64(rest[i]-'0')
		}
		decimals := i - point - 1
		if decimals > 9 || i == len(rest) || rest[i] != separator {
			break
		}
		row := rest[i+1:]
		if n := len(r.name); len(row) <= n || row[n] != separator || string(row[:n]) != r.name {
			if r = routes[string(row[:max(0, bytes.IndexByte(row, separator))])]; r == nil {
				break
			}
		}
		row = row[len(r.name)+1:]
		at := time.Duration(digits * powersOfTen[9-decimals])
		if !r.plain || at < p.now || len(row) < 2 || row[0]|1 != '1' || row[1] != '\n' && row[1] != '\r' {
			break
		}
		p.now = at
		for _, in := range r.inputs {
			in.next.Level = row[0] == '1'
			p.emit(in.axis, &in.next)
		}
		_, rest = cutLine(row[1:])
		t.in.number++
	}
	t.in.rest = rest
}

func (p *player) route(name string) *route {
	r := &route{name: name, inputs: p.named(name)}
	for _, suffix := range []string{lostSuffix, slackSuffix, foundSuffix, linkSuffix} {
		if cut := len(name) - len(suffix); r.inputs == nil && cut > 0 && strings.EqualFold(name[cut:], suffix) {
			name = name[:cut]
			r.inputs, r.suffix = p.named(name), suffix
			break
		}
	}
	r.plain = r.suffix == "" && !strings.ContainsAny(name, "\"\n")
	if name != clockChannel {
		p.note(name)
	}
	for _, in := range r.inputs {
		in.seen, in.read = true, true // an annotation vouches for a channel that was never heard
		r.plain = r.plain && !in.IsNumber()
	}
	return r
}

func (t *table) annotate(in *input, suffix string, text []byte) (err error) {
	switch suffix {
	case lostSuffix:
		count, err := t.numbers.float(text)
		if err != nil || count < 0 || count > math.MaxUint32 || count != math.Trunc(count) {
			return errors.New("is not a count of edges")
		}
		in.next.Lost = uint32(count)
	case slackSuffix:
		if in.next.Slack, err = t.numbers.duration(text, seconds); in.next.Slack < 0 {
			return errors.New("is negative; slack is 0 seconds or more")
		}
	case foundSuffix:
		in.next.Found, err = t.numbers.level(&in.Channel, text)
	case linkSuffix:
		link := sensors.Edge{Input: sensors.Link}
		if link.Level, err = t.numbers.level(&in.Channel, text); err == nil {
			t.out.emit(in.axis, &link)
		}
	}
	return err
}
