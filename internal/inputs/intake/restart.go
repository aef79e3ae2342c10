package intake

import (
	"math"
	"time"
)

const (
	// A table is on its way to 0 if it has come nearer by this share, in one to two trendTimes.
	approachShare = 0.02
	trendTime     = 250 * time.Millisecond
)

// restartWatch knows the zeros that a PLC starts with. After an interruption
// the table has had time to get anywhere, so only the value itself gives them away.
type restartWatch struct {
	interrupted bool
	zeroed      bool
	last        float64
	earlier     [2]sample // the older first
}

// isZeroed tells whether a position or total is such a zero, or the first true reading after it.
func (w *restartWatch) isZeroed(s sample) bool {
	approaching := math.Abs(w.last) < math.Abs(w.earlier[0].Value)*(1-approachShare)
	wasZeroed := w.zeroed
	w.zeroed = s.Value == 0 && (w.zeroed || w.interrupted && w.last != 0 && !approaching)
	w.interrupted, w.last = false, s.Value
	if s.arrival-w.earlier[1].arrival >= trendTime {
		w.earlier = [2]sample{w.earlier[1], s}
	}
	return wasZeroed || w.zeroed
}
