package learn

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/sensors"
)

// togetherS is how close in time two sensors change when they lose or regain their supply.
const togetherS = 0.06

type marker struct {
	configs.Marker
	line
	key        string
	activeHigh bool
}

// visit is a time in which a marker saw the table.
type visit struct {
	span
	*marker
}

func (s *study) learnMarkerLevels() {
	var all []*marker
	for i, m := range s.Sensors.Markers {
		all = append(all, &marker{Marker: m, key: fmt.Sprintf("sensors.markers[%d]", i), line: s.lines[sensors.FirstMarker+sensors.Input(i)].filtered(spikeS)})
	}
	for _, m := range all {
		const advice = "Drive the table onto this marker and well away again. If its level does not change, check its gap and wiring."
		key, configured := m.key+".active", levelName(isHigh(m.Active))
		if len(m.changesS) == 0 {
			s.unknown(key, advice, "%s was %s all the time.", m.Name, levelName(m.startsHigh))
			continue
		}
		elsewhere := m.highAtOthers(all)
		if high, certain := elsewhere.verdict(); certain {
			m.activeHigh = !high
			s.found(key, configured, levelName(!high), "%s was %s %s times that the table reached or left another marker.", m.Name, levelName(high), elsewhere)
		} else if share := m.shareOfTravelHigh(s.best(), s.whole); math.Abs(share-0.5) > 0.25 {
			m.activeHigh = share < 0.5
			s.found(key, configured, levelName(m.activeHigh), "%s was %s for only %s %% of the travel.", m.Name, levelName(m.activeHigh), number(100*min(share, 1-share), 2))
		} else {
			s.unknown(key, fullStrokes, "%s changed, but the table was never far from it for certain.", m.Name)
			continue
		}
		s.markers = append(s.markers, m)
	}
}

// highAtOthers counts the marker's levels at times when the table was at another marker's edge.
func (m *marker) highAtOthers(all []*marker) (high tally) {
	for _, other := range all {
		for _, atS := range other.changesS {
			if m.steadyAt(atS, togetherS) {
				high.add(m.highAt(atS))
			}
		}
	}
	return high
}

// shareOfTravelHigh is NaN if the travel is not known.
func (m *marker) shareOfTravelHigh(t *track, whole span) float64 {
	if t == nil {
		return math.NaN()
	}
	var high float64
	for _, level := range m.spans(true, whole) {
		high += t.at(level.toS).path - t.at(level.fromS).path
	}
	return high / t.at(whole.toS).path
}

// spans are the times in which a line has a level.
func (l line) spans(high bool, whole span) (spans []span) {
	times := slices.Concat([]float64{whole.fromS}, l.changesS, []float64{whole.toS})
	for i := range len(times) - 1 {
		if l.highAfter(i-1) == high {
			spans = append(spans, span{times[i], times[i+1]})
		}
	}
	return spans
}

// findVisits lists the visits in order, and the passages from one marker to another.
func (s *study) findVisits() {
	var all []visit
	for _, m := range s.markers {
		for _, active := range m.spans(m.activeHigh, s.whole) {
			all = append(all, visit{active, m})
		}
	}
	slices.SortFunc(all, func(a, b visit) int { return cmp.Compare(a.fromS, b.fromS) })
	// Two markers cannot see the table at once: the sensors had no supply.
	for i, v := range all {
		for _, later := range all[i+1:] {
			if later.fromS >= v.toS {
				break
			}
			s.dark = append(s.dark, span{later.fromS, min(v.toS, later.toS)})
		}
	}
	s.blind = append(s.blind, s.dark...)
	s.visits = slices.DeleteFunc(all, func(v visit) bool { return slices.ContainsFunc(s.dark, v.overlaps) })
	for i := 1; i < len(s.visits); i++ {
		from, to := s.visits[i-1], s.visits[i]
		if between := (span{from.toS, to.fromS}); from.marker != to.marker && s.sawAll(between) {
			s.passages = append(s.passages, passage{between, to.AtMM - from.AtMM, from.marker, to.marker})
		}
	}
}

// toEndMM is how far a marker's middle is from the nearer end of the stroke.
func (s *study) toEndMM(m *marker) float64 { return min(m.AtMM, s.StrokeMM-m.AtMM) }
