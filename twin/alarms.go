package twin

import (
	"time"

	"github.com/twind/twind/twin/alarm"
	"github.com/twind/twind/twin/internal/health"
)

// Alarms lists the condition of every alarm, in the order of alarm.Rules.
func (a *Axis) Alarms() []Alarm {
	conditions := a.health.Alarms()
	all := make([]Alarm, len(conditions))
	for i := range all {
		all[i] = a.alarm(&conditions[i])
	}
	return all
}

func (a *Axis) alarm(h *health.Alarm) Alarm {
	out := Alarm{Axis: a.cfg.Name, Name: alarm.Name(h.Row.Name), Severity: alarm.Severity(h.Row.Severity),
		Active: h.Active, Acknowledged: !h.Unacknowledged, Message: h.Message}
	if !h.Since.IsZero() {
		out.Since = new(h.Since)
	}
	if h.Shelved {
		out.ShelvedUntil = new(a.clock.Epoch.Add(h.ShelvedUntil).UTC())
	}
	if h.Row.Unit != "" {
		out.Limit = new(h.Limit)
		if !h.Since.IsZero() {
			out.Value = new(h.Value)
		}
	}
	return out
}

// tell passes the health stage's news on to the observer.
func (a *Axis) tell(h *health.Alarm, news health.News) {
	condition := a.alarm(h)
	var e Event
	switch news {
	case health.Changed:
		a.revision++
		a.observer.Alarm(condition)
		return
	case health.Raised:
		e = a.event(Raised, h.Message, Command{})
	case health.Cleared:
		e = a.event(Cleared, "back to normal", Command{})
	case health.Acknowledged:
		e = a.event(Acknowledged, "acknowledged", a.command)
	case health.Shelved:
		e = a.event(Shelved, "shelved for "+(h.ShelvedUntil-a.clock.Now).Round(time.Second).String(), a.command)
	case health.Unshelved:
		e = a.event(Unshelved, "no longer shelved", a.command)
	}
	e.Alarm, e.Severity, e.Value, e.Limit = condition.Name, condition.Severity, condition.Value, condition.Limit
	a.observer.Event(e)
}

func (a *Axis) event(kind Kind, message string, c Command) Event {
	return Event{Time: a.clock.Wall().UTC(), At: a.clock.Now, Node: a.cfg.Node, Axis: a.cfg.Name, Kind: kind, Message: message, By: c.By, Note: c.Note}
}
