package replay

import (
	"cmp"
	"slices"
	"time"

	"github.com/twind/twind/sensors"
)

// tieBreaker puts edges of one instant into one order, whichever the file has.
// Edges of one input keep theirs.
type tieBreaker struct {
	feed sensors.Feed
	held []sensors.Edge // more of their instant may come
	now  time.Duration
}

// mostTied bounds the memory that a file with one time in every row takes.
const mostTied = 1 << 16

func (t *tieBreaker) take(edges []sensors.Edge, now time.Duration) {
	t.held, t.now = append(t.held, edges...), now
	past := len(t.held)
	for past > 0 && t.held[past-1].At == now && len(t.held) < mostTied {
		past--
	}
	t.pass(past)
}

func (t *tieBreaker) finish() {
	if len(t.held) > 0 {
		t.pass(len(t.held))
	}
}

func (t *tieBreaker) pass(count int) {
	for from, to := 0, 1; to <= count; to++ {
		if to == count || t.held[to].At != t.held[from].At {
			if to-from > 1 {
				sortTie(t.held[from:to])
			}
			from = to
		}
	}
	t.feed(t.held[:count], t.now)
	t.held = slices.Delete(t.held, 0, count)
}

// sortTie puts causes first: a link that comes up, the direction, then motion, and the markers that it reaches.
func sortTie(edges []sensors.Edge) {
	linkRank := -2
	for _, edge := range edges {
		if edge.Input == sensors.Link {
			if linkRank = -2; !edge.Level {
				linkRank = 1 << 8 // after every input
			}
		}
	}
	rank := func(input sensors.Input) int {
		switch input {
		case sensors.Link:
			return linkRank
		case sensors.Direction:
			return -1
		}
		return int(input)
	}
	slices.SortStableFunc(edges, func(a, b sensors.Edge) int { return cmp.Compare(rank(a.Input), rank(b.Input)) })
}
