package learn

import (
	"math"

	"github.com/twind/twind/sensors"
)

// tidy is the roundest figure that a measured one may be.
func tidy(measured float64) float64 {
	decade := math.Pow10(int(math.Floor(math.Log10(measured))))
	if round := decade * nearest(measured/decade, []float64{1, 1.25, 2, 2.5, 4, 5, 10}); apart(round, measured) < leadTolerance {
		measured = round
	}
	return rounded(measured, 3)
}

func (s *study) learnScale() {
	const key = "sensors.scale.mm_per_count"
	scale := s.Sensors.Scale
	if s.scale == nil {
		return
	}
	s.learnModel("scale", scale.Line, s.Twin.Sensors.Scale.Line, s.scale, s.lines[sensors.Scale])
	low, high := s.scale.reach()
	m, ok := s.measure(s.scale, key)
	if reachMM := (high - low) * s.scale.mmPerUnit; !ok && apart(reachMM, s.StrokeMM) < leadTolerance {
		s.scale.measured = true
		s.found(key, scale.MMPerCount, scale.MMPerCount, "The scale moved over %s mm, of a stroke of %g.", number(reachMM, 4), s.StrokeMM)
	} else if !ok {
		s.unknown(key, fullStrokes+" If these were full strokes, set "+number(tidy(s.StrokeMM/(high-low)/countsPerPulse), 3)+".",
			"The scale moved over %s mm, of a stroke of %g.", number(reachMM, 4), s.StrokeMM)
	} else if !math.IsNaN(m.mmPerUnit) {
		mmPerCount := scale.MMPerCount
		if !m.fits(s.scale.mmPerUnit) {
			mmPerCount = tidy(m.mmPerUnit / countsPerPulse)
		}
		s.found(key, scale.MMPerCount, mmPerCount, "Over %s, it went %s mm from one edge to the next.", m.over, number(m.mmPerUnit/countsPerPulse, 4))
		s.scale.mmPerUnit, s.scale.measured = countsPerPulse*mmPerCount, true
	}
	s.adopt(s.scale, s.learnLeadingLine("scale", s.scale, scale.Pin, scale.PinB))
}
