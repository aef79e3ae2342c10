package motion

import (
	"time"

	"github.com/twind/twind/physics"
)

const (
	// A line that changes within lateLine of a start, as the shaft gains speed, is late.
	lateLine = 400 * time.Millisecond
	// The shaft is braking once its pulses have grown by slowingRatio, slowings
	// times over, each within slowingRev.
	slowingRatio, slowings, slowingRev = 1.15, 3, 3
)

// direction reads a direction line. Many such lines are a drive's "run forward"
// output: late at the start, and gone as the braking begins. So a change while
// the shaft turns is believed at first, and taken back if the speed contradicts it.
type direction struct {
	line    physics.Direction // Still until it has been read
	heading physics.Direction

	toggled bool // the line has changed since the last count
	// The run is the counts since the last stop.
	runAt       time.Duration
	runRev      float64
	runPulse    time.Duration // its first
	setAtRest   bool          // the line changed during that stop
	lineIsEarly bool          // the line is not followed until the run ends

	// A reversal at speed is on trial for trialRev so far.
	onTrial             bool
	trialRev, slowedRev float64
	trialPulse          time.Duration
	slowed              int
}

func (d *direction) read(forward bool) { d.line, d.toggled = directionOf(forward), true }

func (d *direction) forget() { *d = direction{} }

// follow gives a turn its heading. gap is the time since the count before.
func (d *direction) follow(t *turn, m *speedometer, at, gap time.Duration, atStation bool) {
	switch {
	case t.stopped || d.heading == physics.Still:
		if d.onTrial && d.slowed > 0 {
			d.takeBack(t)
		} else if d.onTrial {
			t.doubtRev = 2 * d.trialRev // too few pulses came to tell
		}
		if d.line != d.heading {
			t.shiftRev = -t.shiftRev
		}
		*d = direction{line: d.line, heading: d.line, runAt: at, setAtRest: d.toggled}
	case d.line == d.heading || d.lineIsEarly:
	case d.onTrial && d.slowed > 0: // the next move has begun, before the stop has shown
		d.takeBack(t)
	case !d.setAtRest && at-d.runAt < lateLine && (d.runPulse == 0 || m.pulse < d.runPulse*9/10 || m.passed <= 2):
		d.heading, d.setAtRest, t.shiftRev = d.line, true, 2*d.runRev
	case m.braking() || gap > reversalTime: // a move of a count or two shows neither its pace nor its end
		d.heading, d.onTrial = d.line, false
	default:
		d.heading, d.onTrial, d.trialRev, d.slowedRev, d.trialPulse, d.slowed = d.line, true, 0, 0, m.pulse, 0
	}
	if d.runPulse == 0 && !t.stopped {
		d.runPulse = m.pulse
	}
	if d.onTrial {
		d.try(t, m, atStation)
	}
	d.toggled = false
	d.runRev += t.rev
	t.heading, t.onTrial = d.heading, d.onTrial
}

func (d *direction) try(t *turn, m *speedometer, atStation bool) {
	if atStation && float64(m.pulse) > slowingRatio*float64(d.trialPulse) {
		d.trialPulse, d.slowedRev = m.pulse, d.trialRev
		d.slowed++
	}
	switch {
	case d.slowed >= slowings:
		d.takeBack(t)
	case d.trialRev-d.slowedRev > slowingRev:
		d.onTrial = false
	default:
		d.trialRev += t.rev
	}
}

// takeBack undoes a reversal: the shaft was braking, and still went the old way.
func (d *direction) takeBack(t *turn) {
	d.heading, d.onTrial, d.lineIsEarly, t.shiftRev = -d.heading, false, true, 2*d.trialRev
	t.doubtRev += 2 * t.rev // the stop may lie a count either way
}
