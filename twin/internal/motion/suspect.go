package motion

import (
	"fmt"
	"math"

	"github.com/twind/twind/twin/internal/signal"
)

const undercountFault = "undercount"

// suspect is a marker that has come on with the table reckoned to be far from it.
// What it does next tells whether it or the reckoning is wrong.
type suspect struct {
	arrival
	sensed, rested, blamed bool
}

// premature tells whether a marker has come on with the table far from it.
func (t *tracker) premature(a *arrival, w witness) bool {
	switch l := &t.leg; {
	case !a.to.inside || l.spoiled || l.jammed || l.missed&^a.to.marker.bit != 0:
		return false
	case a.shortfallMM > a.grossMM:
		return true
	case l.travelMM <= t.markers.nearMM:
		return false
	case w.sensed && !l.unsensed:
		return -a.errorMM > max(a.grossMM, t.markers.nearMM) && t.trusted()
	}
	return !t.guessing() && a.to.heading() != t.heading && t.leg.travelMM > a.grossMM
}

func (t *tracker) hasSuspect() bool { return t.suspect.to.marker != nil }

// watchSuspect finds the suspect marker stuck if it stays on as the table goes on.
func (t *tracker) watchSuspect(w witness) {
	s := &t.suspect
	switch m := s.to.marker; {
	case t.leg.travelMM-s.travelMM > nearWidths*m.WidthMM+s.toleranceMM:
		t.discount(t.markers.setStuck(m))
	case w.silent && t.leg.travelMM == s.travelMM && !s.blamed:
		s.blamed = true
		t.out.faults.Raise(m.suspectText, w.source.name+" "+m.suspectText)
	}
}

func (t *tracker) dropSuspect() {
	if t.suspect.blamed {
		t.out.faults.Clear(t.suspect.to.marker.suspectText)
	}
	t.suspect = suspect{}
}

// settleSuspect decides on the suspect marker, now that it has let go again.
func (t *tracker) settleSuspect(c *signal.Change, w witness) (believed bool, missedMM float64) {
	s, m := t.suspect, t.suspect.to.marker
	t.dropSuspect()
	switch insideMM := t.leg.travelMM - s.travelMM; {
	case w.silent && s.blamed && s.shortfallMM > s.toleranceMM && insideMM < m.WidthMM/4:
		missedMM = s.shortfallMM
	case insideMM < m.WidthMM/4:
		t.out.faults.Flash(c.At, "marker "+m.Name+" flickered with the table elsewhere")
		return false, 0
	case s.shortfallMM > s.toleranceMM && !s.rested:
		t.out.faults.Raise(undercountFault, fmt.Sprintf("marker %s came %.0f mm early: pulses are being missed, or their count is set wrong", m.Name, s.shortfallMM))
		rev := s.shortfallMM / t.leads.mm(s.to.heading())
		t.out.step(rev, 0)
		t.out.doubt(lostEdgesNote, rev)
	case w.isShaft && s.sensed:
		t.out.slip(&t.leg.slipMM, math.Abs(s.errorMM))
	case w.isShaft && s.shortfallMM > s.toleranceMM:
		t.out.slip(&t.leg.slipMM, s.shortfallMM) // the table was pushed, or ran back, with the shaft at rest
	}
	if !w.sensed {
		t.heading = s.to.heading()
	}
	t.startLeg(m.within(t.strokeMM), witness{})
	return true, missedMM
}
