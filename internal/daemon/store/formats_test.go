package store

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/twin"
)

func randomSamples(count int) []twin.State {
	random := rand.New(rand.NewPCG(1, 2))
	qualities := []twin.Quality{"", twin.Unknown, twin.Estimated, twin.Measured}
	samples := make([]twin.State, count)
	for i := range samples {
		s := &samples[i]
		*s = twin.State{Node: "lab", Axis: strings.Repeat("é", random.IntN(100)), Time: time.Unix(0, random.Int64()-1<<60).UTC(), Seq: random.Uint64(),
			Simulated: i%2 == 0, ClockSynced: i%3 == 0, Status: twin.Status(i % 5), AlarmWord: random.Uint32(), MarkerWord: random.Uint32(),
			PositionQuality: qualities[random.IntN(4)], WearQuality: qualities[random.IntN(4)], WearNote: strings.Repeat("Add a tacho. ", random.IntN(3))}
		if i%4 == 0 {
			s.ReplaceBy = time.Date(1960+40*i, 2, 3, 0, 0, 0, 0, time.UTC)
		}
		for _, f := range labels {
			if member := f.Value(s); i%2 == 0 && member.IsZero() {
				fill(member) // a field that is newer than this test
			}
		}
		for _, f := range fields {
			*f.In(s) = []float64{0, math.Copysign(0, -1), math.NaN(), random.NormFloat64()}[random.IntN(4)]
		}
	}
	return samples
}

// wantSame compares texts, in which NaN equals itself and -0 is not 0.
func wantSame(t *testing.T, what string, got, wanted any) {
	t.Helper()
	want(t, what, fmt.Sprintf("%#v", got), fmt.Sprintf("%#v", wanted))
}

func TestSamplesComeBackBitForBit(t *testing.T) {
	samples, decoder := randomSamples(200), newSampleDecoder()
	wantSame(t, "samples", decoder.decode(nil, encodeSamples(samples)), samples)
	first := encodeSamples(samples[:1])
	for size := range first {
		want(t, "samples in a row that is cut short", len(decoder.decode(nil, first[:size])), 0)
	}
	want(t, "the fields fit the mask", len(fields) <= 64, true)
	for member := range reflect.TypeFor[twin.State]().Fields() {
		tried := slices.ContainsFunc(samples, func(s twin.State) bool { return !reflect.ValueOf(s).FieldByIndex(member.Index).IsZero() })
		want(t, "State."+member.Name+" is stored and tried here", tried, member.Name != "At")
	}
}

func TestALabelOfAnyKindComesBack(t *testing.T) {
	type state struct {
		Whole   twin.Status
		Word    uint64
		Flag    bool
		Quality twin.Quality
		Instant time.Time
	}
	var back state
	for _, given := range []state{{3, math.MaxUint64, true, twin.Measured, time.Date(2031, 2, 3, 4, 5, 6, 7, time.UTC)}, {}} {
		for member, value := range reflect.ValueOf(given).Fields() {
			setLabel(reflect.ValueOf(&back).Elem().FieldByIndex(member.Index), labelText(value))
		}
		want(t, "state", back, given)
	}
}

func TestSamplesSurviveNewFields(t *testing.T) {
	today := fields
	defer func() { fields = today }()
	samples := randomSamples(20)
	whole := encodeSamples(samples)
	fields = today[:len(today)-2]
	earlier, readEarlier := encodeSamples(samples), newSampleDecoder().decode(nil, whole)
	fields = today
	for i := range samples {
		for _, f := range today[len(today)-2:] {
			*f.In(&samples[i]) = math.NaN()
		}
	}
	wantSame(t, "a row with fewer fields", newSampleDecoder().decode(nil, earlier), samples)
	wantSame(t, "a row with more fields", readEarlier, samples)

	// Five labels, and then zeros but for seq.
	more := newSampleDecoder().decode(nil, []byte("\x00\x02\x05\x03lab\x02x\x03p\x04w\x05n\x06?\x00\x00\x07\x00\x00\x00\x00"))
	want(t, "a row with more labels", fmt.Sprintln(more[0].Axis, more[0].WearQuality, more[0].WearNote, more[0].Seq), "x w n 7\n")
	want(t, "a row of an unknown format", newSampleDecoder().decode(nil, append([]byte{0, sampleFormat + 1}, whole[2:]...)), nil)
}

func TestAChangeOfWearQualityIsStoredAtRest(t *testing.T) {
	onFakeClock(t, "with its note", func(t *testing.T) {
		r := start(t, options(t, "feeder"))
		state := r.sample(0)
		state.WearQuality, state.WearNote = twin.Estimated, "Add a tacho."
		r.Account(0).Sample(&state)
		stored := drain(r.SampleQueue("influxdb"))
		wantSeqs(t, stored, 1, 2)
		want(t, "quality", []any{stored[1].WearQuality, stored[1].WearNote}, []any{twin.Estimated, "Add a tacho."})
	})
}

func spanWith(values ...float32) []byte {
	blob, _ := binary.Append([]byte{spanFormat, byte(len(values) / 2)}, binary.LittleEndian, []int64{60, 120})
	blob, _ = binary.Append(blob, binary.LittleEndian, values)
	return seal(blob, 0)
}

func TestHistorySurvivesNewSeries(t *testing.T) {
	fewer := decodeSpans(spanWith(1, 2, 10, 20))[0]
	want(t, "fewer series", fmt.Sprint(fewer.From, fewer.To, fewer.Min[:3], fewer.Max[:3]), "60 120 [1 2 NaN] [10 20 NaN]")
	values := make([]float32, 2*(len(series)+3))
	values[1], values[len(values)/2+1] = 5, 50
	more := decodeSpans(spanWith(values...))
	want(t, "more series", fmt.Sprint(len(more), more[0].Min[1], more[0].Max[1]), "1 5 50")
	damaged := spanWith(1, 2, 10, 20)
	damaged[20] ^= 1
	want(t, "a damaged blob", decodeSpans(damaged), nil)
}

// Whatever a row holds, what is read from it can be stored and read again.
func FuzzSampleRow(f *testing.F) {
	f.Add(encodeSamples(randomSamples(3)))
	f.Add([]byte("\x03lab\x01x\x08measured\x04\x01\x02\x03\x04\x05\x01\x0712345678"))
	f.Add([]byte("\x00\x02\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01\x03lab\x00\x00"))
	f.Fuzz(func(t *testing.T, row []byte) {
		samples := newSampleDecoder().decode(nil, row)
		if len(samples) == 0 {
			return
		}
		again := newSampleDecoder().decode(nil, encodeSamples(samples))
		want(t, "count", len(again), len(samples))
		for i := range again {
			again[i].ReplaceBy = samples[i].ReplaceBy // only its day is kept
		}
		wantSame(t, "samples", again, samples)
	})
}

func FuzzHistoryBlob(f *testing.F) {
	f.Add(make([]byte, 2*format1SpanBytes), false)
	f.Add(encodeSpans([]span{{From: math.MinInt64, To: math.MaxInt64}, {From: 60, To: 120}})[:2+2*format1SpanBytes], true)
	f.Add([]byte{spanFormat, 255, 1, 2, 3}, true)
	f.Fuzz(func(t *testing.T, blob []byte, sealed bool) {
		if sealed {
			blob = seal(slices.Clone(blob), 0)
		}
		spans := decodeSpans(blob)
		wantSame(t, "spans", decodeSpans(encodeSpans(spans)), spans)
		want(t, "steps", len(resample(spans, 0, 600, 60).Series["life_used"].Max), 10)
	})
}

// fill gives every member of a value, however deep, a content.
func fill(v reflect.Value) {
	switch v.Kind() {
	case reflect.Struct:
		if t, isTime := v.Addr().Interface().(*time.Time); isTime {
			*t = time.Date(2031, 2, 3, 0, 0, 0, 0, time.UTC)
		}
		for _, member := range v.Fields() {
			if member.CanSet() {
				fill(member)
			}
		}
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fallthrough
	case reflect.Array:
		for i := range v.Len() {
			fill(v.Index(i))
		}
	case reflect.Map:
		key, member := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		fill(key)
		fill(member)
		v.Set(reflect.MakeMap(v.Type()))
		v.SetMapIndex(key, member)
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem())
	case reflect.Bool:
		v.SetBool(true)
	default:
		v.Set(reflect.ValueOf(65).Convert(v.Type()))
	}
}

func TestATwinsMemoryPassesThroughWhole(t *testing.T) {
	onFakeClock(t, "in the store, the copy and a backup", func(t *testing.T) {
		var memory twin.Memory
		fill(reflect.ValueOf(&memory).Elem())
		r := start(t, options(t, "feeder"))
		r.Account(0).Record(memory)
		restored := options(t, "feeder")
		restore(t, r.backUp(), restored)
		r.close()
		copyAlone := copyFolder(t, r.options)
		overwrite(t, copyAlone, storeFile, nil)
		for _, o := range []Options{r.options, copyAlone, restored} {
			given, err := json.Marshal(memory)
			must(t, err)
			back, err := json.Marshal(start(t, o).Account(0).Recall())
			must(t, err)
			want(t, "memory", string(back), string(given))
		}
	})
}
