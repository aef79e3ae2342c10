package alarm

import (
	"math"
	"time"
)

// An alarm that keeps coming back within chatterWindow is, from its
// chatterRepeats-th return, held until it has been quiet for that long.
const (
	chatterWindow  = time.Minute
	chatterRepeats = 5
)

// Trigger says when a value is an alarm.
type Trigger struct {
	Limit, Deadband   float64
	Below             bool // the alarm is for values at or under the limit
	OnDelay, OffDelay time.Duration
	Disabled          bool
}

// defaultDeadbandShare is the most that a default deadband takes of the room to clear in.
const defaultDeadbandShare = 0.25

// With returns the trigger as a user's settings change it. The alarm can always
// clear: a deadband that would prevent that is passed over, and the default one
// shrinks to suit a new limit.
func (t Trigger) With(s Settings) Trigger {
	override(&t.Limit, s.Limit)
	override(&t.OnDelay, s.OnDelay)
	override(&t.OffDelay, s.OffDelay)
	t.Disabled = s.Disabled
	switch room := t.room(); {
	case s.Deadband != nil && *s.Deadband < room:
		t.Deadband = *s.Deadband
	case s.Limit != nil:
		t.Deadband = min(t.Deadband, defaultDeadbandShare*room)
	}
	return t
}

// room is how far a value can be from the limit on its good side. Values are
// sizes, which are never negative, or with Below what is left of 100 %. Of a
// limit outside that range nothing can be said.
func (t Trigger) room() float64 {
	room := t.Limit
	if t.Below {
		room = 100 - t.Limit
	}
	if room < 0 {
		return math.Inf(1)
	}
	return room
}

func override[T any](value, with *T) {
	if with != nil {
		*value = *with
	}
}

// Point is one alarm of one axis. With neither Active nor Unacknowledged it is
// normal; with Unacknowledged alone it has returned to normal unseen.
type Point struct {
	Trigger
	Active, Unacknowledged bool
	Shelved                bool
	ShelvedUntil           time.Duration

	changing  bool // the value disagrees with Active, and a delay is running
	changeAt  time.Duration
	clearedAt time.Duration
	repeats   int
}

// Update takes the value at now, and tells whether Active changed. A NaN is no
// news, and changes nothing.
func (p *Point) Update(now time.Duration, value float64) bool {
	// This much is inlined, and is all that a healthy axis runs on each edge.
	return (p.Active || p.changing || (value > p.Limit) != p.Below) && p.update(now, value)
}

func (p *Point) update(now time.Duration, value float64) bool {
	if math.IsNaN(value) && !p.Disabled {
		p.changing = false
		return false
	}
	if p.beyond(value) == p.Active {
		p.changing = false
		return false
	}
	if !p.changing {
		p.changing, p.changeAt = true, now+p.delay()
	}
	if now < p.changeAt {
		return false
	}
	p.changing, p.Active = false, !p.Active
	if !p.Active {
		p.clearedAt = now
		return true
	}
	if now-p.clearedAt > chatterWindow {
		p.repeats = 0
	}
	p.repeats++
	p.Unacknowledged = !p.Shelved
	return true
}

// Waiting tells whether time alone can change the point.
func (p *Point) Waiting() bool { return p.changing || p.Shelved }

// Due is when that can first happen, for a point that is Waiting.
func (p *Point) Due() time.Duration {
	switch {
	case p.changing && p.Shelved:
		return min(p.changeAt, p.ShelvedUntil)
	case p.changing:
		return p.changeAt
	}
	return p.ShelvedUntil
}

func (p *Point) beyond(value float64) bool {
	margin := 0.0
	if p.Active {
		margin = p.Deadband
	}
	if p.Below {
		return value <= p.Limit+margin && !p.Disabled
	}
	// A value computed to equal the limit may differ from it in the last digit.
	return value > p.Limit*(1+1e-9)-margin && !p.Disabled
}

func (p *Point) delay() time.Duration {
	switch {
	case p.Disabled:
		return 0
	case !p.Active:
		return p.OnDelay
	case p.repeats > chatterRepeats:
		return max(p.OffDelay, chatterWindow)
	}
	return p.OffDelay
}

// Shelve silences the point until the given time. It goes on following its value.
func (p *Point) Shelve(until time.Duration) {
	p.Shelved, p.ShelvedUntil, p.Unacknowledged = true, until, false
}

// Unshelve ends the silence. An alarm that is active wants attention again.
func (p *Point) Unshelve() {
	p.Shelved, p.Unacknowledged = false, p.Active
}
