package trace

import (
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/reading"
	"github.com/twind/twind/sensors"
)

// idleRowEvery bounds the idle time that a killed recording loses.
const idleRowEvery = 10 * time.Second

// rowWriter writes the rows that readLong reads.
type rowWriter struct {
	columns [][]*written // by axis
	text    []byte
	now     time.Duration
	// repeatable's level can be written again to move time on.
	repeatable *written
}

type written struct {
	*input
	name  string
	level bool
	total float64 // of a counter
}

func newRowWriter(axes []Axis) *rowWriter {
	w, p := &rowWriter{columns: make([][]*written, len(axes))}, newPlayer(axes)
	uses := map[string]int{}
	key := func(name string) string { return strings.ToLower(strings.Join(strings.Fields(name), " ")) }
	for _, in := range p.inputs {
		uses[key(in.Name)]++
		uses[key(in.qualified)]++
	}
	inputs := p.inputs
	for i, axis := range axes {
		for _, in := range inputs[:len(axis.Channels)] {
			name := in.Name
			if uses[key(name)] > 1 {
				name = in.qualified
			}
			w.columns[i] = append(w.columns[i], &written{input: in, name: name})
		}
		inputs = inputs[len(axis.Channels):]
	}
	return w
}

func (w *rowWriter) edge(axis int, edge sensors.Edge) {
	w.now = edge.At
	for _, c := range w.columns[axis] {
		switch edge.Input {
		case sensors.Link:
			w.row(c.name+linkSuffix, digit(edge.Level))
			w.repeatable = nil // a level would say that the axis is heard
			return
		case c.Input:
			w.report(c, edge)
			return
		}
	}
}

func (w *rowWriter) report(c *written, edge sensors.Edge) {
	if edge.Lost > 0 {
		w.row(c.name+lostSuffix, strconv.FormatUint(uint64(edge.Lost), 10))
	}
	if edge.Slack > 0 {
		w.row(c.name+slackSuffix, string(appendSeconds(nil, edge.Slack)))
	}
	if edge.Found {
		w.row(c.name+foundSuffix, "1")
	}
	c.seen = true
	switch {
	case edge.Gap:
		w.row(c.name, "UNAVAILABLE")
		if w.repeatable == c {
			w.repeatable = nil
		}
	case c.Counter:
		c.total += edge.Value
		w.row(c.name, strconv.FormatFloat(c.total, 'f', -1, 64))
	case c.Input.IsValue():
		w.row(c.name, asSent(edge.Value, &c.Channel))
	default:
		c.level, w.repeatable = edge.Level, c
		w.row(c.name, digit(edge.Level))
	}
}

func digit(level bool) string {
	if level {
		return "1"
	}
	return "0"
}

// asSent undoes the factor and the offset, so that Replay gets the very same value by applying them.
func asSent(value float64, channel *configs.Channel) string {
	sent := (value - channel.Offset) / channel.Factor
	rounded := func(digits int) float64 {
		short, _ := strconv.ParseFloat(strconv.FormatFloat(sent, 'g', digits, 64), 64)
		return short
	}
	for _, candidate := range []float64{rounded(9), rounded(15), sent, math.Nextafter(sent, math.Inf(1)), math.Nextafter(sent, math.Inf(-1))} {
		if reading.Scale(channel, candidate) == value {
			sent = candidate
			break
		}
	}
	return strconv.FormatFloat(sent, 'g', -1, 64)
}

func (w *rowWriter) idle(now time.Duration) {
	if now-w.now >= idleRowEvery {
		w.moveTo(now)
	}
}

func (w *rowWriter) moveTo(now time.Duration) {
	w.now = now
	if c := w.repeatable; c != nil {
		w.row(c.name, digit(c.level))
	} else {
		w.row(clockChannel, "0")
	}
}

// end also names the channels that were never heard, or Replay would miss them.
func (w *rowWriter) end(now time.Duration) {
	if now > w.now {
		w.moveTo(now)
	}
	for _, columns := range w.columns {
		for _, c := range columns {
			if !c.seen {
				w.row(c.name+lostSuffix, "0")
			}
		}
	}
}

func (w *rowWriter) row(channel, level string) {
	if strings.IndexAny(channel, "=+-@") == 0 {
		channel = "'" + channel
	}
	if strings.ContainsAny(channel, ",\"\r\n") {
		channel = `"` + strings.ReplaceAll(channel, `"`, `""`) + `"`
	}
	w.text = append(appendSeconds(w.text, w.now), ',')
	w.text = append(append(w.text, channel...), ',')
	w.text = append(append(w.text, level...), '\n')
}

func (w *rowWriter) flush(to io.Writer) (err error) {
	if len(w.text) > 0 {
		_, err = to.Write(w.text)
		w.text = w.text[:0]
	}
	return err
}
