package trace

import (
	"fmt"
	"math"
	"slices"
)

const (
	// Every logic family, from 3.3 V to 24 V, swings by more than leastSwingV, and is high above it.
	leastSwingV = 1.5
	// Two levels are at least clearRatio times as far apart as either is noisy.
	clearRatio = 3
	// A level changes once it is past the threshold by this share of the swing, so a slow, noisy edge counts once.
	hysteresisShare = 0.15
)

// overRange is what an oscilloscope writes for volts that are off its screen.
var overRange = map[string]float64{"∞": math.Inf(1), "Infinity": math.Inf(1), "-∞": math.Inf(-1), "-Infinity": math.Inf(-1)}

// threshold turns volts into levels.
type threshold struct {
	volts, hysteresisV float64
	known, high        bool
}

// givenThreshold does not know the swing, so its hysteresis is a cautious one.
func givenThreshold(volts float64) *threshold {
	return &threshold{volts: volts, hysteresisV: hysteresisShare * math.Abs(volts) / 2}
}

// level is 0 or 1, or NaN for a gap.
func (t *threshold) level(volts float64) float64 {
	switch {
	case math.IsNaN(volts):
		return volts
	case !t.known || math.Abs(volts-t.volts) > t.hysteresisV:
		t.known, t.high = true, volts > t.volts
	}
	if t.high {
		return 1
	}
	return 0
}

// findThresholds gives each channel in volts its threshold, and tells the user.
func (g *gatherer) findThresholds() error {
	flat, usualV := map[*column]float64{}, leastSwingV
	for _, c := range g.volts {
		var sorted []float64
		for _, r := range g.readings {
			if r.column == c && !math.IsNaN(r.value) {
				sorted = append(sorted, r.value)
			}
		}
		slices.Sort(sorted)
		low, high, noise := twoLevels(sorted)
		least, most := sorted[0], sorted[len(sorted)-1]
		small := func(swing float64) bool { return swing < max(math.Abs(low), math.Abs(high))/4 } // ripple on a steady level
		switch distinct := high-low > clearRatio*noise; {
		case mostlyDigital(sorted):
			return fileErrorf("the channel %s is nearly all 0 and 1, but goes from %g to %g; mend those cells, or give --threshold", c, least, most)
		case distinct && high-low >= leastSwingV && !small(high-low):
			c.threshold, usualV = &threshold{volts: (low + high) / 2, hysteresisV: hysteresisShare * (high - low)}, (low+high)/2
			c.warn(fmt.Sprintf("read %s as volts, with levels of %.3g and %.3g and a threshold of %.3g; --threshold sets another", c, low, high, usualV))
		case small(most-least) || !distinct && most-least < leastSwingV:
			flat[c] = (low + high) / 2
		default:
			return fileErrorf("the channel %s goes from %g to %g, with no two clear levels; give the value between low and high with --threshold", c, least, most)
		}
	}
	for _, c := range g.volts {
		if volts, isFlat := flat[c]; isFlat {
			c.threshold = &threshold{known: true, high: volts > usualV, hysteresisV: math.Inf(1)}
			c.warn(fmt.Sprintf("%s stays at about %.3g, and was read as %s all the time; --threshold sets what is high", c, volts, digit(c.threshold.high)))
		}
	}
	return nil
}

// mostlyDigital tells a digital channel with a few wrong cells.
func mostlyDigital(sorted []float64) bool {
	zeros, ones := 0, 0
	for _, v := range sorted {
		switch v {
		case 0:
			zeros++
		case 1:
			ones++
		}
	}
	return zeros > 0 && ones > 0 && 3*(zeros+ones) >= 2*len(sorted)
}

// twoLevels splits values where the two groups differ most (Otsu's method).
// It gives their medians, and the wider of their interquartile ranges.
func twoLevels(sorted []float64) (low, high, noise float64) {
	var total, below, best float64
	for _, v := range sorted {
		total += v
	}
	split, n := 0, float64(len(sorted))
	for i := 1; i < len(sorted); i++ {
		below += sorted[i-1]
		count := float64(i)
		gap := (total-below)/(n-count) - below/count
		if between := count * (n - count) * gap * gap; between > best {
			split, best = i, between
		}
	}
	if split == 0 {
		return sorted[0], sorted[0], 0
	}
	lows, highs := sorted[:split], sorted[split:]
	spread := func(group []float64) float64 { return group[len(group)*3/4] - group[len(group)/4] }
	return lows[len(lows)/2], highs[len(highs)/2], max(spread(lows), spread(highs))
}
