package twin

import (
	"math"

	"github.com/twind/twind/physics"
)

// The learned lead is a mean over the last leadStrokes strokes. It counts from
// learnedStrokes on, and its value at baselineStrokes is the baseline.
const (
	leadStrokes     = 4
	learnedStrokes  = 0.2
	baselineStrokes = 3
	// agreeingOutliers journeys in a row with the same excess are a new lead, not slip.
	agreeingOutliers = 3
)

// lead is what has been learned of the true lead in one direction.
type lead struct {
	TravelMM   float64 `json:"travel_mm"`
	Rev        float64 `json:"rev"`
	BaselineMM float64 `json:"baseline_mm"`

	outliers              int
	outlierMM, outlierRev float64
}

func (a *Axis) leadLearned(heading physics.Direction) bool {
	return a.memory.Leads[wayOf(heading)].TravelMM >= learnedStrokes*a.cfg.Mechanics.StrokeMM
}

// leadMM is the best figure for the lead: the learned one, else the nominal.
func (a *Axis) leadMM(heading physics.Direction) float64 {
	if heading == physics.Still || !a.leadLearned(heading) {
		return a.cfg.Mechanics.Screw.LeadMM
	}
	l := &a.memory.Leads[wayOf(heading)]
	return l.TravelMM / l.Rev
}

func (a *Axis) learnedLeadMM(heading physics.Direction) float64 {
	if !a.leadLearned(heading) {
		return math.NaN()
	}
	return a.leadMM(heading)
}

// learnLead takes a journey of distanceMM in one direction, for which the shaft turned rev.
func (a *Axis) learnLead(heading physics.Direction, distanceMM, rev, toleranceMM float64) {
	l := &a.memory.Leads[wayOf(heading)]
	strokeMM := a.cfg.Mechanics.StrokeMM
	if math.Abs(rev*a.leadMM(heading)-distanceMM) <= toleranceMM {
		l.TravelMM += distanceMM
		l.Rev += rev
		if distanceMM > grossShare*strokeMM {
			l.outliers = 0
		}
	} else if !l.outlier(distanceMM, rev, toleranceMM, a.cfg.Mechanics.Screw.LeadMM) {
		return
	}
	if share := leadStrokes * strokeMM / l.TravelMM; share < 1 {
		l.TravelMM *= share
		l.Rev *= share
	}
	if l.BaselineMM == 0 && l.TravelMM >= baselineStrokes*strokeMM {
		l.BaselineMM = l.TravelMM / l.Rev
	}
	a.revision++
}

// outlier takes a journey that does not fit the lead, and tells whether it has become the lead.
func (l *lead) outlier(distanceMM, rev, toleranceMM, nominalMM float64) bool {
	if l.outliers == 0 || math.Abs(rev*l.outlierMM/l.outlierRev-distanceMM) > toleranceMM {
		l.outliers, l.outlierMM, l.outlierRev = 0, 0, 0
	}
	l.outliers++
	l.outlierMM += distanceMM
	l.outlierRev += rev
	if l.outliers < agreeingOutliers || !(math.Abs(l.outlierMM/l.outlierRev/nominalMM-1) < grossShare) {
		return false
	}
	if l.BaselineMM == 0 && l.Rev > 0 {
		l.BaselineMM = l.TravelMM / l.Rev
	}
	l.TravelMM, l.Rev, l.outliers = l.outlierMM, l.outlierRev, 0
	return true
}

// leadDriftPercent is how far the worse direction's lead is from its baseline.
func (a *Axis) leadDriftPercent() float64 {
	drift := 0.0
	for i := range a.memory.Leads {
		if l := &a.memory.Leads[i]; l.BaselineMM > 0 {
			drift = max(drift, 100*math.Abs(l.TravelMM/l.Rev/l.BaselineMM-1))
		}
	}
	return drift
}
