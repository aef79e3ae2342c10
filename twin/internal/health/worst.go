package health

import (
	"math"
	"time"

	"github.com/twind/twind/twin/internal/rules"
)

const (
	// A value that keeps growing is published after pauses that double, from firstPause to longestPause.
	firstPause, longestPause = time.Second, time.Minute
	// leastWorsening is in the alarm's unit. No text shows a finer step.
	leastWorsening = 0.1
)

// worst is the worst moment since an alarm was raised. The alarm's value and text follow it.
type worst struct {
	value             float64
	facts             *rules.Facts // nil until the alarm is first active, which most never are
	pause, quietUntil time.Duration
}

func (a *Alarm) keepWorst(value float64, facts *rules.Facts) {
	if a.Below && value < a.worst.value || !a.Below && value > a.worst.value {
		a.worst.value, *a.worst.facts = value, *facts
	}
}

func (a *Alarm) hasWorsened() bool {
	return a.Active && a.Row.Cause == nil && math.Abs(a.worst.value-a.Value) >= leastWorsening
}

func (s *Stage) publishWorst(a *Alarm, now time.Duration) {
	if a.hasWorsened() && now >= a.worst.quietUntil {
		s.showWorst(a, now)
		s.cfg.Tell(a, Changed)
	}
}

func (s *Stage) showWorst(a *Alarm, now time.Duration) {
	w := &a.worst
	a.Value, a.Message = w.value, a.Row.Text(rules.Reading{Value: w.value, Limit: a.Limit, Axis: s.cfg.Axis, Facts: w.facts})
	w.pause = min(max(2*w.pause, firstPause), longestPause)
	w.quietUntil = now + w.pause
}
