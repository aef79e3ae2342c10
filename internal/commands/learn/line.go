package learn

import (
	"sort"
)

const (
	// A contact bounces for under bounceS, and a drive's switching makes spikes of up to spikeS.
	bounceS, spikeS = 0.001, 0.006
	// Changes less than trainGapS apart belong to one train of pulses. Spikes come singly.
	trainGapS = 0.1
	// No bounce gives as many pulses in a row as trainPulses.
	trainPulses = 100
)

// line is the history of a digital input, as on the wire.
type line struct {
	startsHigh bool
	changesS   []float64
}

func (l line) highAfter(change int) bool { return l.startsHigh == (change&1 == 1) }

func (l line) highAt(atS float64) bool {
	return l.highAfter(sort.Search(len(l.changesS), func(i int) bool { return l.changesS[i] > atS }) - 1)
}

// steadyAt tells that the line has no change within marginS of a time.
func (l line) steadyAt(atS, marginS float64) bool {
	next := sort.SearchFloat64s(l.changesS, atS-marginS)
	return next == len(l.changesS) || l.changesS[next] > atS+marginS
}

// filtered keeps the levels that last holdS.
func (l line) filtered(holdS float64) line {
	kept := line{startsHigh: l.startsHigh}
	for i, atS := range l.changesS {
		lasts := i == len(l.changesS)-1 || l.changesS[i+1]-atS >= holdS
		if lasts && i%2 == len(kept.changesS)%2 {
			kept.changesS = append(kept.changesS, atS)
		}
	}
	return kept
}

// hiddenBy tells whether a glitch filter would swallow a whole train of pulses.
func (l line) hiddenBy(holdS float64) bool {
	kept, swallowed := l.filtered(holdS).changesS, 0
	for i, atS := range l.changesS {
		if len(kept) > 0 && kept[0] == atS {
			kept, swallowed = kept[1:], 0
		} else if i > 0 && atS-l.changesS[i-1] > trainGapS {
			swallowed = 0
		} else if swallowed++; swallowed > 2*trainPulses {
			return true
		}
	}
	return false
}

// shortLevelS is how long the shorter levels in a train of pulses last; NaN if there is no train.
func (l line) shortLevelS() float64 {
	const shortShare = 0.1
	var levelsS []float64
	for i, c := 3, l.changesS; i < len(c); i++ {
		if c[i]-c[i-3] < 3*trainGapS {
			levelsS = append(levelsS, c[i-1]-c[i-2])
		}
	}
	return quantile(levelsS, shortShare)
}

// pulses takes the bounce and the spikes out of a tacho's or a scale's line.
// It goes by the line's own pulses, since the config's model may be wrong.
func (l line) pulses() line {
	const leastShare = 0.4 // of a short level, which the fastest true one still lasts
	if !l.hiddenBy(bounceS) {
		l = l.filtered(bounceS)
	}
	if holdS := leastShare * l.shortLevelS(); holdS < spikeS {
		return l.filtered(holdS)
	}
	return l.filtered(spikeS)
}
