package wear

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"
)

// Task is work that comes round at the first of its intervals. One that is 0 does not count.
type Task struct {
	Name                       string
	EveryKm, EveryH, EveryDays float64
}

// Odometer is what the axis has done with all its screws. Its JSON is a stored format.
type Odometer struct {
	Km float64 `json:"km"`
	H  float64 `json:"h"`
}

// Mark is where a task's intervals count from. Its JSON is a stored format.
type Mark struct {
	Odometer
	CalendarS float64 `json:"calendar_s"`
	By        string  `json:"by,omitempty"` // empty until it is first done
}

// Progress is how far a task has come since its mark.
type Progress struct {
	Task
	By          string
	Km, H, Days float64
	Share       float64 // of the interval that is furthest on; at 1 it is due
}

// task is a Task in a running twin.
type task struct {
	Task
	mark Mark
	due  bool
}

// odometer rests on the screw's record, so it costs an edge nothing and is saved as often.
func (s *Stage) odometer() Odometer {
	m := &s.memory
	return Odometer{m.Earlier.Km + m.Record.TravelKm, m.Earlier.H + m.Record.OperatingH}
}

// startTasks counts a new task from now. The mark of one that has left the config is kept for its return.
func (s *Stage) startTasks(tasks []Task) {
	s.calendar = calendar{Calendar: s.memory.Calendar, saved: s.memory.Calendar}
	for _, t := range tasks {
		mark, known := s.memory.Marks[t.Name]
		if !known {
			mark = Mark{Odometer: s.odometer(), CalendarS: s.calendar.ElapsedS}
			s.uncounted = append(s.uncounted, t.Name)
		}
		s.tasks = append(s.tasks, task{Task: t, mark: mark})
	}
}

// followCalendar keeps the time switched off, once it is known, out of the marks that this run has made.
func (s *Stage) followCalendar() {
	c := &s.calendar
	runningS := c.ElapsedS + (s.clock.Now - c.at).Seconds()
	if c.follow(s.clock); !c.trusted {
		return
	}
	for i := range s.tasks {
		if t := &s.tasks[i]; slices.Contains(s.uncounted, t.Name) {
			t.mark.CalendarS += c.ElapsedS - runningS
		}
	}
	s.uncounted = nil
}

// saveTasks puts the marks and the calendar into a copy of the memory.
func (s *Stage) saveTasks(m *Memory) {
	if len(s.tasks) == 0 {
		return
	}
	s.followCalendar()
	m.Calendar, m.Marks = s.calendar.Calendar, map[string]Mark{}
	maps.Copy(m.Marks, s.memory.Marks)
	for _, t := range s.tasks {
		m.Marks[t.Name] = t.mark
	}
}

func (s *Stage) progress(t *task) Progress {
	now := s.odometer()
	p := Progress{Task: t.Task, By: t.mark.By, Km: max(now.Km-t.mark.Km, 0), H: max(now.H-t.mark.H, 0),
		Days: max(s.calendar.ElapsedS-t.mark.CalendarS, 0) / day.Seconds()}
	for _, interval := range [...][2]float64{{p.Km, t.EveryKm}, {p.H, t.EveryH}, {p.Days, t.EveryDays}} {
		if gone, every := interval[0], interval[1]; every > 0 {
			p.Share = max(p.Share, gone/every)
		}
	}
	return p
}

// Tasks gives each task's progress, in the config's order.
func (s *Stage) Tasks() (all []Progress) {
	for i := range s.tasks {
		s.followCalendar()
		all = append(all, s.progress(&s.tasks[i]))
	}
	return all
}

// CheckTasks names the tasks that are due, and tells whether time alone has made the memory worth saving.
func (s *Stage) CheckTasks() (due string, save bool) {
	if len(s.tasks) == 0 {
		return "", false
	}
	s.followCalendar()
	changed := false
	for i := range s.tasks {
		if t := &s.tasks[i]; t.due != (s.progress(t).Share >= 1) {
			t.due, changed = !t.due, true
		}
	}
	if changed {
		if s.dueText = s.taskNames(true); s.dueText != "" {
			s.dueText = "it is time for: " + s.dueText
		}
	}
	return s.dueText, s.calendar.worthSaving(s.clock.Synced)
}

// TasksPace is how long CheckTasks may wait on an axis at rest.
func (s *Stage) TasksPace() time.Duration {
	const checksAnInterval = 100
	pace := time.Duration(math.MaxInt64)
	for i := range s.tasks {
		if days := s.tasks[i].EveryDays; days > 0 {
			pace = min(pace, time.Duration(min(unsavedS, days*day.Seconds()/checksAnInterval)*float64(time.Second)))
		}
	}
	return pace
}

func (s *Stage) taskNames(onlyDue bool) string {
	var names []string
	for _, t := range s.tasks {
		if t.due || !onlyDue {
			names = append(names, t.Name)
		}
	}
	return strings.Join(names, "; ")
}

// Done ticks a task off. It gives the task's name as the config has it.
func (s *Stage) Done(name, by string) (task, message string, err error) {
	for i := range s.tasks {
		if t := &s.tasks[i]; strings.EqualFold(t.Name, strings.TrimSpace(name)) {
			s.followCalendar()
			p := s.progress(t)
			t.mark = Mark{s.odometer(), s.calendar.ElapsedS, by}
			s.uncounted = append(s.uncounted, t.Name)
			return t.Name, fmt.Sprintf("%s: done after %.1f km, %.1f h and %.1f days", t.Name, p.Km, p.H, p.Days), nil
		}
	}
	if len(s.tasks) == 0 {
		return "", "", fmt.Errorf("no task %.100q; this axis has no tasks in the config", name)
	}
	return "", "", fmt.Errorf("no task %.100q; this axis has: %s", name, s.taskNames(false))
}
