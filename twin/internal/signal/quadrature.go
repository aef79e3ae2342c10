package signal

import (
	"time"

	"github.com/twind/twind/sensors"
)

const (
	// A swing of one count or up to ditherMM is small at any pace, and one up to
	// shakeMM is small if it is over within shakeTime.
	ditherMM  = 0.6
	shakeMM   = 2
	shakeTime = 250 * time.Millisecond
	// After ditherSwings small swings in a row, the axis is hunting at rest.
	ditherSwings = 3
)

// quadrature counts the edges of a tacho or a scale. With two lines it knows
// the direction, and so can tell dither from travel.
type quadrature struct {
	kind     Kind
	first    sensors.Input
	twoLines bool
	countMM  float64
	unit     float64 // of the output, for a count

	// The table cannot cross a count in less than leastGap.
	leastGap, edgeAt time.Duration

	known, active [2]bool

	// The swing is the counts since the last reversal.
	way, swing  int
	swingAt     time.Duration
	smallSwings int
	// The counts that have not been passed on: those of this swing, and the signed sum of all.
	heldCounts, heldShift int
}

func newQuadrature(kind Kind, first sensors.Input, countMM, topMMS float64, twoLines bool) quadrature {
	q := quadrature{kind: kind, first: first, twoLines: twoLines, countMM: countMM, unit: 1, edgeAt: -Never / 2}
	q.leastGap = time.Duration(countMM / topMMS / 2 * 1e9) // half, since targets are uneven
	if kind == Travel {
		q.unit = countMM
	}
	return q
}

func (q *quadrature) take(l *level, out *output) {
	line := l.input - q.first
	q.known[line], q.active[line] = true, l.active
	switch {
	case l.found:
	case !q.twoLines:
		out.count(l, q.kind, q.first, l.active, 1, 0)
	case !q.known[1-line]:
	case (q.active[0] != q.active[1]) == (line == 0): // position rises when the first line leads
		q.count(l, 1, out)
	default:
		q.count(l, -1, out)
	}
}

func (q *quadrature) count(l *level, way int, out *output) {
	if l.at-q.edgeAt < q.leastGap && l.slack == 0 && way == q.way {
		out.emit(Change{At: l.at, Kind: Garbled, Input: q.first, Value: 2})
	}
	if q.edgeAt = l.at; way != q.way {
		if !q.small(l.at) {
			q.flush(l, out)
		} else if q.way != 0 {
			q.smallSwings++
			if q.heldCounts > 0 && q.kind == Count {
				out.emit(Change{At: l.at, Kind: Dither, Input: q.first, Value: float64(q.heldCounts)})
			}
		}
		q.way, q.swing, q.swingAt, q.heldCounts = way, 0, l.at, 0
	}
	q.swing++
	q.heldCounts++
	q.heldShift += way
	if !q.small(l.at) {
		q.smallSwings = 0
	}
	if q.smallSwings < ditherSwings {
		q.flush(l, out)
	}
}

func (q *quadrature) small(now time.Duration) bool {
	mm := float64(q.swing) * q.countMM
	return q.swing <= 1 || mm <= ditherMM || mm <= shakeMM && now-q.swingAt <= shakeTime
}

func (q *quadrature) flush(l *level, out *output) {
	if q.heldCounts > 0 {
		out.count(l, q.kind, q.first, q.way > 0, float64(q.heldCounts)*q.unit, float64(q.heldShift)*q.unit)
	}
	q.heldCounts, q.heldShift = 0, 0
}
