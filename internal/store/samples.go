package store

import (
	"encoding/binary"
	"math"
	"math/bits"
	"time"

	"github.com/twind/twind/twin"
)

const mostSamplesARow = 250

var fields = twin.Fields()

// Bits of a sample's flags.
const (
	isSimulated = 1 << iota
	isClockSynced
	hasReplaceBy
)

// encodeSamples packs samples for one row. Numbers keep every bit, so that a
// sample sent twice is the same point; one is left out if it repeats that of
// the sample before, or for the first if it is not known.
func encodeSamples(samples []twin.State) []byte {
	out := appendText(make([]byte, 0, 256*len(samples)), samples[0].Node)
	previous := &unknownState
	for i := range samples {
		s := &samples[i]
		var flags, changed uint64
		for bit, set := range [...]bool{s.Simulated, s.ClockSynced, !s.ReplaceBy.IsZero()} {
			if set {
				flags |= 1 << bit
			}
		}
		for k, f := range fields {
			if math.Float64bits(*f.In(s)) != math.Float64bits(*f.In(previous)) {
				changed |= 1 << k
			}
		}
		out = appendText(appendText(out, s.Axis), string(s.PositionQuality))
		for _, n := range [...]uint64{flags, uint64(s.Time.UnixNano()), s.Seq, uint64(s.Status), uint64(s.AlarmWord), uint64(s.MarkerWord), changed} {
			out = binary.AppendUvarint(out, n)
		}
		if flags&hasReplaceBy != 0 {
			year, month, day := s.ReplaceBy.Date()
			out = binary.AppendUvarint(out, uint64(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix()))
		}
		for ; changed != 0; changed &= changed - 1 {
			out = binary.LittleEndian.AppendUint64(out, math.Float64bits(*fields[bits.TrailingZeros64(changed)].In(s)))
		}
		previous = s
	}
	return out
}

var unknownState = func() (s twin.State) {
	for _, f := range fields {
		*f.In(&s) = math.NaN()
	}
	return s
}()

func appendText(out []byte, text string) []byte {
	return append(binary.AppendUvarint(out, uint64(len(text))), text...)
}

// sampleDecoder shares the names among all the samples that it reads.
type sampleDecoder struct {
	texts map[string]string
	rest  []byte
	bad   bool
}

func (d *sampleDecoder) decode(into []twin.State, data []byte) []twin.State {
	d.rest, d.bad = data, false
	all, previous, node := into, &unknownState, d.text()
	for len(d.rest) > 0 {
		all = append(all, *previous)
		s := &all[len(all)-1]
		s.Node, s.Axis, s.PositionQuality = node, d.text(), twin.Quality(d.text())
		flags := d.number()
		s.Simulated, s.ClockSynced = flags&isSimulated != 0, flags&isClockSynced != 0
		s.Time, s.Seq, s.Status = time.Unix(0, int64(d.number())).UTC(), d.number(), twin.Status(d.number())
		s.AlarmWord, s.MarkerWord = uint32(d.number()), uint32(d.number())
		changed := d.number()
		s.ReplaceBy = time.Time{}
		if flags&hasReplaceBy != 0 {
			s.ReplaceBy = time.Unix(int64(d.number()), 0).UTC()
		}
		if d.bad || bits.Len64(changed) > len(fields) || len(d.rest) < 8*bits.OnesCount64(changed) {
			return into
		}
		for ; changed != 0; changed &= changed - 1 {
			*fields[bits.TrailingZeros64(changed)].In(s) = math.Float64frombits(binary.LittleEndian.Uint64(d.rest))
			d.rest = d.rest[8:]
		}
		previous = s
	}
	return all
}

func (d *sampleDecoder) number() uint64 {
	n, size := binary.Uvarint(d.rest)
	if size <= 0 {
		d.bad = true
		return 0
	}
	d.rest = d.rest[size:]
	return n
}

func (d *sampleDecoder) text() string {
	length := d.number()
	if length > uint64(len(d.rest)) {
		d.bad = true
		return ""
	}
	raw := d.rest[:length]
	d.rest = d.rest[length:]
	text, known := d.texts[string(raw)]
	if !known {
		text = string(raw)
		d.texts[text] = text
	}
	return text
}
