package learn

import (
	"cmp"
	"math"

	"github.com/twind/twind/sensors"
)

const startAtStart = "Put the table at start_mm before the recording starts, then run it to the other end."

// knownWays are times in which the table went a known way: the sign of mm.
func (s *study) knownWays() []passage {
	t := s.best()
	if len(s.passages) > 0 || t == nil {
		return s.passages
	}
	// A table that goes far from a marker near one end has gone towards the other end.
	var ways []passage
	for i, v := range s.visits {
		away := span{v.toS, s.whole.toS}
		if i+1 < len(s.visits) {
			away.toS = s.visits[i+1].fromS
		}
		if next := t.after(v.toS); next < len(t.points) {
			away.toS = min(away.toS, t.span(t.moveOf(next)).toS)
		}
		if math.Abs(t.between(away))*t.mmPerUnit > 2*(s.toEndMM(v.marker)+v.WidthMM) {
			ways = append(ways, passage{span: away, mm: s.StrokeMM/2 - v.AtMM})
		}
	}
	return ways
}

func (s *study) risesForward(t *track) (rises tally) {
	for _, p := range s.knownWays() {
		if change := t.between(p.span); change != 0 {
			rises.add(change > 0 == (p.mm > 0))
		}
	}
	return rises
}

// staysOnStroke judges a track's first moves from start_mm, if only one of the two ways has room for them.
// Later moves say less, since a shaft creeps.
func (s *study) staysOnStroke(t *track, forward func(span) bool) (asItIs, certain bool) {
	var atMM, lowMM, highMM float64
	for _, m := range t.moves {
		if highMM-lowMM > s.StrokeMM/2 {
			break
		}
		stepMM := t.length(m) * t.mmPerUnit
		if !forward(t.span(m)) {
			stepMM = -stepMM
		}
		atMM += stepMM
		lowMM, highMM = min(lowMM, atMM), max(highMM, atMM)
	}
	slackMM := tapeMM + 2*leadTolerance*s.StrokeMM
	fits := func(lowMM, highMM float64) bool {
		return s.StartMM+lowMM > -slackMM && s.StartMM+highMM < s.StrokeMM+slackMM
	}
	return fits(lowMM, highMM), fits(lowMM, highMM) != fits(-highMM, -lowMM)
}

// learnLeadingLine finds a quadrature input whose lines are swapped, and then returns -1.
func (s *study) learnLeadingLine(name string, t *track, pin, pinB string) (way float64) {
	key, rises := "sensors."+name+".pin", s.risesForward(t)
	right, certain := rises.verdict()
	evidence := "This line changed first going forward, and second going back, in " + rises.String() + " moves."
	if rises == (tally{}) {
		right, certain = s.staysOnStroke(t, func(move span) bool { return t.between(move) > 0 })
		evidence = "If the table stood at start_mm when the recording began, only this order of the lines keeps it on its stroke."
	}
	switch {
	case !certain:
		s.unknown(key, startAtStart, "Nothing showed which way is forward, so pin and pin_b may be swapped.")
	case right:
		s.found(key, pin, pin, "%s", evidence)
	default:
		s.found(key, pin, pinB, "%s", evidence)
		s.found(key+"_b", pinB, pin, "It changes places with pin.")
		return -1
	}
	return 1
}

// firstMoveIn is the whole move that is under way as a passage begins. A short one may be braking by then.
func (s *study) firstMoveIn(passage span) span {
	if t := s.best(); t != nil {
		if i := t.after(passage.fromS); i > 0 && i < len(t.points) && !t.startsMove(i) {
			return t.span(t.moveOf(i))
		}
	}
	return passage
}

func (s *study) learnDirection() {
	const key = "sensors.direction.active"
	if s.Sensors.Direction == nil {
		return
	}
	direction, configured := s.lines[sensors.Direction].filtered(spikeS), levelName(isHigh(s.Sensors.Direction.Active))
	// A drive can set the line late, and drop it when it brakes. Soon after the start it is true.
	highEarlyIn := func(move span) bool { return direction.highAt(move.fromS + min(0.2, (move.toS-move.fromS)/4)) }
	var highForward tally
	for _, p := range s.knownWays() {
		highForward.add(highEarlyIn(s.firstMoveIn(p.span)) == (p.mm > 0))
	}
	high, certain := highForward.verdict()
	evidence := "The line had this level going forward, and the other going back, in " + highForward.String() + " moves."
	if t := cmp.Or(s.tacho, s.speed); highForward == (tally{}) && t != nil {
		high, certain = s.staysOnStroke(t, highEarlyIn)
		evidence = "If the table stood at start_mm when the recording began, only this level keeps it on its stroke."
	}
	switch {
	case len(direction.changesS) == 0:
		s.unknown(key, "Run the table both ways. If the level does not change, check the wiring.", "The line was %s all the time.", levelName(direction.startsHigh))
	case certain:
		s.found(key, configured, levelName(high), "%s", evidence)
	case highForward != tally{}:
		s.unknown(key, "Check that the line comes from this axis's drive, with `twind pins`.", "The line agreed with the table's way in only %s moves.", highForward)
	default:
		s.unknown(key, startAtStart, "Nothing showed which way is forward.")
	}
}
