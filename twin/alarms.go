package twin

import (
	"math"
	"strings"
	"time"

	"github.com/twind/twind/twin/alarm"
	"github.com/twind/twind/twin/internal/health"
	"github.com/twind/twind/twin/internal/rules"
)

// noteSpeed renews the facts that an edge can change.
func (a *Axis) noteSpeed() {
	provenRPM, meanRPM := a.motion.ProvenRPM()
	a.facts.SpeedRPM, a.facts.ThrustN = provenRPM, a.wear.ThrustN()
	if meanRPM > a.peakRPM {
		a.peakRPM = meanRPM
	}
}

// checkAlarms gathers the stages' results, and runs every alarm on them.
func (a *Axis) checkAlarms() {
	a.noteSpeed()
	a.signal.IgnoreMarkers(a.motion.BrokenMarkers())
	if a.signal.AllChanged() {
		a.motion.Disprove()
	}
	f := &a.facts
	if texts := [2]string{a.signal.Faults(a.clock.Now), a.motion.Faults()}; texts != a.faultTexts {
		a.faultTexts, f.SensorFault = texts, strings.Trim(texts[0]+"; "+texts[1], "; ")
	}
	f.SlipMM, f.LeadDriftPercent = a.motion.SlipMM(), a.motion.LeadDriftPercent()
	f.LifeLeftPercent, f.WearDoubt = a.wear.LifeLeftPercent(), a.wear.Unknown()
	f.GuideLifeLeftPercent = a.wear.GuideLifeLeftPercent()
	var save bool
	if f.TasksDue, save = a.wear.CheckTasks(); save {
		a.revision++
	}
	f.Bend = a.worstBend()
	a.health.Check(a.clock.Now, f)
}

// worstBend is the sag or slope that now takes most of its limit. Its Percent is NaN if none is known.
func (a *Axis) worstBend() rules.Bend {
	guides := a.cfg.Mechanics.Guides
	if a.cfg.MaxSagMM == 0 && guides == nil {
		return rules.Bend{}
	}
	bend, worst := a.bend(a.motion.Place(a.clock.Now).MM), rules.Bend{Percent: math.NaN()}
	worsen := func(what string, value, limit float64, unit string) {
		if percent := 100 * (value / limit); limit > 0 && !math.IsNaN(value) && !(percent <= worst.Percent) {
			worst = rules.Bend{Percent: percent, Limit: limit, What: what, Unit: unit}
		}
	}
	worsen("the drive shaft's sag", bend.ShaftMM, a.cfg.MaxSagMM, "mm")
	if guides != nil {
		worsen("the guide shafts' sag", bend.GuideMM, a.cfg.MaxSagMM, "mm")
		worsen("the guide shafts' slope at a bushing", 1000*bend.BushingSlopeRad, 1000*guides.SlopeLimitRad, "mrad")
	}
	return worst
}

// SetStorageFault raises storage_fault with the given cause, or clears it for "".
func (a *Axis) SetStorageFault(cause string) {
	a.facts.StorageFault = cause
	a.checkAlarms()
	a.wake()
}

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
