package signal

import (
	"math"
	"time"
)

const (
	// A suspect reading waits two of the sender's intervals for the next, within these bounds.
	leastWait, mostWait = 300 * time.Millisecond, 3 * time.Second
	// manyRefused readings within about refusalSpan are a fault.
	manyRefused = 4.5
	refusalSpan = 10 * time.Second
)

// reading is a value that was sent in.
type reading struct {
	at, slack time.Duration
	value     float64
}

// suspect holds a reading that waits for the next one, and counts those that were refused.
type suspect struct {
	reading
	fault            string
	heardAt, between time.Duration
	refused          float64
	refusedAt        time.Duration
}

// note learns the sender's pace from any reading.
func (s *suspect) note(r reading) {
	s.heardAt, s.between = r.at, r.at-s.heardAt
}

// hold keeps a reading, and tells until when.
func (s *suspect) hold(r reading) time.Duration {
	s.reading = r
	return r.at + min(max(2*min(s.between, r.at-s.heardAt), leastWait), mostWait)
}

func (s *suspect) refuse(out *output) {
	s.refused = s.refused*math.Exp(-float64((s.at-s.refusedAt).Abs())/float64(refusalSpan)) + 1
	if s.refusedAt = s.at; s.refused > manyRefused {
		out.faults.Flash(s.at, s.fault)
	}
}
