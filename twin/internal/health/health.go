// Package health is the twin's last stage. Its one question: who needs to know?
// It runs the rows of package rules on the other stages' results, and keeps
// each alarm's life cycle.
package health

import (
	"math"
	"time"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/twin/alarm"
	"github.com/twind/twind/twin/internal/rules"
)

// causeLimit parts the two values of an alarm that has a cause: 1 with it, and 0 without.
const causeLimit = 0.5

// News is what has happened to an alarm.
type News uint8

// The kinds of news. Changed comes first whenever the condition has changed; the others are for the log.
const (
	Changed News = iota
	Raised
	Cleared
	Acknowledged
	Shelved
	Unshelved
)

// Alarm is the condition of one alarm.
type Alarm struct {
	alarm.Point
	Row     *rules.Row
	Since   time.Time // when Active last changed
	Value   float64   // while Active the worst that was published, else the one at which it cleared
	Message string

	announced bool // whether the log has it as raised; behind Active while shelved
	worst     worst
}

// Saved is what an alarm keeps over a restart. Its JSON is a stored format.
type Saved struct {
	Active         bool      `json:"active,omitempty"`
	Unacknowledged bool      `json:"unacknowledged,omitempty"`
	Announced      bool      `json:"announced,omitempty"`
	ShelvedForS    float64   `json:"shelved_for_s,omitempty"`
	Since          time.Time `json:"since,omitzero"`
	Value          float64   `json:"value"`
	Message        string    `json:"message,omitempty"`
}

// Config is what the stage needs of its axis.
type Config struct {
	Axis     *physics.Axis
	Settings map[alarm.Name]alarm.Settings
	Wall     func() time.Time
	// Tell hears the news, inside the call that caused it.
	Tell func(*Alarm, News)
}

// Stage is the alarms of one axis.
type Stage struct {
	cfg    Config
	alarms []Alarm
	onEdge []*Alarm
}

// New makes the stage. saved gives what an alarm had kept, or the zero Saved.
func New(cfg Config, saved func(alarm.Name) Saved) *Stage {
	s := &Stage{cfg: cfg, alarms: make([]Alarm, len(rules.Table))}
	for i, rule := range alarm.Rules() {
		a, kept, trigger := &s.alarms[i], saved(rule.Name), rule.Trigger(cfg.Axis)
		*a = Alarm{Row: &rules.Table[i], Since: kept.Since, Value: kept.Value, Message: kept.Message, announced: kept.Announced}
		if a.Row.Cause != nil {
			trigger.Limit = causeLimit
		}
		a.Trigger = trigger.With(cfg.Settings[rule.Name])
		a.Active, a.Unacknowledged = kept.Active, kept.Unacknowledged
		if a.worst.value = kept.Value; a.Active {
			a.worst.facts = new(rules.Facts)
		}
		a.Shelved, a.ShelvedUntil = kept.ShelvedForS > 0, time.Duration(kept.ShelvedForS*float64(time.Second))
		if a.Row.OnEdge {
			s.onEdge = append(s.onEdge, a)
		}
	}
	return s
}

// Start counts the shelvings that were kept from the twin's first time.
func (s *Stage) Start(at time.Duration) {
	for i := range s.alarms {
		s.alarms[i].ShelvedUntil += at
	}
}

// Alarms lists them in the order of the table. The caller must not change them.
func (s *Stage) Alarms() []Alarm { return s.alarms }

// Save gives what an alarm keeps over a restart, and whether there is anything.
func (a *Alarm) Save(now time.Duration) (Saved, bool) {
	saved := Saved{a.Active, a.Unacknowledged, a.announced, 0, a.Since, a.Value, a.Message}
	if a.Shelved {
		saved.ShelvedForS = max(a.ShelvedUntil-now, 1).Seconds()
	}
	return saved, a.Shelved || !a.Since.IsZero()
}

// CheckEdge runs the alarms that an edge can cause, on that edge.
func (s *Stage) CheckEdge(now time.Duration, facts *rules.Facts) {
	for _, a := range s.onEdge {
		if value := a.Row.Value(facts); a.Update(now, value) {
			s.changed(a, now, value, "", facts)
		} else if a.Active {
			a.keepWorst(value, facts)
		}
	}
}

// Check runs every alarm.
func (s *Stage) Check(now time.Duration, facts *rules.Facts) {
	for i := range s.alarms {
		a := &s.alarms[i]
		value, cause := 0.0, ""
		if a.Row.Cause == nil {
			value = a.Row.Value(facts)
		} else if cause = a.Row.Cause(facts); cause != "" {
			value = 1
		}
		if a.Update(now, value) {
			s.changed(a, now, value, cause, facts)
		} else if a.Active && a.Row.Cause == nil {
			a.keepWorst(value, facts)
			s.publishWorst(a, now)
		} else if a.Active && cause != "" && cause != a.Message {
			s.reword(a, now, cause, facts)
		}
		if a.Shelved && now >= a.ShelvedUntil {
			s.Unshelve(i)
		}
	}
}

// Due is the first time at which time alone can change an alarm.
func (s *Stage) Due() time.Duration {
	due := time.Duration(math.MaxInt64)
	for i := range s.alarms {
		a := &s.alarms[i]
		if a.Waiting() {
			due = min(due, a.Due())
		}
		if a.hasWorsened() {
			due = min(due, a.worst.quietUntil)
		}
	}
	return due
}

func (s *Stage) changed(a *Alarm, now time.Duration, value float64, cause string, facts *rules.Facts) {
	a.Since = s.cfg.Wall().UTC()
	switch {
	case a.Active && a.Row.Cause != nil:
		a.Message = cause
	case a.Active:
		a.worst = worst{value: value, facts: new(*facts)}
		s.showWorst(a, now)
	case a.Row.Cause == nil && a.worst.value != a.Value:
		s.showWorst(a, now) // the text outlasts the alarm
	}
	if !math.IsNaN(value) {
		a.Value = value
	}
	s.cfg.Tell(a, Changed)
	s.announce(a)
}

// reword gives an active alarm another cause. A list of work that has grown is raised anew.
func (s *Stage) reword(a *Alarm, now time.Duration, cause string, facts *rules.Facts) {
	if a.Row.Lists && len(cause) > len(a.Message) {
		a.Unacknowledged, a.announced = !a.Shelved, false
		s.changed(a, now, 1, cause, facts)
		return
	}
	a.Message = cause
	s.cfg.Tell(a, Changed)
}

// announce brings the log up to date with an alarm, unless it is shelved.
func (s *Stage) announce(a *Alarm) {
	if a.Shelved || a.announced == a.Active {
		return
	}
	if a.announced = a.Active; a.Active {
		s.cfg.Tell(a, Raised)
	} else {
		s.cfg.Tell(a, Cleared)
	}
}

// Acknowledge notes that a person has seen alarm i.
func (s *Stage) Acknowledge(i int) {
	if a := &s.alarms[i]; a.Unacknowledged {
		a.Unacknowledged = false
		s.cfg.Tell(a, Changed)
		s.cfg.Tell(a, Acknowledged)
	}
}

// Shelve silences alarm i until the given time.
func (s *Stage) Shelve(i int, until time.Duration) {
	a := &s.alarms[i]
	a.Shelve(until)
	s.cfg.Tell(a, Changed)
	s.cfg.Tell(a, Shelved)
}

// Unshelve ends the silence of alarm i.
func (s *Stage) Unshelve(i int) {
	if a := &s.alarms[i]; a.Shelved {
		a.Unshelve()
		s.cfg.Tell(a, Changed)
		s.cfg.Tell(a, Unshelved)
		s.announce(a)
	}
}

// Status sums the alarms up: the gravest NE 107 class that is active, or 0, and a bit for each active alarm.
func (s *Stage) Status() (class rules.Class, word uint32) {
	for i := range s.alarms {
		if a := &s.alarms[i]; a.Active {
			if word |= 1 << i; class == 0 || a.Row.Class < class {
				class = a.Row.Class
			}
		}
	}
	return class, word
}
