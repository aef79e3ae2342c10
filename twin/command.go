package twin

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/twin/alarm"
)

// maxShelving keeps a shelved alarm from being forgotten.
const maxShelving = 30 * day

// Do carries out a command. On an error nothing has changed.
func (a *Axis) Do(c Command) error {
	defer a.wake()
	switch c.Action {
	case Acknowledge, Shelve, Unshelve:
		return a.operate(c)
	case Replace, Adjust, SetWear:
		return a.service(c)
	}
	return fmt.Errorf("no action %q; there are acknowledge, shelve, unshelve, replace, adjust and set-wear", c.Action)
}

func (a *Axis) operate(c Command) error {
	if c.Action == Acknowledge && c.Alarm == "" {
		for i := range a.alarms {
			a.acknowledge(i, c)
		}
		return nil
	}
	i := slices.IndexFunc(rules, func(r alarm.Rule) bool { return r.Name == c.Alarm })
	if i < 0 {
		names := make([]string, len(rules))
		for i, r := range rules {
			names[i] = string(r.Name)
		}
		return fmt.Errorf("no alarm %q; there are %s", c.Alarm, strings.Join(names, ", "))
	}
	switch c.Action {
	case Acknowledge:
		a.acknowledge(i, c)
	case Unshelve:
		a.unshelve(i, c)
	default:
		if !(c.DurationS >= 1 && c.DurationS <= maxShelving.Seconds()) {
			return errors.New("an alarm can be shelved for 1 second to 30 days")
		}
		duration := time.Duration(c.DurationS * float64(time.Second))
		a.alarms[i].Shelve(a.now + duration)
		a.publish(i)
		a.observer.Event(a.alarmEvent(i, Shelved, "shelved for "+duration.Round(time.Second).String(), c))
	}
	return nil
}

func (a *Axis) acknowledge(i int, c Command) {
	if p := &a.alarms[i]; p.Unacknowledged {
		p.Unacknowledged = false
		a.publish(i)
		a.observer.Event(a.alarmEvent(i, Acknowledged, "acknowledged", c))
	}
}

func (a *Axis) unshelve(i int, c Command) {
	if p := &a.alarms[i]; p.Shelved {
		p.Unshelve()
		a.publish(i)
		a.observer.Event(a.alarmEvent(i, Unshelved, "no longer shelved", c))
		a.announce(i)
	}
}

func (a *Axis) service(c Command) error {
	if strings.TrimSpace(c.By) == "" || strings.TrimSpace(c.Note) == "" {
		return errors.New("a service needs who did it (by) and why (note)")
	}
	m, screw := &a.memory, a.cfg.Mechanics.Screw.Name
	before := m.Wear
	var message string
	switch c.Action {
	case SetWear:
		wear, err := a.statedWear(c)
		if err != nil {
			return err
		}
		message = fmt.Sprintf("wear set to %.1f %% of the rated life", 100*wear.LifeUsed)
		if c.Add {
			message = fmt.Sprintf("%.0f revolutions and %.1f %% of the rated life added, which makes %.1f %%",
				wear.Revolutions, 100*wear.LifeUsed, 100*(before.LifeUsed+wear.LifeUsed))
			wear = Wear{before.Screw, before.Revolutions + wear.Revolutions, before.TravelKm + wear.TravelKm,
				before.OperatingH + wear.OperatingH, before.LifeUsed + wear.LifeUsed, before.SlipMM}
		}
		m.Wear, m.Doubt, m.Lost = wear, "", false
	case Replace:
		message = fmt.Sprintf("new %s fitted; the old %s had used %.1f %% of its rated life in %.0f h", screw, before.Screw, 100*before.LifeUsed, before.OperatingH)
		if m.Lost {
			message = fmt.Sprintf("new %s fitted; the old screw's wear was not known", screw)
		}
		m.Wear, m.Doubt, m.Lost = Wear{Screw: screw}, "", false
	case Adjust:
		message = "screw adjusted; its lead will be learned anew"
	}
	if c.Action != SetWear {
		// The table may have been moved by hand meanwhile.
		m.Leads, a.faults.slipMM, a.faults.inherited, a.gauge.stretch = [2]lead{}, 0, "", stretch{}
		l := &a.track.leg
		l.spoiled, l.jammed, l.runMM = true, false, 0
	}
	a.revision++
	e := a.event(Service, message, c)
	e.Action, e.Before = c.Action, &before
	a.observer.Event(e)
	a.checkAlarms()
	return nil
}

// statedWear makes a whole record from the figures that a command gives.
func (a *Axis) statedWear(c Command) (Wear, error) {
	for _, figure := range []*float64{c.OperatingH, c.Revolutions, c.LifeUsed} {
		if figure != nil && !(*figure >= 0 && *figure < 1e15) {
			return Wear{}, fmt.Errorf("wear cannot be set to %g; give a figure of 0 or more", *figure)
		}
	}
	const maxLives = 10
	if c.LifeUsed != nil && *c.LifeUsed > maxLives {
		return Wear{}, fmt.Errorf("a life used of %g is %g rated lives; 1 is the rated life, so 40 %% is 0.4", *c.LifeUsed, *c.LifeUsed)
	}
	screw, meanRPM := a.cfg.Mechanics.Screw, a.meanSpeedRPM()
	wearPerRev := screw.WearPerRev(a.memory.Usage.DesignLoadN)
	w := Wear{Screw: screw.Name, SlipMM: a.memory.Wear.SlipMM}
	switch {
	case c.Revolutions != nil:
		w.Revolutions = *c.Revolutions
	case c.OperatingH != nil && meanRPM > 0:
		w.Revolutions = *c.OperatingH * 60 * meanRPM
	case c.LifeUsed != nil && wearPerRev > 0:
		w.Revolutions = *c.LifeUsed / wearPerRev
	case c.OperatingH != nil && c.LifeUsed == nil:
		return Wear{}, errors.New("hours need a mean speed: set duty.cycles_per_min, let the axis run for a minute, or give revolutions")
	case c.LifeUsed == nil:
		return Wear{}, errors.New("set-wear needs operating hours, revolutions or the life used")
	}
	w.TravelKm, w.LifeUsed = screw.TravelKm(w.Revolutions), w.Revolutions*wearPerRev
	if c.LifeUsed != nil {
		w.LifeUsed = *c.LifeUsed
	}
	if hours := physics.Hours(w.Revolutions, meanRPM); c.OperatingH != nil {
		w.OperatingH = *c.OperatingH
	} else if hours < math.MaxFloat64 {
		w.OperatingH = hours
	}
	return w, nil
}
