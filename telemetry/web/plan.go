package web

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"github.com/twind/twind/configs"
	calculator "github.com/twind/twind/internal/design"
	"github.com/twind/twind/twin"
)

// Scheduler is a Backend that knows its axes' parts and tasks. Any other has an empty schedule.
type Scheduler interface {
	Schedule(axis string) []twin.Job
}

// jobs lists those of the axis that a request names, or else of all: the soonest first, and those with no date last.
func (s *Server) jobs(r *http.Request) ([]twin.Job, error) {
	query, err := queryOf(r, "axis")
	if err != nil {
		return nil, err
	}
	name, jobs := query.Get("axis"), []twin.Job{}
	if name != "" && !slices.ContainsFunc(s.cfg.Axes, func(a configs.Axis) bool { return a.Name == name }) {
		return nil, s.noAxis(name)
	}
	for i := range s.cfg.Axes {
		if axis := s.cfg.Axes[i].Name; name == "" || name == axis {
			jobs = append(jobs, s.jobsOf(axis)...)
		}
	}
	slices.SortStableFunc(jobs, func(a, b twin.Job) int {
		const last = "~" // after every digit
		return cmp.Or(cmp.Compare(or(a.Due, last), or(b.Due, last)), cmp.Compare(min(or(b.Used, 0), 1), min(or(a.Used, 0), 1)))
	})
	return jobs, nil
}

func (s *Server) jobsOf(axis string) []twin.Job {
	if scheduler, ok := s.backend.(Scheduler); ok {
		return scheduler.Schedule(axis)
	}
	return nil
}

func or[T any](value *T, otherwise T) T {
	if value == nil {
		return otherwise
	}
	return *value
}

func (s *Server) schedule(w http.ResponseWriter, r *http.Request) error {
	jobs, err := s.jobs(r)
	if err != nil {
		return err
	}
	return sendJSON(w, r, http.StatusOK, jobs)
}

func (s *Server) plan(w http.ResponseWriter, r *http.Request) error {
	query, err := queryOf(r, "hours", "until", "hours_per_day", "reliability")
	if err != nil {
		return err
	}
	goal, err := calculator.Question{Hours: query.Get("hours"), Until: query.Get("until"),
		HoursPerDay: query.Get("hours_per_day"), Reliability: query.Get("reliability")}.Goal(time.Now())
	if err != nil {
		return refuse(http.StatusBadRequest, "%v", err)
	}
	plans := calculator.Plans{Node: s.cfg.Node}
	for i := range s.cfg.Axes {
		cfg := &s.cfg.Axes[i].Twin
		if state, ok := s.backend.State(cfg.Name); ok {
			plans.Axes = append(plans.Axes, calculator.NewPlan(*cfg, calculator.AsObserved(&cfg.Mechanics, &state), goal))
		}
	}
	return sendJSON(w, r, http.StatusOK, plans)
}
