package twin

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/twind/twind/twin/internal/rules"
	"github.com/twind/twind/twin/internal/wear"
)

// longestShelving keeps a shelved alarm from being forgotten.
const longestShelving = 30 * 24 * time.Hour

// Do carries out a command. On an error nothing has changed.
func (a *Axis) Do(c Command) error {
	defer a.wake()
	switch c.Action {
	case Acknowledge, Shelve, Unshelve:
		a.command = c
		defer func() { a.command = Command{} }()
		return a.operate(c)
	case Replace, Adjust, SetWear, ReplaceGuides, SetGuideWear, Done:
		return a.service(c)
	}
	return fmt.Errorf("no action %q; there are acknowledge, shelve, unshelve, replace, adjust, set-wear, replace-guides, set-guide-wear and done", c.Action)
}

func (a *Axis) operate(c Command) error {
	if c.Action == Acknowledge && c.Alarm == "" {
		for i := range rules.Table {
			a.health.Acknowledge(i)
		}
		return nil
	}
	names := make([]string, len(rules.Table))
	for i, row := range rules.Table {
		names[i] = row.Name
	}
	switch i := slices.Index(names, string(c.Alarm)); {
	case i < 0:
		return fmt.Errorf("no alarm %q; there are %s", c.Alarm, strings.Join(names, ", "))
	case c.Action == Acknowledge:
		a.health.Acknowledge(i)
	case c.Action == Unshelve:
		a.health.Unshelve(i)
	case !(c.DurationS >= 1 && c.DurationS <= longestShelving.Seconds()):
		return errors.New("an alarm can be shelved for 1 second to 30 days")
	default:
		a.health.Shelve(i, a.clock.Now+time.Duration(c.DurationS*float64(time.Second)))
	}
	return nil
}

func (a *Axis) service(c Command) (err error) {
	if strings.TrimSpace(c.By) == "" || strings.TrimSpace(c.Note) == "" {
		return errors.New("a service needs who did it (by) and why (note)")
	}
	before := Wear(a.wear.Record())
	var message, task string
	switch c.Action {
	case SetWear:
		message, err = a.wear.Set(wear.Stated{OperatingH: c.OperatingH, Revolutions: c.Revolutions, LifeUsed: c.LifeUsed}, c.Add)
	case ReplaceGuides:
		message, err = a.wear.ReplaceGuides()
	case SetGuideWear:
		message, err = a.wear.SetGuides(c.LifeUsed)
	case Done:
		task, message, err = a.wear.Done(c.Task, c.By)
	case Replace:
		message = a.wear.Replace()
		a.motion.Serviced()
	case Adjust:
		message = "screw adjusted; its lead will be learned anew"
		a.motion.Serviced()
	}
	if err != nil {
		return err
	}
	a.revision++
	e := a.event(Service, message, c)
	e.Action, e.Task, e.Before = c.Action, task, &before
	a.observer.Event(e)
	a.checkAlarms()
	return nil
}
