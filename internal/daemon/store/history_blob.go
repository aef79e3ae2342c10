package store

import (
	"encoding/binary"
	"math"
)

const (
	spanFormat = 2
	// Format 1 is bare spans of six series. No later blob has a length that these divide.
	format1Series, format1SpanBytes = 6, 64
)

func encodeSpans(spans []span) []byte {
	blob, _ := binary.Append([]byte{spanFormat, byte(len(series))}, binary.LittleEndian, spans) // cannot fail: a span has a fixed size
	return withChecksum(blob, 0)
}

// decodeSpans reads a blob of either format. A damaged one has no spans.
func decodeSpans(blob []byte) []span {
	if len(blob)%format1SpanBytes == 0 {
		return bareSpans(blob, format1Series)
	}
	return decodeFormat2(blob)
}

func decodeFormat2(blob []byte) []span {
	data, err := unseal(blob, 0)
	if err != nil || len(data) < 2 || data[0] != spanFormat {
		return nil
	}
	return bareSpans(data[2:], int(data[1]))
}

// bareSpans reads spans with any number of series.
func bareSpans(blob []byte, stored int) (spans []span) {
	for size := 16 + 8*stored; len(blob) >= size; blob = blob[size:] {
		s := span{From: int64(binary.LittleEndian.Uint64(blob)), To: int64(binary.LittleEndian.Uint64(blob[8:]))}
		value := func(k int) float32 { return math.Float32frombits(binary.LittleEndian.Uint32(blob[16+4*k:])) }
		for i := range series {
			if s.Min[i], s.Max[i] = float32(math.NaN()), float32(math.NaN()); i < stored {
				s.Min[i], s.Max[i] = value(i), value(stored+i)
			}
		}
		spans = append(spans, s)
	}
	return spans
}
