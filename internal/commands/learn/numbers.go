package learn

import (
	"math"
	"slices"
	"strconv"
)

// quantile is the value that a share of the values are below; NaN if there are none.
func quantile(values []float64, share float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	return slices.Sorted(slices.Values(values))[int(share*float64(len(values)-1)+0.5)]
}

func median(values []float64) float64 { return quantile(values, 0.5) }

// apart is the share by which the larger of two sizes exceeds the smaller.
func apart(a, b float64) float64 { return max(a/b, b/a) - 1 }

// nearest is the choice with the least ratio to a size.
func nearest(size float64, choices []float64) float64 {
	best := choices[0]
	for _, choice := range choices {
		if apart(size, choice) < apart(size, best) {
			best = choice
		}
	}
	return best
}

// rounded keeps some significant digits.
func rounded(value float64, digits int) float64 {
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64)
	return value
}

// number writes a figure with no exponent.
func number(value float64, digits int) string {
	if math.Abs(value) >= math.Pow10(digits) {
		return strconv.FormatFloat(value, 'f', 0, 64)
	}
	return strconv.FormatFloat(rounded(value, digits)+0, 'f', -1, 64)
}

// tally counts the evidence for and against something.
type tally struct{ yes, no int }

func (t *tally) add(yes bool) {
	if yes {
		t.yes++
	} else {
		t.no++
	}
}

// verdict is the answer that at least three quarters of the evidence give.
func (t tally) verdict() (yes, certain bool) {
	return t.yes > t.no, max(t.yes, t.no) > 0 && max(t.yes, t.no) >= 3*min(t.yes, t.no)
}

// String is the majority, as in "7 of 8".
func (t tally) String() string {
	return strconv.Itoa(max(t.yes, t.no)) + " of " + strconv.Itoa(t.yes+t.no)
}

func times(count int) string {
	if count == 1 {
		return "once"
	}
	return strconv.Itoa(count) + " times"
}
