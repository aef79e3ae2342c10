package learn

import (
	"math"
	"slices"
)

const (
	// dutyTolerance is how far the duty may be from the config's: no plan is finer.
	dutyTolerance = 0.12
	// topShare of the motion is at or below the top speed. The rest may be jitter, or one wrong stroke.
	topShare   = 0.95
	mMinPerMMS = 60.0 / 1000
)

// travel is a move in mm.
type travel struct {
	span
	mm float64
}

// travels are the moves of the best track. With markers alone they are the passages, joined up to each turn.
func (s *study) travels() (all []travel) {
	if t := s.best(); t != nil && (t.measured || len(s.passages) == 0) {
		for _, m := range t.moves {
			all = append(all, travel{t.span(m), t.length(m) * t.mmPerUnit})
		}
		return all
	}
	for i, p := range s.passages {
		if i == 0 || p.mm*s.passages[i-1].mm < 0 {
			all = append(all, travel{span: p.span})
		}
		last := &all[len(all)-1]
		last.toS, last.mm = p.toS, last.mm+math.Abs(p.mm)
	}
	return all
}

// strokes are the indexes of the long travels.
func strokes(all []travel) (indexes []int) {
	var lengthsMM []float64
	for _, t := range all {
		lengthsMM = append(lengthsMM, t.mm)
	}
	if len(all) < 2 {
		return nil
	}
	slices.Sort(lengthsMM)
	for i, t := range all {
		if t.mm > lengthsMM[len(all)-2]/2 { // the longest may be a jam, or hunting
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// cyclesPerMin is the travel from one move's start to another's, in cycles of the full stroke a minute of operating time.
func (s *study) cyclesPerMin(travels []travel) float64 {
	var totalMM, operatingS float64
	for i, t := range travels[:len(travels)-1] {
		totalMM, operatingS = totalMM+t.mm, operatingS+t.toS-t.fromS
		if dwellS := travels[i+1].fromS - t.toS; dwellS <= s.MaxDwell.Seconds() {
			operatingS += dwellS
		}
	}
	return totalMM / (2 * s.StrokeMM) / (operatingS / 60)
}

// learnDuty mends the duty only from steady work: a test run by hand says nothing of production.
func (s *study) learnDuty() {
	const leastStrokes = 5 // two whole cycles, and the start of the next
	travels := s.travels()
	long := strokes(travels)
	if len(long) >= leastStrokes && s.ruler() == nil && len(s.passages) == 0 {
		s.unknown("duty", "Settle the keys above first.", "The length of the moves is not known.")
		return
	}
	if len(long) < leastStrokes {
		s.unknown("duty", "Let the axis do its normal work for three cycles or more.", "The recording has too few long moves to show the duty.")
		return
	}
	// Both halves are whole cycles, of two strokes each.
	cycles := (len(long) - 1) / 2
	first, middle, last := long[0], long[cycles/2*2], long[2*cycles]
	rate := s.cyclesPerMin(travels[first : last+1])
	early, late := s.cyclesPerMin(travels[first:middle+1]), s.cyclesPerMin(travels[middle:last+1])
	if apart(early, late) > dutyTolerance {
		s.unknown("duty", "Record more of the axis's normal work.", "The work was not steady: %s cycles a minute at first, then %s.", number(early, 2), number(late, 2))
		return
	}
	duty := s.Duty
	s.dutyFigure("cycles_per_min", duty.CyclesPerMin, rounded(rate, 3), apart(rate, duty.CyclesPerMin) < dutyTolerance,
		"The travel in %d cycles equals %s full strokes out and back a minute.", cycles, number(rate, 3))

	t := s.ruler()
	if t == nil {
		s.unknown("duty.max_speed_m_min", "Read it from the drive.", "Markers alone show only a stroke's mean speed.")
		return
	}
	topMMS, accelMMS2 := t.speed(topShare)*t.mmPerUnit, t.acceleration()*t.mmPerUnit
	// Short moves end before they reach the top speed.
	reachableMMS := duty.MaxSpeedMMin / mMinPerMMS
	if !t.cruises() {
		reachableMMS = min(reachableMMS, topMMS)
	}
	if !math.IsNaN(topMMS) {
		s.dutyFigure("max_speed_m_min", duty.MaxSpeedMMin, rounded(topMMS*mMinPerMMS, 3), apart(topMMS, reachableMMS) < dutyTolerance,
			"The table ran at up to %s m/min, which is %s rpm.", number(topMMS*mMinPerMMS, 3), number(topMMS/s.leadMM()*60, 3))
	}
	const sCurvePeak = 0.6 // by which an S-curve's peak exceeds its mean
	if !math.IsNaN(accelMMS2) {
		s.dutyFigure("accel_mm_s2", duty.AccelMMS2, rounded(accelMMS2, 2), apart(accelMMS2, duty.AccelMMS2) < sCurvePeak,
			"The table gained speed at about %s mm/s².", number(accelMMS2, 2))
	} else if duty.AccelMMS2 > 0 {
		s.unknown("duty.accel_mm_s2", "Read it from the drive.", "The sensors show too little of each start.")
	}
}

// dutyFigure adds no key: a config is right without a duty.
func (s *study) dutyFigure(name string, configured, measured float64, agrees bool, evidence string, args ...any) {
	switch key := "duty." + name; {
	case configured == 0:
		s.noted(key, measured, evidence, args...)
	case agrees:
		s.found(key, configured, configured, evidence, args...)
	default:
		s.found(key, configured, measured, evidence, args...)
	}
}

// cruises tells whether the long moves hold their top speed for a while.
func (t *track) cruises() bool {
	var holds tally
	for _, m := range t.longMoves() {
		speeds := t.speeds(m)
		holds.add(quantile(speeds, 0.5) > 0.85*quantile(speeds, 0.9))
	}
	return holds.yes > holds.no
}

// acceleration is the usual one of the long moves, in units a second squared; NaN if their starts have too few points, or too much noise.
func (t *track) acceleration() float64 {
	const rampShare, leastPoints, leastBands = 0.8, 4, 10
	var found []float64
	for _, m := range t.longMoves() {
		top, first := quantile(t.speeds(m), 0.9), m.from+1
		last := first
		for last+2 <= m.to && t.points[last+2].path-t.points[last].path < rampShare*top*(t.points[last+2].atS-t.points[last].atS) {
			last += 2
		}
		if last-first >= leastPoints && (t.counted || t.points[last].path-t.points[first].path > leastBands*t.band) {
			// a parabola through three points, each a whole pulse from the next
			a, b, c := t.points[first], t.points[first+(last-first)/4*2], t.points[last]
			found = append(found, 2*((c.path-b.path)/(c.atS-b.atS)-(b.path-a.path)/(b.atS-a.atS))/(c.atS-a.atS))
		}
	}
	if len(found) < len(t.longMoves())/2 || !(median(found) > 0) {
		return math.NaN()
	}
	return median(found)
}
