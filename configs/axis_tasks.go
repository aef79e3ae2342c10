package configs

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/twind/twind/twin"
)

// Task is service work that comes round at the first of its intervals.
type Task struct {
	Name      string  `key:"name" required:"true" doc:"What to do, such as wipe the shaft. Its progress is kept under this name."`
	EveryKm   float64 `key:"every_km" above:"0" max:"1e9" doc:"The table's travel after which it is due."`
	EveryH    float64 `key:"every_h" above:"0" max:"1e7" doc:"The operating hours after which it is due."`
	EveryDays float64 `key:"every_days" above:"0" max:"36500" doc:"The calendar days after which it is due, switched on or off."`
}

func (t *Task) validate() error {
	const longest = 200
	switch t.Name = strings.TrimSpace(t.Name); {
	case t.Name == "" || utf8.RuneCountInString(t.Name) > longest || strings.ContainsFunc(t.Name, unicode.IsControl):
		return badKey("name", "must be one line of 1 to %d characters", longest)
	case t.EveryKm == 0 && t.EveryH == 0 && t.EveryDays == 0:
		return badKey("name", "%q would never be due; give every_km, every_h or every_days", t.Name)
	}
	return nil
}

func (a *Axis) tasks() (tasks []twin.Task, err error) {
	for i, t := range a.Tasks {
		if first := slices.IndexFunc(tasks, func(other twin.Task) bool { return strings.EqualFold(other.Name, t.Name) }); first >= 0 {
			return nil, badKey(fmt.Sprintf("tasks[%d].name", i), "tasks[%d] is named %q too; each task needs its own name", first, t.Name)
		}
		tasks = append(tasks, twin.Task(t))
	}
	return tasks, nil
}
