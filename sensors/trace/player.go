package trace

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/sensors"
)

const (
	// batchEdges spreads the cost of a feed call, and still fits the CPU's cache.
	batchEdges = 512
	// maxListed is how many of a trace's channels an error lists.
	maxListed = 32
)

// player hands what a reader finds to the axes, in batches.
type player struct {
	axes    []*batch
	inputs  []*input
	origin  time.Time
	now     time.Duration
	started bool
	waiting int      // edges in all batches
	found   []string // the trace's channels, for errors
}

type batch struct {
	Axis
	edges []sensors.Edge
}

// input is one configured channel of one axis.
type input struct {
	configs.Channel
	axis *batch
	// next is the coming edge, as far as annotations have described it.
	next sensors.Edge
	seen bool
}

func newPlayer(axes []Axis) *player {
	p := new(player)
	for _, axis := range axes {
		b := &batch{Axis: axis}
		p.axes = append(p.axes, b)
		for _, channel := range axis.Channels {
			channel.Name, channel.Factor = nameOf(channel), cmp.Or(channel.Factor, 1)
			p.inputs = append(p.inputs, &input{Channel: channel, axis: b, next: sensors.Edge{Input: channel.Input}})
		}
	}
	return p
}

// nameOf also names the inputs of a simulated axis, which need no pins.
func nameOf(c configs.Channel) string { return cmp.Or(c.Name, c.Role) }

func isValue(input sensors.Input) bool {
	return input == sensors.Position || input == sensors.Speed || input == sensors.Force
}

func exactly(a, b string) bool { return a == b }

// loosely ignores letter case and the width of spaces.
func loosely(a, b string) bool {
	return slices.EqualFunc(strings.Fields(a), strings.Fields(b), strings.EqualFold)
}

func (in *input) is(name string, same func(a, b string) bool) bool {
	return same(name, in.Name) || in.axis.Name != "" && same(name, in.axis.Name+"/"+in.Name)
}

// named finds the inputs that a channel belongs to, the exact spelling first.
func (p *player) named(name string) (inputs []*input) {
	for _, same := range []func(a, b string) bool{exactly, loosely} {
		for _, in := range p.inputs {
			if in.is(name, same) {
				inputs = append(inputs, in)
			}
		}
		if inputs != nil {
			break
		}
	}
	return inputs
}

// declared is a channel that a file's header announces.
type declared struct {
	id    string   // channels with one id are one signal
	names []string // the fullest last
}

// bind gives each input its channel, and returns the inputs by channel id.
func (p *player) bind(channels []declared) (map[string][]*input, error) {
	for _, channel := range channels {
		p.note(channel.names[0])
	}
	bound := map[string][]*input{}
	for _, in := range p.inputs {
		for _, same := range []func(a, b string) bool{exactly, loosely} {
			var first *declared
			for i, channel := range channels {
				switch {
				case !slices.ContainsFunc(channel.names, func(name string) bool { return in.is(name, same) }):
				case first == nil:
					first = &channels[i]
				case first.id != channel.id:
					return nil, fmt.Errorf("two channels could be %q: %q and %q; rename one, or give the pin its full name",
						in.Name, first.names[len(first.names)-1], channel.names[len(channel.names)-1])
				}
			}
			if first != nil {
				in.seen = true
				bound[first.id] = append(bound[first.id], in)
				break
			}
		}
	}
	return bound, p.checkSeen()
}

func (p *player) note(name string) {
	if name != "" && len(p.found) <= maxListed && !slices.Contains(p.found, name) {
		p.found = append(p.found, name)
	}
}

func (p *player) checkSeen() error {
	var missing, found []string
	for _, in := range p.inputs {
		if !in.seen {
			missing = append(missing, fmt.Sprintf("%q (%s)", in.Name, strings.TrimSpace(in.axis.Name+" "+in.Role)))
		}
	}
	if missing == nil {
		return nil
	}
	for _, name := range p.found {
		found = append(found, quote(name))
	}
	return fileErrorf("no channel %s; the trace has %s; set each pin in the config to its channel's name",
		list(missing), cmp.Or(list(found), "none"))
}

func list(items []string) string {
	if len(items) > maxListed {
		return strings.Join(items[:maxListed], ", ") + " and more"
	}
	return strings.Join(items, ", ")
}

// quote shows a piece of the file in an error.
func quote[T string | []byte](text T) string {
	if len(text) > 60 {
		return strconv.Quote(string(text[:60])) + "..."
	}
	return strconv.Quote(string(text))
}

// advance moves the trace's time to t.
func (p *player) advance(t time.Duration) error {
	if !p.started || t < p.now {
		return p.start(t)
	}
	p.now = t
	return nil
}

func (p *player) start(t time.Duration) error {
	if p.started {
		return fmt.Errorf("time runs backwards, to %s from %s; sort the rows by time, or split the file where a new recording starts",
			p.format(t), p.format(p.now))
	}
	p.started, p.now = true, t
	for _, axis := range p.axes {
		if axis.Begin != nil {
			axis.Begin(p.origin)
		}
	}
	p.flush()
	return nil
}

func (p *player) format(t time.Duration) string {
	if p.origin.IsZero() {
		return string(appendSeconds(nil, t)) + " s"
	}
	return p.origin.Add(t).Format(time.RFC3339Nano)
}

// report reads one reading of an input.
func (p *player) report(in *input, text []byte, n *numbers) (err error) {
	if isValue(in.Input) {
		in.next.Value, err = n.float(text)
		if in.next.Value *= in.Factor; math.IsInf(in.next.Value, 0) {
			err = errNotNumber
		}
	} else {
		in.next.Level, err = n.level(text)
	}
	if err != nil {
		return fmt.Errorf("channel %q: %s %w", in.Name, quote(text), err)
	}
	p.emit(in.axis, in.next)
	in.next = sensors.Edge{Input: in.Input}
	return nil
}

func (p *player) emit(axis *batch, edge sensors.Edge) {
	edge.At = p.now
	axis.edges = append(axis.edges, edge)
	if p.waiting++; p.waiting >= batchEdges+8*len(p.axes) {
		p.flush()
	}
}

func (p *player) flush() {
	for _, axis := range p.axes {
		axis.Feed(axis.edges, p.now)
		axis.edges = axis.edges[:0]
	}
	p.waiting = 0
}

func (p *player) finish() error {
	if !p.started {
		return fileErrorf("there are no rows below the header; record or export the trace again")
	}
	p.flush()
	return p.checkSeen()
}

// appendSeconds writes t exactly, with six decimals where they are enough.
func appendSeconds(b []byte, t time.Duration) []byte {
	if t < 0 {
		b, t = append(b, '-'), -t
	}
	b = strconv.AppendInt(b, int64(t/time.Second), 10)
	point := len(b)
	b = strconv.AppendInt(b, int64(time.Second+t%time.Second), 10)
	b[point] = '.'
	if t%time.Microsecond == 0 {
		b = b[:len(b)-3]
	}
	return b
}
