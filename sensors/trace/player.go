package trace

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/reading"
	"github.com/twind/twind/sensors"
)

// batchEdges spreads the cost of a feed call, and still fits the CPU's cache.
const batchEdges = 512

// player hands what a reader finds to the axes, in batches.
type player struct {
	axes    []*batch
	inputs  []*input
	origin  time.Time
	first   time.Duration
	now     time.Duration
	reports int64
	started bool
	waiting int      // edges in all batches
	found   []string // the trace's channels, for errors
}

type batch struct {
	Axis
	edges    []sensors.Edge
	warnings []string
}

// input is one configured channel of one axis.
type input struct {
	configs.Channel
	qualified string // the name with the axis's before it
	axis      *batch
	// next is the coming edge, as far as annotations have described it.
	next sensors.Edge
	// seen is set once the trace names its channel, and read once that has a row.
	seen, read bool

	threshold *threshold         // of a level in volts
	converter *reading.Converter // of a number
	// Of its numbers: how many were used and refused, and why the first was refused.
	used, refused int64
	refusal       error
}

func newPlayer(axes []Axis) *player {
	p := new(player)
	for _, axis := range axes {
		b := &batch{Axis: axis}
		p.axes = append(p.axes, b)
		for _, channel := range axis.Channels {
			// The inputs of a simulated axis need no pins.
			channel.Name, channel.Factor = cmp.Or(channel.Name, channel.Role), cmp.Or(channel.Factor, 1)
			in := &input{Channel: channel, axis: b, qualified: channel.Name, next: sensors.Edge{Input: channel.Input}}
			if channel.IsNumber() {
				in.converter = reading.NewConverter(channel)
			}
			if axis.Name != "" {
				in.qualified = axis.Name + "/" + channel.Name
			}
			p.inputs = append(p.inputs, in)
		}
	}
	return p
}

func (in *input) String() string {
	return fmt.Sprintf("%q (%s)", in.Name, strings.TrimSpace(in.axis.Name+" "+in.Role))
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
		return p.backwards(t, p.now)
	}
	p.started, p.first, p.now = true, t, t
	for _, axis := range p.axes {
		if axis.Begin != nil {
			axis.Begin(p.origin)
		}
	}
	p.flush()
	return nil
}

func (p *player) backwards(to, from time.Duration) error {
	return fmt.Errorf("time runs backwards, to %s from %s; sort the rows by time, or split the file where a new recording starts", p.format(to), p.format(from))
}

func (p *player) format(t time.Duration) string {
	if p.origin.IsZero() {
		return string(appendSeconds(nil, t)) + " s"
	}
	return p.origin.Add(t).Format(time.RFC3339Nano)
}

// report reads one reading of an input, at the present time.
func (p *player) report(in *input, text []byte, n *numbers) error {
	value, err := in.parse(text, n)
	if err == nil {
		p.deliver(in, value)
	}
	return err
}

// parse gives a number as sent, a level as 0 or 1, or NaN for a gap.
func (in *input) parse(text []byte, n *numbers) (value float64, err error) {
	if in.converter != nil {
		value, err = n.float(text)
	} else if in.threshold != nil && startsLikeNumber(text) {
		value, err = n.float(text)
		value = in.threshold.level(value)
	} else if in.threshold != nil && overRange[string(text)] != 0 {
		value = in.threshold.level(overRange[string(text)])
	} else if high, notLevel := n.level(&in.Channel, text); high {
		value = 1
	} else {
		err = notLevel
	}
	switch {
	case err == nil:
		return value, nil
	case reading.IsGap(string(text)):
		return math.NaN(), nil
	}
	return 0, fmt.Errorf("channel %q: %s %w", in.Name, quote(text), err)
}

func (in *input) isReading(text []byte) bool {
	_, isLevel := reading.Level(&in.Channel, string(text))
	return isLevel || startsLikeNumber(text) || reading.IsGap(string(text))
}

func (p *player) deliver(in *input, value float64) {
	gap := math.IsNaN(value)
	if in.read, in.next.Gap = true, gap; in.converter == nil {
		in.next.Level = value == 1
	} else if !gap {
		in.next.Value = value
	}
	if in.converter == nil || in.convert(p.now) {
		p.emit(in.axis, &in.next)
	}
	in.next = sensors.Edge{Input: in.Input, Found: gap && in.converter == nil} // a level changed unseen, if at all
}

// warn keeps a remark until the trace has been played.
func (in *input) warn(message string) { in.axis.warnings = append(in.axis.warnings, message) }

// warn makes a remark on the whole file.
func (p *player) warn(message string) {
	if len(p.inputs) > 0 {
		p.inputs[0].warn(message)
	}
}

// convert tells whether the coming edge is kept.
func (in *input) convert(now time.Duration) bool {
	in.next.At = now
	keep, refusal := in.converter.Convert(&in.next)
	if refusal != nil {
		in.refused, in.refusal = in.refused+1, cmp.Or(in.refusal, refusal)
	} else if !in.next.Gap {
		in.used++
	}
	return keep
}

// emit adds edge to the batch, and clears it for its input's next.
func (p *player) emit(axis *batch, edge *sensors.Edge) {
	axis.edges = append(axis.edges, sensors.Edge{})
	added := &axis.edges[len(axis.edges)-1]
	// Field by field: copying a struct just after writing one byte of it stalls the CPU.
	added.At, added.Input, added.Level, added.Value = p.now, edge.Input, edge.Level, edge.Value
	added.Slack, added.Lost, added.Found, added.Gap = edge.Slack, edge.Lost, edge.Found, edge.Gap
	edge.Slack, edge.Lost, edge.Found = 0, 0, false
	if p.waiting++; p.waiting >= batchEdges+8*len(p.axes) {
		p.flush()
	}
}

func (p *player) flush() {
	for _, axis := range p.axes {
		axis.Feed(axis.edges, p.now)
		axis.edges = axis.edges[:0]
	}
	p.reports, p.waiting = p.reports+int64(p.waiting), 0
}

func (p *player) finish() error {
	if !p.started {
		return fileErrorf("there are no rows below the header; record or export the trace again")
	}
	p.flush()
	if p.now == p.first && p.reports > 2*int64(len(p.inputs)) {
		return fileErrorf("every row has the same time; export it with finer times, or as VCD")
	}
	for _, in := range p.inputs {
		if in.seen && !in.read {
			return fileErrorf("the channel %s has no reading; record it again, or take the input out of the config", in)
		}
		if in.refused > 0 && in.used == 0 {
			return fileErrorf("no reading of the channel %s can be used: %w", in, in.refusal)
		}
		if in.refused > 0 {
			in.warn(fmt.Sprintf("ignored %d of %d readings of %s; the first: %v", in.refused, in.refused+in.used, in, in.refusal))
		}
	}
	for _, axis := range p.axes {
		for i := 0; i < len(axis.warnings) && axis.Warn != nil; i++ {
			axis.Warn(axis.warnings[i])
		}
	}
	return p.checkSeen()
}
