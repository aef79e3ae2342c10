package motion

import (
	"math"

	"github.com/twind/twind/physics"
)

const (
	// The learned lead is a mean over the last leadStrokes strokes. It counts from
	// learnedStrokes on, and its value at baselineStrokes is the baseline.
	leadStrokes     = 4
	learnedStrokes  = 0.2
	baselineStrokes = 3
	// agreeingOutliers journeys in a row with the same excess are a new lead, not slip.
	agreeingOutliers = 3

	// The shares of a journey that the lead's own variation explains.
	learnedLeadShare = 0.003
	nominalLeadShare = 0.03
	// grossShare of a journey is more than any lead explains.
	grossShare = 0.1
	// A journey teaches the lead only if its length is known to preciseShare.
	preciseShare = 0.02
)

// resolutionMM is the disagreement that means nothing, however short the journey.
func resolutionMM(pitchMM float64) float64 {
	const markerRepeatMM, betweenCountsMM = 2, 5
	return max(pitchMM+min(pitchMM, betweenCountsMM), markerRepeatMM)
}

// Lead is what has been learned of the true lead in one direction. Its JSON is a stored format.
type Lead struct {
	TravelMM   float64 `json:"travel_mm"`
	Rev        float64 `json:"rev"`
	BaselineMM float64 `json:"baseline_mm"`
	// PlayMM is how far the stops within TravelMM may have put Rev off.
	PlayMM float64 `json:"play_mm,omitempty"`
}

// leads is the lead in each direction.
type leads struct {
	nominalMM, strokeMM float64
	byWay               [2]Lead
	out                 *findings
}

func (ls *leads) learned(heading physics.Direction) bool {
	return ls.byWay[wayOf(heading)].TravelMM >= learnedStrokes*ls.strokeMM
}

// mm is the best figure for the lead: the learned one, else the nominal.
func (ls *leads) mm(heading physics.Direction) float64 {
	if heading == physics.Still || !ls.learned(heading) {
		return ls.nominalMM
	}
	l := &ls.byWay[wayOf(heading)]
	return l.TravelMM / l.Rev
}

func (ls *leads) bothLearned() bool {
	return ls.learned(physics.Forward) && ls.learned(physics.Reverse)
}

// share is how much of a journey the leads can be off.
func (ls *leads) share() float64 {
	if !ls.bothLearned() {
		return nominalLeadShare
	}
	forward, reverse := &ls.byWay[0], &ls.byWay[1]
	return learnedLeadShare + max(forward.PlayMM/forward.TravelMM, reverse.PlayMM/reverse.TravelMM)
}

// learn takes a journey of distanceMM in one direction, for which the shaft turned rev.
func (ls *leads) learn(heading physics.Direction, distanceMM, rev, playMM float64) {
	if rev <= 0 {
		return
	}
	l := &ls.byWay[wayOf(heading)]
	l.TravelMM += distanceMM
	l.Rev += rev
	l.PlayMM += playMM
	if share := leadStrokes * ls.strokeMM / l.TravelMM; share < 1 {
		l.TravelMM *= share
		l.Rev *= share
		l.PlayMM *= share
	}
	if l.BaselineMM == 0 && l.TravelMM >= baselineStrokes*ls.strokeMM {
		l.BaselineMM = l.TravelMM / l.Rev
	}
	ls.out.results.Learned = true
}

// adopt takes journeys that agree on another lead for the lead, if a screw could have it.
func (ls *leads) adopt(heading physics.Direction, distanceMM, rev float64) bool {
	if !(math.Abs(distanceMM/rev/ls.nominalMM-1) < grossShare) {
		return false
	}
	l := &ls.byWay[wayOf(heading)]
	if l.BaselineMM == 0 && l.Rev > 0 {
		l.BaselineMM = l.TravelMM / l.Rev
	}
	l.TravelMM, l.Rev, l.PlayMM = 0, 0, 0
	ls.learn(heading, distanceMM, rev, 0)
	return true
}

func (ls *leads) driftPercent() float64 {
	drift := 0.0
	for i := range ls.byWay {
		if l := &ls.byWay[i]; l.BaselineMM > 0 && l.Rev > 0 {
			drift = max(drift, 100*math.Abs(l.TravelMM/l.Rev/l.BaselineMM-1))
		}
	}
	return drift
}

// streak sums the journeys in a row that do not fit the lead, but fit each other.
type streak struct {
	count   int
	mm, rev float64
}

// add tells whether there are enough of them to believe.
func (s *streak) add(distanceMM, rev, toleranceMM float64) bool {
	if s.count == 0 || !(math.Abs(rev*s.mm/s.rev-distanceMM) <= toleranceMM) {
		*s = streak{}
	}
	s.count, s.mm, s.rev = s.count+1, s.mm+distanceMM, s.rev+rev
	return s.count >= agreeingOutliers
}
