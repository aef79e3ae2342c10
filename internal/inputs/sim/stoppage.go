package sim

import (
	"math"

	"github.com/twind/twind/configs"
)

// creepMMS is the speed of a push, and of a servo's way to where it hunts.
const creepMMS = 50

// stoppage is a fault that keeps the axis from its job: rest, shake, hunt or push.
type stoppage struct {
	fault *configs.Fault
	begun bool
	// What is left of the present push or swing, signed, and its speed.
	leftMM, speedMMS float64
	swings           int
}

// takeUpStoppage sends the axis, once it stands, to where the fault happens.
func (a *Axis) takeUpStoppage() {
	p, g, hereMM := &a.stoppage, &a.signals, a.segment.from.PositionMM
	if p.begun {
		return
	}
	p.begun, p.speedMMS = true, creepMMS
	switch fault := p.fault; {
	case fault.Kind == "push":
		p.leftMM = min(max(hereMM+fault.Size, 0), a.mechanics.StrokeMM) - hereMM
	case fault.Kind == "hunt" && g.layout.Tacho != nil:
		p.leftMM = (g.tachoEdgeRev(g.tachoCell+1) - g.angleRev) * a.mechanics.Screw.LeadMM
	case fault.Kind == "shake" && fault.Marker != "":
		// Half way between switching on and off, at the edge that faces the middle of the stroke.
		m := markerNamed(g.layout.Markers, fault.Marker)
		edgeMM := m.AtMM + math.Copysign(m.WidthMM+a.mock.HysteresisMM, a.mechanics.StrokeMM/2-m.AtMM)/2
		a.startMove(move{toMM: edgeMM, cruiseRevS: a.job.cruiseRevS})
	}
}

// planStoppage makes the segment a stand, or the next part of a push or a swing.
func (a *Axis) planStoppage() {
	p, s, leadMM := &a.stoppage, &a.segment, a.mechanics.Screw.LeadMM
	if math.Abs(p.leftMM) < arrivedMM {
		if p.fault.RateHz == 0 {
			a.endSegmentAfter(math.Inf(1))
			return
		}
		sizeMM := max(math.Abs(p.fault.Size), 10*arrivedMM)
		p.speedMMS = 4 * sizeMM * p.fault.RateHz
		if p.leftMM = sizeMM; p.swings > 0 { // the first starts from the middle
			p.leftMM *= float64(2 - 4*(p.swings%2))
		}
		p.swings++
	}
	s.heading, s.shaftHeld = headingOf(p.leftMM), p.fault.Kind != "hunt"
	s.revS, s.mmPerRev = p.speedMMS/leadMM, float64(s.heading)*leadMM
	a.endSegmentAfter(math.Abs(p.leftMM) / p.speedMMS)
	p.leftMM -= math.Copysign(min(p.speedMMS*s.lengthS, math.Abs(p.leftMM)), p.leftMM)
}
