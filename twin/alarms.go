package twin

import (
	"fmt"
	"math"
	"time"

	"github.com/twind/twind/twin/alarm"
)

// The alarms, in the order of alarm.Rules.
const (
	overspeed = iota
	criticalSpeed
	lifeLow
	lifeExhausted
	overthrust
	deflection
	slip
	leadDrift
	sensorFault
	wearUnknown
	storageFault
	alarmCount
)

var rules = alarm.Rules()

// point is an alarm with what it last said.
type point struct {
	alarm.Point
	announced bool // whether the log has it as raised; behind Active while shelved
	since     time.Time
	value     float64
	message   string
}

func (a *Axis) defaultTriggers() [alarmCount]alarm.Trigger {
	m := &a.cfg.Mechanics
	allowableRPM, nearCriticalRPM, limitN := m.AllowableSpeedRPM(), 0.95*m.CriticalSpeedRPM(), m.ThrustLimitN()
	flag := alarm.Trigger{Limit: 0.5}
	return [...]alarm.Trigger{
		overspeed:     {Limit: allowableRPM, Deadband: 0.02 * allowableRPM, OffDelay: time.Second},
		criticalSpeed: {Limit: nearCriticalRPM, Deadband: 0.02 * nearCriticalRPM, OffDelay: time.Second},
		lifeLow:       {Limit: 20, Deadband: 1, Below: true},
		lifeExhausted: {Limit: 0, Deadband: 0.1, Below: true},
		overthrust:    {Limit: limitN, Deadband: 0.02 * limitN, OnDelay: time.Second, OffDelay: 2 * time.Second},
		deflection:    {Limit: 100, Deadband: 5, OffDelay: time.Second},
		slip:          {OffDelay: time.Second},
		leadDrift:     {Limit: 2, Deadband: 0.5},
		sensorFault:   {Limit: flag.Limit, OffDelay: time.Second},
		wearUnknown:   flag,
		storageFault:  flag,
	}
}

// checkMotion runs the alarms that an edge can cause, on that edge.
func (a *Axis) checkMotion(rpm float64) {
	if rpm > a.peakRPM {
		a.peakRPM = rpm
	}
	leftPercent := 100 * (1 - a.memory.Wear.LifeUsed)
	if a.memory.Lost {
		leftPercent = math.NaN()
	}
	values := [...]float64{overspeed: rpm, criticalSpeed: rpm, lifeLow: leftPercent, lifeExhausted: leftPercent, overthrust: a.load.thrustN}
	for i := range values {
		if a.alarms[i].Update(a.now, values[i]) {
			a.alarmChanged(i, values[i])
		}
	}
}

// checkAlarms runs every alarm, and tells whether one is waiting on a delay.
func (a *Axis) checkAlarms() (waiting bool) {
	a.checkMotion(a.provenRPM())
	a.update(deflection, a.deflectionPercent())
	a.update(slip, a.faults.slipMM)
	a.update(leadDrift, a.leadDriftPercent())
	a.update(sensorFault, one(a.sensorsFaulty()))
	a.update(wearUnknown, one(a.memory.Doubt != "" || a.memory.Wear.Screw != a.cfg.Mechanics.Screw.Name))
	a.update(storageFault, one(a.faults.storage != ""))
	for i := range a.alarms {
		p := &a.alarms[i]
		if p.Shelved && a.now >= p.ShelvedUntil {
			a.unshelve(i, Command{})
		}
		waiting = waiting || p.Waiting()
	}
	return waiting
}

func one(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// deflectionPercent is the worst bend now as a share of its limit, or NaN.
func (a *Axis) deflectionPercent() float64 {
	guides := a.cfg.Mechanics.Guides
	if a.cfg.MaxSagMM == 0 && guides == nil {
		return 0
	}
	mm, _ := a.position()
	bend, share := a.bend(mm), math.NaN()
	worsen := func(value, limit float64) {
		if limit > 0 && !math.IsNaN(value) && !(value/limit <= share) {
			share = value / limit
		}
	}
	worsen(bend.ShaftMM, a.cfg.MaxSagMM)
	if guides != nil {
		worsen(bend.GuideMM, a.cfg.MaxSagMM)
		worsen(bend.BushingSlopeRad, guides.SlopeLimitRad)
	}
	return 100 * share
}

func (a *Axis) update(i int, value float64) {
	if a.alarms[i].Update(a.now, value) {
		a.alarmChanged(i, value)
	}
}

func (a *Axis) alarmChanged(i int, value float64) {
	p := &a.alarms[i]
	p.since = a.wallTime().UTC()
	if !math.IsNaN(value) {
		p.value = value
	}
	if p.Active {
		p.message = a.describe(i)
	}
	a.publish(i)
	a.announce(i)
}

func (a *Axis) publish(i int) {
	a.revision++
	a.observer.Alarm(a.alarm(i))
}

// announce brings the log up to date with an alarm, unless it is shelved.
func (a *Axis) announce(i int) {
	p := &a.alarms[i]
	if p.Shelved || p.announced == p.Active {
		return
	}
	if p.announced = p.Active; p.Active {
		a.observer.Event(a.alarmEvent(i, Raised, p.message, Command{}))
	} else {
		a.observer.Event(a.alarmEvent(i, Cleared, "back to normal", Command{}))
	}
}

func (a *Axis) describe(i int) string {
	p := &a.alarms[i]
	switch i {
	case overspeed:
		return fmt.Sprintf("the shaft turns at %.0f rpm, above the allowable %.0f rpm", p.value, p.Limit)
	case criticalSpeed:
		return fmt.Sprintf("the shaft turns at %.0f rpm, and its critical speed is %.0f rpm", p.value, a.load.criticalRPM)
	case lifeLow:
		return fmt.Sprintf("less than %g %% of the rated life is left", p.Limit)
	case lifeExhausted:
		return "the screw has reached its rated life"
	case overthrust:
		return fmt.Sprintf("the thrust stays at %.0f N, above the %.0f N that the screw holds", p.value, p.Limit)
	case deflection:
		return fmt.Sprintf("a shaft's sag or a bushing's slope is at %.0f %% of its limit", p.value)
	case slip:
		return fmt.Sprintf("the table and the shaft are out of step by at least %.0f mm", p.value)
	case leadDrift:
		return fmt.Sprintf("the lead is %.1f %% off its baseline", p.value)
	case sensorFault:
		return a.sensorFaults()
	case wearUnknown:
		return a.wearDoubt()
	}
	return a.faults.storage
}

// Alarms lists the condition of every alarm, in the order of alarm.Rules.
func (a *Axis) Alarms() []Alarm {
	all := make([]Alarm, alarmCount)
	for i := range all {
		all[i] = a.alarm(i)
	}
	return all
}

func (a *Axis) alarm(i int) Alarm {
	p, rule := &a.alarms[i], &rules[i]
	out := Alarm{Axis: a.cfg.Name, Name: rule.Name, Severity: rule.Severity, Active: p.Active, Acknowledged: !p.Unacknowledged, Message: p.message}
	if !p.since.IsZero() {
		out.Since = new(p.since)
	}
	if p.Shelved {
		out.ShelvedUntil = new(a.epoch.Add(p.ShelvedUntil).UTC())
	}
	if rule.Unit != "" {
		out.Limit = new(p.Limit)
		if !p.since.IsZero() {
			out.Value = new(p.value)
		}
	}
	return out
}

func (a *Axis) alarmEvent(i int, kind Kind, message string, c Command) Event {
	e, condition := a.event(kind, message, c), a.alarm(i)
	e.Alarm, e.Severity, e.Value, e.Limit = condition.Name, condition.Severity, condition.Value, condition.Limit
	return e
}

func (a *Axis) event(kind Kind, message string, c Command) Event {
	return Event{Time: a.wallTime().UTC(), At: a.now, Node: a.cfg.Node, Axis: a.cfg.Name, Kind: kind, Message: message, By: c.By, Note: c.Note}
}

// SetStorageFault raises storage_fault with the given cause, or clears it for "".
func (a *Axis) SetStorageFault(cause string) {
	a.faults.storage = cause
	a.update(storageFault, one(cause != ""))
	a.wake()
}

// status sums the alarms up as NE 107 does, gravest first.
func (a *Axis) status() (Status, uint32) {
	var word uint32
	for i := range a.alarms {
		if a.alarms[i].Active {
			word |= 1 << i
		}
	}
	switch {
	case word&(1<<sensorFault|1<<wearUnknown) != 0:
		return Failure, word
	case word&(1<<overspeed|1<<criticalSpeed|1<<overthrust|1<<deflection|1<<slip) != 0:
		return OutOfSpecification, word
	case word != 0:
		return MaintenanceRequired, word
	}
	return Normal, word
}
