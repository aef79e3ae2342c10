package twin

import (
	"math"
	"time"
)

// Task is service work that comes round at the first of its intervals. One that is 0 does not count.
type Task struct {
	Name                       string
	EveryKm, EveryH, EveryDays float64
}

// The kinds of job.
const (
	ScrewJob  = "screw"
	GuidesJob = "guides"
	TaskJob   = "task"
)

// Job is a part to replace or a task to do, and how near that is. What is not known, or does not apply, is nil.
type Job struct {
	Axis string   `json:"axis"`
	Kind string   `json:"kind"`
	Name string   `json:"name"`
	Used *float64 `json:"used"` // of the rated life, or of the task's nearest interval; at 1 it is due
	// Due is a date, at the recent use a day. It is today for a job that is overdue.
	Due           *string  `json:"due"`
	RemainingKm   *float64 `json:"remaining_km"`
	RemainingH    *float64 `json:"remaining_h"`
	RemainingDays *float64 `json:"remaining_days"`
	Note          string   `json:"note,omitempty"` // why the figures may be off

	// Of a task: its intervals, and the day that they count from. DoneBy is empty until it is first done.
	EveryKm   float64 `json:"every_km,omitempty"`
	EveryH    float64 `json:"every_h,omitempty"`
	EveryDays float64 `json:"every_days,omitempty"`
	Since     *string `json:"since,omitempty"`
	DoneBy    string  `json:"done_by,omitempty"`
}

// Schedule lists the screw, the bushings if they have a rating, and each task.
func (a *Axis) Schedule() []Job {
	s := a.State()
	hPerDay := 24 * s.OperatingShare
	kmPerH := a.cfg.Mechanics.Screw.TravelKm(60 * a.wear.MeanSpeedRPM())
	job := func(kind, name string, used, leftKm, leftH, leftDays float64) Job {
		j := Job{Axis: s.Axis, Kind: kind, Name: name, Used: known(used), RemainingKm: known(leftKm), RemainingH: known(leftH), RemainingDays: known(leftDays)}
		soonest := math.Inf(1)
		for _, days := range []float64{leftKm / kmPerH / hPerDay, leftH / hPerDay, leftDays} {
			if days < soonest {
				soonest = days
			}
		}
		if used >= 1 {
			soonest = 0
		}
		j.Due = date(a.wear.DayAfter(soonest))
		if s.WearNote != "" && (kind != TaskJob || j.RemainingKm != nil || j.RemainingH != nil) {
			j.Note = "the wear is " + string(s.WearQuality) + ": " + s.WearNote
		} else if j.RemainingDays != nil && !s.ClockSynced {
			j.Note = "the clock is not synchronised, so days switched off are not counted yet"
		}
		return j
	}
	jobs := []Job{job(ScrewJob, a.cfg.Mechanics.Screw.Name, s.LifeUsed, s.RemainingKm, s.RemainingH, math.NaN())}
	if s.LifeUsed < 1 {
		jobs[0].Due = date(s.ReplaceBy)
	}
	if a.cfg.Mechanics.RatedBushings() {
		jobs = append(jobs, job(GuidesJob, "guide bushings", s.GuideLifeUsed, s.GuideRemainingKm, s.GuideRemainingKm/kmPerH, math.NaN()))
	}
	for _, t := range a.wear.Tasks() {
		j := job(TaskJob, t.Name, t.Share, left(t.EveryKm, t.Km), left(t.EveryH, t.H), left(t.EveryDays, t.Days))
		j.EveryKm, j.EveryH, j.EveryDays, j.Since, j.DoneBy = t.EveryKm, t.EveryH, t.EveryDays, date(a.wear.DayAfter(-t.Days)), t.By
		jobs = append(jobs, j)
	}
	return jobs
}

func left(every, gone float64) float64 {
	if every == 0 {
		return math.NaN()
	}
	return max(every-gone, 0)
}

func known(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}

func date(day time.Time) *string {
	if day.IsZero() {
		return nil
	}
	return new(day.Format(time.DateOnly))
}
