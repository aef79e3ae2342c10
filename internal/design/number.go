package design

import (
	"encoding/json"
	"math"
	"strconv"

	"github.com/twind/twind/internal/support/table"
)

// Number is a figure that may be unknown or boundless, and is then null in JSON.
type Number float64

var unknown = math.NaN()

func (n Number) known() bool { return !math.IsNaN(float64(n)) && !math.IsInf(float64(n), 0) }

func (n Number) String() string { return table.Number(float64(n)) }

// MarshalJSON writes null for what JSON has no number for.
func (n Number) MarshalJSON() ([]byte, error) {
	if !n.known() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// UnmarshalJSON reads null as unknown.
func (n *Number) UnmarshalJSON(data []byte) error {
	*n = Number(unknown)
	return json.Unmarshal(data, (*float64)(n))
}

// Advice is rounded towards its safe side, so that it holds as it is printed.
const adviceDigits, mostDigits = 4, 12

// roundedDown writes an upper bound.
func roundedDown(most Number) string { return most.rounded(adviceDigits, -1).inFull() }

// roundedInwards writes the ends of a range, with more digits where they would cross.
func roundedInwards(least, most Number) (string, string) {
	digits := adviceDigits
	for digits < mostDigits && least.rounded(digits, +1) > most.rounded(digits, -1) {
		digits++
	}
	return least.rounded(digits, +1).inFull(), most.rounded(digits, -1).inFull()
}

// rounded keeps so many significant digits, and all before the point. It goes up for side +1, and down for -1.
func (n Number) rounded(digits int, side float64) Number {
	if !n.known() || n <= 0 {
		return n
	}
	const noise = 1e-13 // 3.9999999999999996 is 4
	scale := math.Pow10(max(digits-1-int(math.Floor(math.Log10(float64(n)))), 0))
	return Number(side * math.Ceil(side*float64(n)*scale*(1-side*noise)) / scale)
}

func (n Number) inFull() string {
	if !n.known() {
		return n.String()
	}
	return strconv.FormatFloat(float64(n), 'f', -1, 64)
}
