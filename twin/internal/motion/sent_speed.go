package motion

import (
	"math"
	"time"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/twin/internal/signal"
)

// A speed within repeatShare of the last one is that speed, sent again.
const repeatShare = 0.01

// sentSpeed is a shaft speed that holds until the next one, but for no more
// turns than the stroke has room for.
type sentSpeed struct {
	used, heard bool
	roomRev     float64
	signed      bool // a negative speed has shown that the sender knows the direction
	cyclic      bool // a repeated speed has shown that it does not send on change
	rpm         float64
	heldTo      time.Duration
	accelRevS2  float64
	// owedRev becomes wear with the next message, which shows that the sender
	// was alive. A sender that dies at speed adds none.
	owedRev float64
}

func (s *sentSpeed) holding() bool { return s.rpm > 0 && s.owedRev < s.roomRev }

func (s *sentSpeed) forget() { s.heard, s.rpm, s.owedRev, s.accelRevS2 = false, 0, 0, 0 }

// hold turns the shaft at the last speed, up to now.
func (s *shaft) hold(now time.Duration) turn {
	h := &s.sent
	t := turn{rev: min(h.rpm*max(0, now-h.heldTo).Minutes(), h.roomRev-h.owedRev), heading: s.sensed()}
	h.owedRev, h.heldTo = h.owedRev+t.rev, max(h.heldTo, now)
	if now-s.readAt > time.Second {
		h.accelRevS2 = 0
	}
	return t
}

// readSpeed takes a speed, and books the turns that the last one held for.
func (s *shaft) readSpeed(c *signal.Change) turn {
	h := &s.sent
	if !h.used {
		return turn{}
	}
	rpm, gap := math.Abs(c.Value), s.noteReading(c.At)
	if h.owedRev > 0 {
		s.out.step(h.owedRev, time.Duration(h.owedRev/h.rpm*float64(time.Minute)))
		if !h.holding() {
			s.out.doubt(heldSpeedNote, min(h.rpm*gap.Minutes()-h.owedRev, h.roomRev))
		}
	}
	// The speed changed at some time since the last message.
	changeRPM := math.Abs(rpm - h.rpm)
	t := turn{doubtRev: changeRPM * (min(gap, time.Second) + c.Slack).Minutes(), stopped: h.rpm == 0 && rpm > 0}
	if h.cyclic = h.cyclic || h.heard && changeRPM < repeatShare*rpm; h.cyclic && h.owedRev > coarseShare*h.roomRev {
		s.out.doubt(slowSamplesNote, h.owedRev/4)
	} else if h.cyclic && changeRPM > 0 {
		// That is half a gap's worth at most, and speeding up and braking partly cancel.
		s.out.doubt(slowSamplesNote, min(changeRPM*gap.Minutes()/4, max(h.owedRev, 1)))
	}
	h.accelRevS2 = 0
	if h.heard && gap > 0 && c.Slack == 0 {
		h.accelRevS2 = (rpm - h.rpm) / 60 / gap.Seconds()
	}
	h.heard, h.rpm, h.owedRev = true, rpm, 0
	if h.signed = h.signed || c.Value < 0; h.signed && rpm > 0 {
		s.heading = directionOf(c.Value > 0)
	}
	if t.heading = s.sensed(); t.heading == physics.Still {
		t.rested = t.stopped
	}
	return t
}
