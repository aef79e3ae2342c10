package motion

import "math"

// This file learns the axis's play, what overshoot and backlash add at a stop, and allows for it.

// stay is a stop at an end marker. A table that overshoots right through the
// flag makes three legs of it: through, beyond, and in again until it leaves.
type stay struct {
	legs   int
	playMM float64 // of those legs
}

// playMM is how far the leg's stops may have put the count off. A direction line
// does not show ringing, so each stop adds to the move before it.
func (t *tracker) playMM() float64 {
	l, playMM, pulseMM := &t.leg, t.usual.PlayMM, t.usual.PulsePlayMM
	if t.usual.PlayVisits == 0 {
		playMM, pulseMM = t.markers.nearMM/nearWidths, t.pitchMM
	}
	switch {
	case l.halts == 0:
		return 0
	case l.unsensed || t.quadrature:
		return playMM
	case l.halts == 1:
		return playMM + pulseMM
	}
	// Play of under a pulse may never show at a marker, but it adds up over many stops.
	const fewHalts = 3
	net := math.Abs(float64(l.netHalts))
	return (playMargin*playMM+pulseMM)*max(net, math.Sqrt(float64(l.halts))) + max(0, t.pitchMM-pulseMM)*max(0, net-fewHalts)
}

// judgeVisit takes a short leg at a marker. What does not add up there is the
// axis's play, unless it is far more than ever before.
func (t *tracker) judgeVisit(a *arrival, w witness) {
	l, m := &t.leg, a.to.marker
	excessMM, allowedMM := math.Abs(a.errorMM), t.markers.nearMM
	playIsKnown := t.usual.PlayVisits >= playVisits && t.stay.legs == 0
	switch {
	case l.unsensed && (!l.from.inside || l.stops > 1 && l.runMM < allowedMM):
		excessMM = 0 // the table may go back and forth as it likes
	case l.unsensed:
		excessMM = max(0, l.travelMM-2*m.depthMM)
	case playIsKnown && l.from.inside && l.from.known() && t.heading == a.to.heading():
		allowedMM = min(allowedMM, playMargin*t.usual.PlayMM+m.WidthMM/2)
	}
	shaken := w.silent && l.travelMM < t.pitchMM
	if t.judge(excessMM, a.toleranceMM+allowedMM) && l.from.known() && !shaken {
		t.learnPlay(a)
	}
}

func (t *tracker) learnPlay(a *arrival) {
	l, s := &t.leg, &t.stay
	playMM := a.errorMM * float64(a.to.heading())
	switch {
	case l.unsensed && l.from.inside && l.stops > 0:
		playMM = l.surplusMM() // the ways in and out are as long, however wide the flag is
	case l.unsensed:
		playMM = l.travelMM
	}
	switch {
	case l.ranThrough():
		*s = stay{1, playMM}
	case s.legs == 1 && !l.from.inside:
		*s = stay{2, s.playMM + playMM}
	case l.from.inside && l.stops > 0:
		t.usual.learnPlay(math.Abs(s.playMM+playMM), t.pitchMM)
		*s = stay{}
	}
}
