package signal

import (
	"math"
	"time"

	"github.com/twind/twind/sensors"
)

// leapShare is a rise of speed, from one reading to the next, that needs a second reading.
const leapShare = 1.25

// speed filters a shaft speed that is sent in. A leap to a speed above the
// allowable waits for the next reading, which shows whether it was an outlier.
type speed struct {
	allowableRPM, topRPM float64
	lastRPM              float64
	suspect              suspect
	due                  time.Duration
}

func newSpeed(cfg *Config) speed {
	return speed{allowableRPM: cfg.AllowableRPM, topRPM: cfg.TopRPM, due: Never,
		suspect: suspect{fault: "the speed leaps to values that the shaft cannot have; check its sender and factor"}}
}

func (s *speed) take(e *sensors.Edge, out *output) {
	if e.Found {
		return
	}
	r, rpm := reading{e.At, e.Slack, e.Value}, math.Abs(e.Value)
	if s.due != Never {
		if rpm*leapShare >= math.Abs(s.suspect.value) {
			s.settle(out)
		} else {
			s.interrupt()
			s.suspect.refuse(out)
		}
	}
	switch {
	case rpm > s.topRPM:
		s.suspect.hold(r)
		s.suspect.refuse(out)
	case rpm > s.allowableRPM && rpm > leapShare*s.lastRPM:
		s.due = s.suspect.hold(r)
	default:
		s.believe(r, out)
	}
	s.suspect.note(r)
}

func (s *speed) settle(out *output) {
	s.due = Never
	s.believe(s.suspect.reading, out)
}

func (s *speed) interrupt() { s.due = Never }

func (s *speed) believe(r reading, out *output) {
	s.lastRPM = math.Abs(r.value)
	out.emit(Change{At: r.at, Slack: r.slack, Kind: Reading, Input: sensors.Speed, Value: r.value})
}
