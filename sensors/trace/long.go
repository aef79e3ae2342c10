package trace

import (
	"errors"
	"fmt"
	"math"
	"strings"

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

// clockChannel's rows only move time on.
const clockChannel = "twind:clock"

// Other channels' names are remembered only up to these limits, to bound memory.
const (
	maxOtherChannels = 4096
	maxNameBytes     = 256
)

// route is where the rows of one channel go.
type route struct {
	inputs []*input
	suffix string
}

// readLong reads twind's own format, with a row a report.
func (t *table) readLong(channelColumn, levelColumn int) error {
	routes := map[string]*route{}
	return t.rows(func(cells [][]byte) error {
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
		return nil
	})
}

func (p *player) route(name string) *route {
	r := &route{inputs: p.named(name)}
	for _, suffix := range []string{lostSuffix, slackSuffix, foundSuffix, linkSuffix} {
		if cut := len(name) - len(suffix); r.inputs == nil && cut > 0 && strings.EqualFold(name[cut:], suffix) {
			name = name[:cut]
			r = &route{p.named(name), suffix}
			break
		}
	}
	if name != clockChannel {
		p.note(name)
	}
	for _, in := range r.inputs {
		in.seen, in.read = true, true // an annotation vouches for a channel that was never heard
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
		in.next.Found, err = t.numbers.level(text)
	case linkSuffix:
		link := sensors.Edge{Input: sensors.Link}
		if link.Level, err = t.numbers.level(text); err == nil {
			t.out.emit(in.axis, link)
		}
	}
	return err
}
