package learn

import (
	"math"
)

// window is what a track shows of a marker's width, in the track's unit.
type window struct {
	// crossings are the travel with the marker active, where the table went through.
	crossings []float64
	// depths are the travel from a stop inside the marker to its edge.
	depths []float64
	blurs  []float64
}

func (s *study) window(t *track, m *marker) (w window) {
	for _, v := range s.visits {
		if v.marker != m || v.toS == s.whole.toS || !s.sawAll(v.span) {
			continue
		}
		in, out := t.after(v.fromS), t.after(v.toS)
		if out == len(t.points) || out-in < 1 {
			continue
		}
		rest := in
		for i := in; i <= out; i++ {
			if t.waitS(i) > t.waitS(rest) {
				rest = i
			}
		}
		switch {
		case t.runsThrough(in, out):
			w.crossings = append(w.crossings, math.Abs(t.between(v.span)))
		case rest == 1 || t.restsBefore(rest) || t.startsMove(rest):
			w.depths = append(w.depths, t.since(rest, v.toS))
		default:
			continue
		}
		w.blurs = append(w.blurs, t.blur(v.toS))
	}
	return w
}

// width is the marker's width in the track's unit, or NaN. From a stop, it takes the table to be at the end of its stroke.
func (s *study) width(w window, m *marker, mmPerUnit float64) float64 {
	if len(w.crossings) > 0 {
		return median(w.crossings)
	}
	if width := 2 * (median(w.depths) - s.toEndMM(m)/mmPerUnit); width > 0 {
		return width
	}
	return math.NaN()
}

func (s *study) learnWidths() {
	const advice = "Drive the table through the marker with no stop, if there is room. Or measure over how much travel it is active."
	t := s.ruler()
	if t == nil && len(s.markers) > 0 {
		s.unknown("sensors.markers[].width_mm", "Measure over how much travel each marker is active.", "No sensor measured the travel.")
		return
	}
	for _, m := range s.markers {
		key, w := m.key+".width_mm", s.window(t, m)
		widthMM, blurMM := s.width(w, m, t.mmPerUnit)*t.mmPerUnit, median(w.blurs)*t.mmPerUnit
		evidence, toleranceMM := "The table went through "+m.Name+" "+times(len(w.crossings)), tapeMM-1+blurMM/2
		if len(w.crossings) == 0 {
			evidence, toleranceMM = "From its stops at the end of the stroke, the table left "+m.Name+" "+times(len(w.depths)), 2*(tapeMM+blurMM)
		}
		switch evidence += ". That gives %s mm, give or take %s."; {
		case math.IsNaN(widthMM):
			s.unknown(key, advice, "The table did not go far enough into %s to show its width.", m.Name)
		case math.Abs(widthMM-m.WidthMM) <= toleranceMM:
			s.found(key, m.WidthMM, m.WidthMM, evidence, number(widthMM, 2), number(toleranceMM, 1))
		case len(w.crossings) == 0 && widthMM < m.WidthMM && !s.passagesAreLonger(t, m, (m.WidthMM-widthMM)/2):
			s.unknown(key, advice, "The table stopped %s mm inside %s. The marker may be narrow, or the table may stop early.", number(median(w.depths)*t.mmPerUnit, 2), m.Name)
		default:
			s.found(key, m.WidthMM, max(1, math.Round(widthMM)), evidence, number(widthMM, 2), number(toleranceMM, 1))
		}
	}
}

// passagesAreLonger tells whether the travel to and from a marker bears out that its edge is further off than the config says.
func (s *study) passagesAreLonger(t *track, m *marker, byMM float64) bool {
	var extraMM []float64
	for _, p := range s.measurable(t) {
		other := p.from
		if other == m {
			other = p.to
		} else if p.to != m {
			continue
		}
		// The other marker is at least as wide as the table was deep in it.
		otherMM := s.width(s.window(t, other), other, t.mmPerUnit) * t.mmPerUnit
		if !(otherMM > other.WidthMM) {
			otherMM = other.WidthMM
		}
		extraMM = append(extraMM, math.Abs(t.between(p.span))*t.mmPerUnit-(math.Abs(p.mm)-(m.WidthMM+otherMM)/2))
	}
	return (quantile(extraMM, 0.25)+quantile(extraMM, 0.75))/2 > byMM/2
}
