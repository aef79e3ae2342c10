package learn

import (
	"math"
	"slices"
	"time"

	"github.com/twind/twind/sensors"
)

// span is a stretch of the recording.
type span struct{ fromS, toS float64 }

func (s span) overlaps(other span) bool { return s.fromS <= other.toS && other.fromS <= s.toS }

type sample struct{ atS, value float64 }

// signals is an axis's recording, sorted by input.
type signals struct {
	whole   span
	lines   map[sensors.Input]line
	samples map[sensors.Input][]sample
	// blind is when edges may be missing.
	blind []span
}

func sortOut(edges []sensors.Edge, whole span, counter bool) signals {
	s := signals{whole: whole, lines: map[sensors.Input]line{}, samples: map[sensors.Input][]sample{}}
	for _, e := range edges {
		atS := e.At.Seconds()
		l, known := s.lines[e.Input]
		if e.Gap || e.Lost > 0 || e.Found && (known || len(s.samples[e.Input]) > 0) {
			s.blind = append(s.blind, span{atS, atS})
		}
		switch {
		case e.Gap || e.Input == sensors.Link:
		case e.Input.IsValue() || e.Input == sensors.Tacho && counter:
			s.samples[e.Input] = append(s.samples[e.Input], sample{atS, e.Value})
		case !known:
			s.lines[e.Input] = line{startsHigh: e.Level}
		case e.Level != l.highAfter(len(l.changesS)-1):
			l.changesS = append(l.changesS, atS)
			s.lines[e.Input] = l
		}
	}
	return s
}

func (s *signals) sawAll(during span) bool { return !slices.ContainsFunc(s.blind, during.overlaps) }

// pulseTrack follows one line, in pulses.
func pulseTrack(l line, startS float64) *track {
	t := &track{counted: true}
	t.add(startS, 0)
	for i, atS := range l.changesS {
		t.add(atS, float64(i+1)/2)
	}
	return t.cut()
}

// countsPerPulse is the edges of both lines in one period of a quadrature signal.
const countsPerPulse = 4

// quadratureTrack follows two lines, in pulses. It rises when a leads b.
func quadratureTrack(a, b line, startS float64) *track {
	t := &track{signed: true, counted: true, band: 1.5 / countsPerPulse} // one count to and fro is dither
	t.add(startS, 0)
	for i, j, counts := 0, 0, 0.0; i < len(a.changesS) || j < len(b.changesS); {
		var atS float64
		onA := j == len(b.changesS) || i < len(a.changesS) && a.changesS[i] <= b.changesS[j]
		if onA {
			atS, i = a.changesS[i], i+1
		} else {
			atS, j = b.changesS[j], j+1
		}
		if differ := a.highAfter(i-1) != b.highAfter(j-1); differ == onA {
			counts++
		} else {
			counts--
		}
		t.add(atS, counts/countsPerPulse)
	}
	return t.cut()
}

// counterTrack follows the pulses that a PLC has counted.
func counterTrack(counts []sample) *track {
	t, total := &track{}, 0.0
	for _, c := range counts {
		total += c.value
		t.add(c.atS, total)
	}
	return t.cut()
}

// speedTrack follows a sent speed, in revolutions.
func speedTrack(speeds []sample) *track {
	const noiseRev = 0.05
	t, totalRev := &track{band: noiseRev}, 0.0
	for i, s := range speeds {
		if i > 0 {
			totalRev += speeds[i-1].value * (s.atS - speeds[i-1].atS) / time.Minute.Seconds()
		}
		t.add(s.atS, totalRev)
	}
	t.signed = slices.ContainsFunc(t.points, func(p point) bool { return p.path-p.net > 1 })
	return t.cut()
}

// positionTrack follows a sent position, without its outliers and its noise.
func positionTrack(readings []sample, noise float64) *track {
	t := &track{signed: true, band: noise}
	for i, r := range readings {
		t.add(r.atS, withoutOutlier(readings, i))
	}
	return t.cut()
}

// withoutOutlier is a reading, or the median around it where it leaves the course that its neighbours keep.
func withoutOutlier(readings []sample, i int) float64 {
	const reach, outlierRatio = 2, 3
	var around []float64
	for _, r := range readings[max(min(i-reach, len(readings)-2*reach-1), 0):min(max(i, reach)+reach+1, len(readings))] {
		around = append(around, r.value)
	}
	slices.Sort(around)
	middle := len(around) / 2
	nearby := min(around[middle]-around[0], around[len(around)-1]-around[middle])
	if math.Abs(readings[i].value-around[middle]) > outlierRatio*nearby {
		return around[middle]
	}
	return readings[i].value
}

// noiseOf is the wobble of a position at rest, from lowest to highest. Noise is
// many quick swings in a row, which neither moves nor outliers give.
func noiseOf(readings []sample) float64 {
	const (
		quickReadings, inARow = 3, 5
		// White noise swings by 1.6 sigma in the median, and wobbles by six.
		wobblePerSwing = 3.75
	)
	var swings, run []float64
	turn, way := 0, 0.0
	for i := 1; i < len(readings); i++ {
		step := readings[i].value - readings[i-1].value
		if step*way < 0 {
			if run = append(run, math.Abs(readings[i-1].value-readings[turn].value)); i-1-turn > quickReadings {
				run = nil
			} else if len(run) == inARow {
				swings, run = append(swings, run...), nil
			}
			turn = i - 1
		}
		if step != 0 {
			way = step
		}
	}
	if len(swings) == 0 {
		return 0
	}
	return wobblePerSwing * median(swings)
}
