package motion

import (
	"math"
	"time"

	"github.com/twind/twind/twin/internal/signal"
)

const (
	// sendingSkew is how far apart two of a PLC's values may have been read.
	sendingSkew = 100 * time.Millisecond
	// backlashMM is what a reversal of the shaft may take up before the table moves.
	backlashMM = 2
)

// crosscheck sets the shaft's turning against the gauge's travel, a stretch at a time.
type crosscheck struct {
	strokeMM, pitchMM float64
	leads             *leads
	out               *findings

	tableMM, shaftRev float64
	doubtMM           float64
	reversed, spoiled bool
	outliers          [2]streak

	slipMM   float64 // of the stretches since the last clean one
	missedMM float64 // travel that the shaft's sensor was silent for
}

func (x *crosscheck) restart() {
	x.tableMM, x.shaftRev, x.doubtMM, x.missedMM, x.spoiled = 0, 0, 0, 0, true
}

// retract takes back the slip since the last clean stretch.
func (x *crosscheck) retract() {
	x.out.results.SlipMM -= x.slipMM
	x.slipMM, x.out.slipMM = 0, 0
}

// lengthMM is long enough to learn a lead from, and short enough to fit in a stroke.
func (x *crosscheck) lengthMM() float64 { return max(x.strokeMM/4, 10*x.pitchMM) }

func (x *crosscheck) turn(t *turn) {
	x.shaftRev += t.rev
	x.doubtMM += (t.doubtRev + t.unresolvedRev) * x.leads.nominalMM
	x.spoiled = x.spoiled || t.late
}

func (x *crosscheck) travel(m move, s *shaft, g *gauge, c *signal.Change) {
	if m.turnMM > 0 {
		x.reversed = true
		x.doubtMM += m.turnMM + backlashMM
	}
	if x.tableMM += c.Value; x.tableMM >= x.lengthMM() {
		x.compare(s, g, c.At, c.Slack)
	}
}

// watch compares without waiting for the table, if the shaft runs on alone.
func (x *crosscheck) watch(s *shaft, g *gauge, now time.Duration) {
	allowedMM := x.lengthMM()
	if g.absolute {
		allowedMM = max(allowedMM, x.strokeMM) // readings may be far apart
	}
	if x.shaftRev*x.leads.mm(g.heading)-x.tableMM > allowedMM {
		x.out.doubt(overrunNote, x.shaftRev)
		x.spoiled = false
		x.compare(s, g, now, 0)
	}
}

// compare judges the stretch, and starts a new one.
func (x *crosscheck) compare(s *shaft, g *gauge, at, slack time.Duration) {
	leadMM, pastRev := x.leads.mm(g.heading), s.pastCountRev(at)
	if g.absolute {
		slack += sendingSkew
	}
	endDoubtMM := (s.provenRPM()*slack.Minutes() + s.lagRev()) * leadMM
	tableMM, rev, doubtMM := x.tableMM, x.shaftRev+pastRev, x.doubtMM+endDoubtMM
	excessMM := rev*leadMM - tableMM
	toleranceMM := resolutionMM(x.pitchMM) + x.leads.share()*tableMM + doubtMM
	switch {
	case -excessMM > toleranceMM && s.silent(at):
		x.missedMM = -excessMM
	case x.spoiled:
	case math.Abs(excessMM) > toleranceMM:
		x.out.slip(&x.slipMM, x.slipMM+math.Abs(excessMM))
		if way := &x.outliers[wayOf(g.heading)]; !x.reversed && way.add(tableMM, rev, toleranceMM) {
			x.leads.adopt(g.heading, way.mm, way.rev)
		}
	default:
		x.slipMM = 0
		x.out.agreed()
		if !x.reversed && doubtMM <= preciseShare*tableMM {
			x.outliers[wayOf(g.heading)] = streak{}
			x.leads.learn(g.heading, tableMM, rev, 0)
		}
	}
	x.tableMM, x.shaftRev, x.doubtMM, x.reversed, x.spoiled = 0, -pastRev, endDoubtMM, false, false
}
