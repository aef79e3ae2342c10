package reading

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Size is the number of bytes in a type of the config, or 0 for none.
func Size(kind string) int {
	switch kind {
	case "int8", "uint8":
		return 1
	case "int16", "uint16":
		return 2
	case "int32", "uint32", "float32":
		return 4
	case "int64", "uint64", "float64":
		return 8
	}
	return 0
}

// Unpack puts up to eight bytes in order. In the order's name, A is the highest byte of four.
func Unpack(sent []byte, order string) uint64 {
	var whole [8]byte
	b := whole[len(whole)-len(sent):]
	copy(b, sent)
	if order == "DCBA" || order == "CDAB" {
		slices.Reverse(b)
	}
	if order == "BADC" || order == "CDAB" {
		for i := 0; i+1 < len(b); i += 2 {
			b[i], b[i+1] = b[i+1], b[i]
		}
	}
	return binary.BigEndian.Uint64(whole[:])
}

// Number reads bits as a type of the config. With none they are a number with no sign.
func Number(bits uint64, kind string) (float64, error) {
	var value, smallest float64
	switch kind {
	case "int8", "int16", "int32", "int64":
		unused := 64 - 8*Size(kind)
		return float64(int64(bits<<unused) >> unused), nil
	case "float32":
		value, smallest = float64(math.Float32frombits(uint32(bits))), 0x1p-126
	case "float64":
		value, smallest = math.Float64frombits(bits), 0x1p-1022
	default:
		return float64(bits), nil
	}
	// A whole number, or swapped words, would otherwise read as an axis that stands at 0 for ever.
	if value != 0 && math.Abs(value) < smallest {
		return value, fmt.Errorf("%0*X is no likely %s; check type and byte_order", 2*Size(kind), bits, kind)
	}
	return value, nil
}

// Signed mends a register that a gateway has read with the wrong idea of its sign: 65535 for -1, or the reverse.
func Signed(value float64, kind string) float64 {
	span := math.Ldexp(1, 8*Size(kind))
	switch {
	case strings.HasPrefix(kind, "int") && value >= span/2 && value < span:
		return value - span
	case strings.HasPrefix(kind, "uint") && value < 0 && value >= -span/2:
		return value + span
	}
	return value
}

// Bit reads a level from a whole number: one bit of it, or with no bit named, 0 or 1.
func Bit(value float64, bit *int) (float64, error) {
	switch {
	case bit != nil && value == math.Trunc(value) && math.Abs(value) <= 1<<53:
		return float64(int64(value) >> *bit & 1), nil
	case bit != nil:
		return 0, fmt.Errorf("%g is no whole number, so it has no bit %d", value, *bit)
	case value != 0 && value != 1:
		return 0, fmt.Errorf("%g is not 0, 1 or a word such as ON; for one bit of a number set bit", value)
	}
	return value, nil
}
