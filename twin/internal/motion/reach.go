package motion

// A table that has gone over its whole range tinyPasses times, and never over more than
// tinyShare of the stroke, is probably read in metres.
const tinyShare, tinyPasses = 0.002, 6

// reach sets the gauge's travel against the stroke. With nothing else to check it by, only that shows a wrong unit.
type reach struct {
	runMM                   float64 // since the last reversal
	lowMM, highMM, travelMM float64 // since the gauge was last found somewhere
}

func (r *reach) restart(atMM float64) { *r = reach{lowMM: atMM, highMM: atMM} }

// doubtfulShare is how much of a step cannot be true on this stroke.
func (r *reach) doubtfulShare(atMM, stepMM, strokeMM float64, reversed bool) float64 {
	if reversed {
		r.runMM = 0
	}
	r.runMM, r.travelMM = r.runMM+stepMM, r.travelMM+stepMM
	r.lowMM, r.highMM = min(r.lowMM, atMM), max(r.highMM, atMM)
	if rangeMM := r.highMM - r.lowMM; rangeMM < tinyShare*strokeMM && r.travelMM > tinyPasses*rangeMM {
		return 1
	}
	return min(1, max(0, r.runMM-(1+beyondShare)*strokeMM)/stepMM)
}
