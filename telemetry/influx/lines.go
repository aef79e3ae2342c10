package influx

import (
	"cmp"
	"hash/crc32"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/twind/twind/internal/schema"
	"github.com/twind/twind/twin"
)

// lines is a batch in line protocol. A note may hold a newline, so the ends are kept.
type lines struct {
	text string
	ends []int
}

func (l lines) slice(from, to int) string {
	if from == 0 {
		return l.text[:l.ends[to-1]]
	}
	return l.text[l.ends[from-1]:l.ends[to-1]]
}

// other picks a line that is not the i-th, or else the fallback. The newest is
// best, since a server may have room only for times that it holds already.
func (l lines) other(i int, fallback string) string {
	switch n := len(l.ends); {
	case i < n-1:
		return l.slice(n-1, n)
	case i > 0:
		return l.slice(i-1, i)
	}
	return fallback
}

// encoder writes lines by hand: the client's points cost a map and a sort a
// sample, and would choose each field's type from its Go type.
type encoder[T any] struct {
	appendLine func([]byte, *T) []byte
	line       []byte
}

func (e *encoder[T]) encode(records []T) lines {
	ends := make([]int, len(records))
	var text strings.Builder
	for i := range records {
		if e.line = e.appendLine(e.line[:0], &records[i]); i == 0 {
			text.Grow(len(records) * len(e.line) * 9 / 8) // lines are much alike
		}
		text.Write(e.line)
		ends[i] = text.Len()
	}
	return lines{text.String(), ends}
}

var fields = twin.Fields()

// otherFields are a sample's fields that are not floats, by kind. The other labels are its tags and its time.
var otherFields = func() []schema.Field[twin.State] {
	type field = schema.Field[twin.State]
	others := slices.DeleteFunc(schema.Of[twin.State](), func(f field) bool {
		return f.Kind == schema.Number || f.Label && f.Kind != schema.Whole
	})
	slices.SortStableFunc(others, func(a, b field) int { return cmp.Compare(a.Kind, b.Kind) })
	return others
}()

// numberTexts is the text of the last sample's numbers. Many are the same in
// the next, even of another axis, and formatting them is most of the work.
type numberTexts struct {
	values []float64
	texts  [][]byte
}

func sampleEncoder() *encoder[twin.State] {
	last := &numberTexts{make([]float64, len(fields)), make([][]byte, len(fields))}
	return &encoder[twin.State]{appendLine: last.appendSample}
}

func (last *numberTexts) appendSample(line []byte, s *twin.State) []byte {
	line = appendHead(line, "twind_axis", s.Node, s.Axis)
	first := len(line)
	for i := range otherFields {
		switch f := &otherFields[i]; f.Kind {
		case schema.Whole: // signed, since InfluxDB 1.8 refuses unsigned integers
			line = append(strconv.AppendUint(appendName(line, f.Name), f.Whole(s), 10), 'i')
		case schema.Flag:
			line = strconv.AppendBool(appendName(line, f.Name), f.Value(s).Bool())
		default:
			line = appendText(line, f.Name, f.Text(s))
		}
	}
	line = slices.Delete(line, first, first+1) // the first field's comma
	for i, field := range fields {
		if value := *field.In(s); value != last.values[i] || last.texts[i] == nil {
			last.values[i], last.texts[i] = value, appendNumber(last.texts[i][:0], field.Name, &value)
		}
		line = append(line, last.texts[i]...)
	}
	return appendTime(line, s.Time)
}

func eventEncoder() *encoder[twin.Event] { return &encoder[twin.Event]{appendLine: appendEvent} }

func appendEvent(line []byte, e *twin.Event) []byte {
	line = appendHead(line, "twind_event", e.Node, e.Axis)
	line = appendQuoted(append(line, "id="...), e.ID)
	line = appendText(line, "kind", string(e.Kind))
	line = appendText(line, "alarm", string(e.Alarm))
	line = appendText(line, "severity", string(e.Severity))
	line = appendNumber(line, "value", e.Value)
	line = appendNumber(line, "limit", e.Limit)
	line = appendText(line, "message", e.Message)
	line = appendText(line, "action", string(e.Action))
	line = appendText(line, "by", e.By)
	line = appendText(line, "note", e.Note)
	if wear := e.Before; wear != nil {
		line = appendText(line, "before_screw", wear.Screw)
		line = appendNumber(line, "before_revolutions", &wear.Revolutions)
		line = appendNumber(line, "before_travel_km", &wear.TravelKm)
		line = appendNumber(line, "before_operating_h", &wear.OperatingH)
		line = appendNumber(line, "before_life_used", &wear.LifeUsed)
		line = appendNumber(line, "before_slip_mm", &wear.SlipMM)
	}
	return appendTime(line, e.Time.Add(nudge(e.ID)))
}

// nudge keeps the events of one instant from overwriting each other. It is
// under a millisecond, and follows from the id alone, so that an event sent
// again replaces itself. Ids that end in a rising count keep their order.
func nudge(id string) time.Duration {
	count, err := strconv.ParseUint(id[len(strings.TrimRight(id, "0123456789")):], 10, 64)
	if err != nil {
		count = uint64(crc32.ChecksumIEEE([]byte(id)))
	}
	return time.Duration(count % uint64(time.Millisecond))
}

var (
	// No escape carries a backslash or a newline through a tag; the config refuses such names.
	tagEscapes  = strings.NewReplacer(",", `\,`, "=", `\=`, " ", `\ `, `\`, "\ufffd", "\n", "\ufffd")
	textEscapes = strings.NewReplacer(`"`, `\"`, `\`, `\\`)
)

// appendHead writes all that comes before the first field. An empty tag would be refused.
func appendHead(line []byte, measurement, node, axis string) []byte {
	line = append(line, measurement...)
	if axis != "" {
		line = append(append(line, ",axis="...), tagEscapes.Replace(axis)...)
	}
	if node != "" {
		line = append(append(line, ",node="...), tagEscapes.Replace(node)...)
	}
	return append(line, ' ')
}

func appendName(line []byte, name string) []byte {
	return append(append(append(line, ','), name...), '=')
}

func appendNumber(line []byte, name string, value *float64) []byte {
	if value == nil || math.IsNaN(*value) || math.IsInf(*value, 0) {
		return line
	}
	return strconv.AppendFloat(appendName(line, name), *value, 'g', -1, 64)
}

func appendText(line []byte, name, text string) []byte {
	if text == "" {
		return line
	}
	return appendQuoted(appendName(line, name), text)
}

func appendQuoted(line []byte, text string) []byte {
	return append(append(append(line, '"'), textEscapes.Replace(strings.ToValidUTF8(text, "\ufffd"))...), '"')
}

func appendTime(line []byte, t time.Time) []byte {
	return append(strconv.AppendInt(append(line, ' '), t.UnixNano(), 10), '\n')
}
