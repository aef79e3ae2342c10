package intake

import (
	"time"

	"github.com/twind/twind/sensors"
)

// renewalGrowth lets the renewal time recover from two changes that only seemed close.
const renewalGrowth = 1.25

// renewal learns how often a PLC renews a register, which may be less often than it is polled.
type renewal struct {
	every     time.Duration // 0 until it is known
	changedAt time.Duration
}

func (r *renewal) noteChange(now, longest time.Duration) {
	since := now - r.changedAt
	if since <= longest && r.changedAt > 0 {
		r.every = min(since, time.Duration(renewalGrowth*float64(r.interval(longest))))
	}
	r.changedAt = now
}

func (r *renewal) interval(longest time.Duration) time.Duration {
	if r.every == 0 {
		return longest
	}
	return r.every
}

// takePolled holds back a position or total that is only waiting to be renewed.
// Passed on, it would turn one smooth move into stops and leaps.
func (in *Input) takePolled(s sample) {
	r, longest := &in.renewal, in.axis.restateEvery()*3/2
	switch {
	case in.Input != sensors.Position && !in.Counter, s.Gap:
		in.pass(s, s.arrival, jitter)
	case in.unseen, !in.known: // renewed at a time that nobody saw
		in.pass(s, s.arrival, max(jitter, r.interval(longest)))
	case s.Value != in.value:
		r.noteChange(s.arrival, longest)
		in.pass(s, s.arrival, jitter)
	case r.changedAt > 0 && s.arrival-r.changedAt < min(2*r.interval(longest), longest):
		in.axis.hear(s.arrival, s.arrival)
	default:
		in.pass(s, s.arrival, max(jitter, r.interval(longest)))
	}
}
