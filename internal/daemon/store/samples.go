package store

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"time"

	"github.com/twind/twind/twin"
)

const (
	mostSamplesARow = 250
	sampleFormat    = 2
	format1Labels   = 2
	// mostSharedTexts bounds a decoder's memory: a note may hold a figure that keeps changing.
	mostSharedTexts = 20_000
)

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
	// Format 1 starts with the length of the node's name, which is never 0.
	e := sampleEncoder{out: append(make([]byte, 0, 256*len(samples)), 0, sampleFormat, byte(len(labels)))}
	e.text(samples[0].Node)
	previous := &unknownState
	for i := range samples {
		e.sample(&samples[i], previous)
		previous = &samples[i]
	}
	return e.out
}

var unknownState = func() (s twin.State) {
	for _, f := range fields {
		*f.In(&s) = math.NaN()
	}
	return s
}()

type sampleEncoder struct {
	out     []byte
	written []string
}

func (e *sampleEncoder) sample(s, previous *twin.State) {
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
	for i := range labels {
		e.text(labelText(labels[i].Value(s)))
	}
	for _, n := range [...]uint64{flags, uint64(s.Time.UnixNano()), s.Seq, uint64(s.Status), uint64(s.AlarmWord), uint64(s.MarkerWord), changed} {
		e.out = binary.AppendUvarint(e.out, n)
	}
	if flags&hasReplaceBy != 0 {
		year, month, day := s.ReplaceBy.Date()
		e.out = binary.AppendUvarint(e.out, uint64(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix()))
	}
	for ; changed != 0; changed &= changed - 1 {
		e.out = binary.LittleEndian.AppendUint64(e.out, math.Float64bits(*fields[bits.TrailingZeros64(changed)].In(s)))
	}
}

// text writes a text once a row, and after that only its index.
func (e *sampleEncoder) text(text string) {
	if i := slices.Index(e.written, text); i >= 0 {
		e.out = binary.AppendUvarint(e.out, uint64(i))
		return
	}
	e.out = append(binary.AppendUvarint(e.out, uint64(len(e.written)+len(text))), text...)
	e.written = append(e.written, text)
}

// sampleDecoder reads rows of every format. What a row lacks is not known, and
// what it has beyond today's labels and fields is skipped.
type sampleDecoder struct {
	shared map[string]string // among all the samples that it reads

	// Of the present row.
	format, labelCount uint64
	written            []string
	rest               []byte
	bad                bool
}

func newSampleDecoder() *sampleDecoder { return &sampleDecoder{shared: map[string]string{}} }

func (d *sampleDecoder) decode(into []twin.State, data []byte) []twin.State {
	if len(d.shared) > mostSharedTexts {
		clear(d.shared)
	}
	*d = sampleDecoder{shared: d.shared, format: 1, labelCount: format1Labels, written: d.written[:0], rest: data}
	if len(data) > 0 && data[0] == 0 {
		d.rest = data[1:]
		d.format, d.labelCount = d.number(), d.number()
		d.bad = d.bad || d.format != sampleFormat
	}
	all, previous, node := into, &unknownState, d.text()
	for len(d.rest) > 0 && !d.bad {
		all = append(all, *previous)
		previous = &all[len(all)-1]
		previous.Node = node
		d.sample(previous)
	}
	if d.bad {
		return into
	}
	return all
}

// sample turns s, a copy of the sample before, into the next.
func (d *sampleDecoder) sample(s *twin.State) {
	for i := uint64(0); i < d.labelCount && !d.bad; i++ {
		if text := d.text(); i < uint64(len(labels)) {
			setLabel(labels[i].Value(s), text)
		}
	}
	flags := d.number()
	s.Simulated, s.ClockSynced = flags&isSimulated != 0, flags&isClockSynced != 0
	s.Time, s.Seq, s.Status = time.Unix(0, int64(d.number())).UTC(), d.number(), twin.Status(d.number())
	s.AlarmWord, s.MarkerWord = uint32(d.number()), uint32(d.number())
	changed := d.number()
	s.ReplaceBy = time.Time{}
	if flags&hasReplaceBy != 0 {
		s.ReplaceBy = time.Unix(int64(d.number()), 0).UTC()
	}
	d.bad = d.bad || len(d.rest) < 8*bits.OnesCount64(changed)
	for ; changed != 0 && !d.bad; changed &= changed - 1 {
		if k := bits.TrailingZeros64(changed); k < len(fields) {
			*fields[k].In(s) = math.Float64frombits(binary.LittleEndian.Uint64(d.rest))
		}
		d.rest = d.rest[8:]
	}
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
	n := d.number()
	if n < uint64(len(d.written)) {
		return d.written[n]
	}
	length := n - uint64(len(d.written))
	if length > uint64(len(d.rest)) {
		d.bad = true
		return ""
	}
	raw := d.rest[:length]
	d.rest = d.rest[length:]
	text, known := d.shared[string(raw)]
	if !known {
		text = string(raw)
		d.shared[text] = text
	}
	if d.format > 1 {
		d.written = append(d.written, text)
	}
	return text
}
