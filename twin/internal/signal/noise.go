package signal

import (
	"math"
	"time"
)

const (
	// The band starts at firstBandMM, and a calm signal narrows it to leastBandMM.
	firstBandMM, leastBandMM = 0.5, 0.3
	// White noise swings by 1.6 sigma in the median, so this makes the band six
	// sigma: one reading in 500 million leaves it.
	swingsPerBand = 3.75
	// A swing is noise if it is over within shakeTime and under mostNoiseMM. At a
	// slower sender's pace it could be a move, so it takes slowSwings in a row under slowNoiseMM.
	mostNoiseMM, slowNoiseMM, slowSwings = 10, 1, 6
	longestSlowSwing                     = 5 * time.Second
	// A sender's last digit can flicker, if it is no coarser than this.
	coarsestDigitMM = 1.01
	// The median swing moves by learnRate a swing. While every swing is above it,
	// it rises faster and faster, so that new noise is learned within a second or two.
	learnRate, mostLearnRate = 0.01, 0.4
)

// noiseFilter tells travel from the noise of a position. A table at rest is at
// the mean of its readings, and stays at rest while they keep within a band around that.
type noiseFilter struct {
	fixedBandMM float64
	swingMM     float64 // the median
	streak      float64 // swings in a row that were above it
	digitMM     float64 // the smallest step so far

	// The swing is the readings' way since they last turned.
	last, turn    reading
	swingWay      float64
	swingReadings int
	smallSwings   int
	changedAt     time.Duration

	countedMM float64 // the place up to which travel is counted
	way       float64 // of that travel
	moving    bool
	restMM    float64 // the mean at rest, without the latest reading, which may begin a move
	resting   int     // readings so far at this rest
}

func newNoiseFilter(noiseMM float64) noiseFilter {
	return noiseFilter{fixedBandMM: noiseMM, swingMM: firstBandMM / swingsPerBand, digitMM: math.Inf(1)}
}

// bandMM is how far from its mean a reading at rest can be.
func (n *noiseFilter) bandMM() float64 {
	switch {
	case n.fixedBandMM > 0:
		return n.fixedBandMM
	case n.digitMM <= coarsestDigitMM:
		return max(n.swingMM*swingsPerBand, 1.1*n.digitMM)
	}
	return n.swingMM * swingsPerBand
}

// restart puts the table at rest at a reading.
func (n *noiseFilter) restart(r reading) {
	n.last, n.turn, n.swingWay = r, r, 0
	n.countedMM, n.restMM, n.way, n.moving, n.resting = r.value, r.value, 0, false, 0
}

// take gives the travel that a reading shows.
func (n *noiseFilter) take(r reading) (travelMM float64, forward bool) {
	previousMM := n.last.value
	n.learn(r)
	offMM := r.value - n.restMM
	if goesOn := n.moving && offMM*n.way > 0; !goesOn && math.Abs(offMM) <= n.bandMM() {
		if n.resting > 0 {
			n.restMM += (previousMM - n.restMM) / float64(n.resting)
		}
		n.moving = false
		n.resting++
		return 0, n.way > 0
	}
	// The last move ended at the mean, not at its last reading.
	travelMM = max(0, math.Abs(offMM)+(n.restMM-n.countedMM)*n.way)
	n.countedMM, n.restMM, n.way, n.moving, n.resting = r.value, r.value, math.Copysign(1, offMM), true, 0
	return travelMM, offMM > 0
}

// learn follows the median of the quick, small swings. A reading that has lasted counts as a swing of 0.
func (n *noiseFilter) learn(r reading) {
	stepMM := r.value - n.last.value
	if stepMM == 0 {
		if r.at-n.changedAt > shakeTime {
			n.note(0)
		}
		n.last = r
		return
	}
	n.swingReadings++
	n.changedAt, n.digitMM = r.at, min(n.digitMM, math.Abs(stepMM))
	if stepMM*n.swingWay < 0 {
		sizeMM, took := math.Abs(n.last.value-n.turn.value), n.last.at-n.turn.at
		if n.smallSwings++; n.swingReadings > 4 || took > longestSlowSwing || sizeMM > max(slowNoiseMM, n.bandMM()) {
			n.smallSwings = 0
		}
		if took <= shakeTime && sizeMM <= mostNoiseMM || n.smallSwings >= slowSwings {
			n.note(sizeMM)
		}
		n.turn, n.swingReadings = n.last, 1
	}
	n.last, n.swingWay = r, stepMM
}

func (n *noiseFilter) note(swingMM float64) {
	if swingMM <= n.swingMM {
		n.swingMM, n.streak = max(n.swingMM/(1+learnRate), leastBandMM/swingsPerBand), 0
		return
	}
	n.streak++
	rate := learnRate * max(1, n.streak-2)
	if swingMM > n.bandMM() {
		rate *= swingMM / n.swingMM
	}
	n.swingMM *= 1 + min(rate, mostLearnRate)
}
