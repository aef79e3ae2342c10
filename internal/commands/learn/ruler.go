package learn

import (
	"fmt"
	"maps"
	"math"
	"slices"
)

// measurement is how far the table goes for a unit of a track.
type measurement struct {
	// mmPerUnit goes by the markers' widths as the track shows them, and
	// otherMMPerUnit by the config's. On a short stroke they can differ.
	mmPerUnit, otherMMPerUnit float64
	over                      string // what was measured, for people
}

// fits tells whether the config's figure is borne out.
func (m measurement) fits(mmPerUnit float64) bool {
	return min(apart(m.mmPerUnit, mmPerUnit), apart(m.otherMMPerUnit, mmPerUnit)) <= leadTolerance
}

// measurable are the passages whose length a track shows. A track with no sign cannot see a turn back at a stop.
func (s *study) measurable(t *track) []passage {
	return slices.DeleteFunc(slices.Clone(s.passages), func(p passage) bool {
		return t.between(p.span) == 0 || !t.signed && !t.straight(p.span)
	})
}

// measure sets a track against the passages. If it cannot, and there are passages, it says why under key.
func (s *study) measure(t *track, key string) (m measurement, ok bool) {
	passages := s.measurable(t)
	if len(passages) == 0 {
		return m, false
	}
	m.otherMMPerUnit = bothWays(passages, func(p passage) float64 {
		distanceMM := math.Abs(p.mm)
		if p.from != nil {
			distanceMM -= (p.from.WidthMM + p.to.WidthMM) / 2
		}
		return distanceMM / math.Abs(t.between(p.span))
	})
	widths := map[*marker]float64{}
	for _, marker := range s.markers {
		if widths[marker] = s.width(s.window(t, marker), marker, m.otherMMPerUnit); math.IsNaN(widths[marker]) {
			widths[marker] = marker.WidthMM / m.otherMMPerUnit
		}
	}
	mmPerUnit := func(p passage) float64 {
		return math.Abs(p.mm) / (math.Abs(t.between(p.span)) + (widths[p.from]+widths[p.to])/2)
	}
	m.mmPerUnit, m.over = bothWays(passages, mmPerUnit), fmt.Sprintf("%d moves of the table", len(passages))
	if passages[0].from != nil {
		m.over = fmt.Sprintf("%d journeys between markers", len(passages))
	}
	if a, b, differ := routesThatDiffer(passages, mmPerUnit); differ {
		s.unknown(key, "Check each marker's pin and at_mm.", "The travel %s does not agree with the travel %s.", a, b)
		m.mmPerUnit = math.NaN()
	}
	return m, true
}

// bothWays is the mean of the two directions' medians, so that creep under a load cancels.
func bothWays(passages []passage, figure func(passage) float64) (mean float64) {
	byWay := map[bool][]float64{}
	for _, p := range passages {
		byWay[p.mm > 0] = append(byWay[p.mm > 0], figure(p))
	}
	for _, figures := range byWay {
		mean += median(figures) / float64(len(byWay))
	}
	return mean
}

// routesThatDiffer finds two pairs of markers that give different figures.
func routesThatDiffer(passages []passage, figure func(passage) float64) (a, b string, differ bool) {
	const tolerance = 0.15 // markers can be close together
	byRoute := map[string][]float64{}
	for _, p := range passages {
		if p.from != nil {
			route := fmt.Sprintf("between %s and %s", min(p.from.Name, p.to.Name), max(p.from.Name, p.to.Name))
			byRoute[route] = append(byRoute[route], figure(p))
		}
	}
	routes := slices.Sorted(maps.Keys(byRoute))
	for i := 1; i < len(routes); i++ {
		if apart(median(byRoute[routes[0]]), median(byRoute[routes[i]])) > tolerance {
			return routes[0], routes[i], true
		}
	}
	return "", "", false
}

// adopt makes a track's long moves the passages, where the markers gave none.
// way is -1 if the track runs backwards.
func (s *study) adopt(t *track, way float64) {
	if len(s.passages) > 0 || !t.measured {
		return
	}
	for _, m := range t.longMoves() {
		if during := t.span(m); s.sawAll(during) {
			s.passages = append(s.passages, passage{span: during, mm: way * t.between(during) * t.mmPerUnit})
		}
	}
}
