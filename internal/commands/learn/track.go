package learn

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

const (
	// A fine encoder's counts are gathered into a point every finestS.
	finestS = 0.002
	// A wait for the next point is a rest if it is restRatio times as long as the
	// waits restReach points away, where the axis is under way.
	restRatio, restReach = 4, 8
)

// track is the motion that one input shows, in the input's own unit.
type track struct {
	signed  bool    // it knows which way it moves
	counted bool    // its points are edges, not readings
	band    float64 // smaller changes are noise

	points []point
	moves  []move
	readS  float64

	// mmPerUnit is the config's until the track is measured: until the recording has shown its unit.
	mmPerUnit float64
	measured  bool
}

// point ends a step, which began no earlier than sinceS.
type point struct{ sinceS, atS, net, path float64 }

// move is the steps after the point from, up to the point to. They have no rest or reversal between them.
type move struct{ from, to int }

// add takes the input's next total or position.
func (t *track) add(atS, net float64) {
	sinceS := t.readS
	if t.readS = atS; len(t.points) == 0 {
		t.points = append(t.points, point{sinceS: atS, atS: atS, net: net})
		return
	}
	last := t.points[len(t.points)-1]
	if step := math.Abs(net - last.net); step > t.band && atS-last.atS >= finestS {
		t.points = append(t.points, point{sinceS, atS, net, last.path + step})
	}
}

// cut divides the finished track into moves.
func (t *track) cut() *track {
	for i := 1; i < len(t.points); i++ {
		if i == 1 || t.restsBefore(i) || (t.points[i].net > t.points[i-1].net) != (t.points[i-1].net > t.points[i-2].net) {
			t.moves = append(t.moves, move{from: i - 1})
		}
		t.moves[len(t.moves)-1].to = i
	}
	return t
}

func (t *track) waitS(i int) float64 { return t.points[i].atS - t.points[i-1].atS }

func (t *track) restsBefore(i int) bool {
	for _, j := range []int{i - restReach, i + restReach} {
		// Two waits make a whole pulse, however narrow the target.
		if j >= 2 && j < len(t.points) && t.waitS(i) > restRatio*(t.waitS(j)+t.waitS(j-1))/2 {
			return true
		}
	}
	return false
}

// after is the first point later than a time.
func (t *track) after(atS float64) int {
	return sort.Search(len(t.points), func(i int) bool { return t.points[i].atS > atS })
}

// at is where the track is at any time.
func (t *track) at(atS float64) point {
	i := t.after(atS)
	if i == 0 || i == len(t.points) {
		return t.points[max(i-1, 0)]
	}
	from, to := t.points[i-1], t.points[i]
	share := max(0, (atS-to.sinceS)/(to.atS-to.sinceS))
	return point{atS: atS, net: from.net + share*(to.net-from.net), path: from.path + share*(to.path-from.path)}
}

// between is the change over a time. With no sign, it is the whole path.
func (t *track) between(s span) float64 { return t.at(s.toS).net - t.at(s.fromS).net }

// blur is by how much at may be wrong.
func (t *track) blur(atS float64) float64 {
	i := min(max(t.after(atS-finestS), 1), len(t.points)-1)
	step := t.points[i].path - t.points[i-1].path
	switch {
	case t.counted:
		return step / 2
	case t.points[i].atS-atS < finestS: // the other input was read in the same poll
		return step
	}
	return step/10 + t.band
}

func (t *track) length(m move) float64 { return t.points[m.to].path - t.points[m.from].path }

func (t *track) span(m move) span {
	first := t.points[m.from+1]
	if t.counted { // the wait before its first edge is the rest
		return span{first.atS, t.points[m.to].atS}
	}
	return span{first.sinceS, t.points[m.to].atS}
}

// straight tells whether one move covers nearly all of the motion in a time.
func (t *track) straight(s span) bool {
	const nearlyAll = 0.95
	from, to := t.at(s.fromS).path, t.at(s.toS).path
	i := sort.Search(len(t.moves), func(i int) bool { return t.points[t.moves[i].to].path >= (from+to)/2 })
	if i == len(t.moves) {
		return false
	}
	return min(to, t.points[t.moves[i].to].path)-max(from, t.points[t.moves[i].from].path) > nearlyAll*(to-from)
}

// longMoves are those of at least half the longest.
func (t *track) longMoves() []move {
	var longest float64
	for _, m := range t.moves {
		longest = max(longest, t.length(m))
	}
	return slices.DeleteFunc(slices.Clone(t.moves), func(m move) bool { return t.length(m) < longest/2 })
}

// longestRepeated is the longest move that was made twice, so that no hunting or jam passes for it; 0 if none was.
func (t *track) longestRepeated() float64 {
	moves := slices.SortedFunc(slices.Values(t.moves), func(a, b move) int { return cmp.Compare(t.length(b), t.length(a)) })
	for i := 1; i < len(moves); i++ {
		if apart(t.length(moves[i-1]), t.length(moves[i])) < leadTolerance {
			return t.length(moves[i])
		}
	}
	return 0
}

// usuallyMoves tells whether most of the long moves have a length.
func (t *track) usuallyMoves(length float64) bool {
	var has tally
	for _, m := range t.longMoves() {
		has.add(apart(t.length(m), length) < leadTolerance)
	}
	return has.yes > has.no
}

// speeds are means over short windows of a move, in units a second, each starting at a point.
func (t *track) speeds(m move) (speeds []float64) {
	const leastSteps = 4 // an even number, since a target and a gap differ
	leastS := 0.1
	if !t.counted {
		leastS = 0.4 // a reading can be a PLC's scan older than its time
	}
	for i := m.from + 1; i <= m.to; i++ {
		j := max(t.after(t.points[i].atS+leastS), i+leastSteps)
		if j += (j - i) % 2; j > m.to {
			break
		}
		speeds = append(speeds, (t.points[j].path-t.points[i].path)/(t.points[j].atS-t.points[i].atS))
	}
	return speeds
}

// speed is the one that a share of the motion stays below; NaN if no move is long enough to show one.
func (t *track) speed(share float64) float64 {
	var speeds []float64
	for _, m := range t.moves {
		speeds = append(speeds, t.speeds(m)...)
	}
	return quantile(speeds, share)
}

// reach is the lowest and the highest place of a signed track. It leaves out overshoot, where the axis then rested.
func (t *track) reach() (low, high float64) {
	var turns, rests []float64
	for _, m := range append(slices.Clone(t.moves), move{from: len(t.points) - 1}) {
		turns = append(turns, t.points[m.from].net)
		if m.to == 0 || m.from == 0 || t.restsBefore(m.from+1) {
			rests = append(rests, t.points[m.from].net)
		}
	}
	low, high = slices.Min(turns), slices.Max(turns)
	overshoot := leadTolerance * (high - low)
	if rest := slices.Min(rests); rest-low < overshoot {
		low = rest
	}
	if rest := slices.Max(rests); high-rest < overshoot {
		high = rest
	}
	return low, high
}

// moveOf is the move whose steps include the one to a point.
func (t *track) moveOf(i int) move {
	return t.moves[sort.Search(len(t.moves), func(m int) bool { return t.moves[m].to >= i })]
}

func (t *track) startsMove(i int) bool { return t.moveOf(i).from == i-1 }

// runsThrough tells whether one move takes in the steps to these points, and one before.
func (t *track) runsThrough(first, last int) bool {
	m := t.moveOf(last)
	return m.from < first-1
}

// since is the travel from the rest before a point up to a time.
func (t *track) since(i int, atS float64) float64 {
	travel := math.Abs(t.at(atS).net - t.points[i-1].net)
	if t.counted && !t.signed { // the rest was somewhere between two edges
		travel -= (t.points[i].path - t.points[i-1].path) / 2
	}
	return travel
}
