package motion

import (
	"time"

	"github.com/twind/twind/physics"
)

// source is a sensor that can give the motion.
type source struct {
	name    string
	present bool
	dead    bool // the other sensors saw motion that it did not
	away    bool // it has no reading, no link or no supply
	meter   speedometer

	// For a value that is sent in: how many readings have come, the last one's time, and the least time between two.
	readings        int
	readAt, closest time.Duration
}

// noteReading gives the time since the last reading.
func (s *source) noteReading(at time.Duration) (gap time.Duration) {
	if gap = at - s.readAt; s.readings > 0 && gap > 0 && (s.closest == 0 || gap < s.closest) {
		s.closest = gap
	}
	s.readings, s.readAt = s.readings+1, at
	return gap
}

// tooSlowFor tells whether even the closest readings are too far apart for a duty.
func (s *source) tooSlowFor(cfg *Config) bool {
	const enoughReadings = 5
	return s.readings >= enoughReadings && s.closest.Seconds()*cfg.DutyMeanMMS > coarseShare*cfg.StrokeMM
}

func (s *source) working() bool { return s.present && !s.dead && !s.away }

func directionOf(forward bool) physics.Direction {
	if forward {
		return physics.Forward
	}
	return physics.Reverse
}

// wayOf is a direction's index in the pairs that are kept for forward and reverse.
func wayOf(heading physics.Direction) int {
	if heading == physics.Reverse {
		return 1
	}
	return 0
}
