// Package wear is the twin's third stage. Its one question: what did that motion
// cost each part? It is the only writer of wear, and knows nothing of sensors.
package wear

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/twind/twind/physics"
)

// Steps that are closer than leastDwell are one motion, whatever the longest dwell is set to.
const leastDwell = 200 * time.Millisecond

// Record is what one screw has done.
type Record struct {
	Screw       string
	Revolutions float64
	TravelKm    float64
	OperatingH  float64
	LifeUsed    float64
	SlipMM      float64
}

// Memory is what the stage keeps over a restart.
type Memory struct {
	Record Record
	LeadMM float64 // of the screw that the record belongs to; 0 if not known
	// Unknown is why the record cannot be trusted, and Lost says that there is none at all.
	Unknown string
	Lost    bool
	Usage   Usage
	Recent  Recent
	SavedAt time.Time // zero with an untrusted clock
	Parts
}

// Parts is the memory of all but the screw. Its JSON is a stored format.
type Parts struct {
	// Earlier is what the odometer has beyond the screw's record.
	Earlier  Odometer        `json:"earlier,omitzero"`
	Guides   Guides          `json:"guides,omitzero"`
	Calendar Calendar        `json:"calendar,omitzero"`
	Marks    map[string]Mark `json:"marks,omitempty"` // by task
}

// Clock is the twin's time.
type Clock struct {
	Now    time.Duration
	Epoch  time.Time // the wall time of monotonic time 0
	Synced bool
}

// Wall is the wall-clock label of now.
func (c *Clock) Wall() time.Time { return c.Epoch.Add(c.Now) }

// Stage keeps the books of one axis.
type Stage struct {
	axis     *physics.Axis
	clock    *Clock
	maxDwell time.Duration
	load
	memory  Memory
	changed string // how the config's screw differs from the record's

	moved           bool
	movedAt, agedAt time.Duration
	agedH           float64 // the odometer up to which Usage.CalendarH goes

	bushings      *physics.BushingLoads // nil without a rating
	mostAccelMMS2 float64

	tasks     []task
	calendar  calendar
	uncounted []string // tasks whose mark is newer than time switched off that the calendar may still lack
	dueText   string
}

// New makes the stage. It reads the axis and the clock, and changes neither.
func New(axis *physics.Axis, maxDwell time.Duration, tasks []Task, memory Memory, clock *Clock) *Stage {
	s := &Stage{axis: axis, clock: clock, maxDwell: maxDwell, load: newLoad(axis), memory: memory}
	m, screw := &s.memory, axis.Screw
	m.Recent.Doubts = slices.Clone(m.Recent.Doubts)
	if m.Record.Screw == "" {
		m.Record.Screw = screw.Name
	}
	if m.LeadMM == 0 {
		m.LeadMM = screw.LeadMM
	}
	if m.Lost && m.Unknown == "" {
		m.Unknown = "the stored wear is lost"
	}
	m.Guides.Lost = m.Guides.Lost || m.Lost && !m.Guides.Stated
	if u := &m.Usage; u.CalendarH == 0 && u.CalendarLifeUsed > 0 && s.MeanSpeedRPM() > 0 {
		// A store from before this figure has the wear of the same days.
		u.CalendarH = physics.Hours(u.CalendarLifeUsed*s.lifeRev(u.LoadedRev, u.LifeUsed), s.MeanSpeedRPM())
		u.CalendarH = min(u.CalendarH, u.CalendarS/3600)
	}
	s.agedH = s.odometer().H
	s.startGuides()
	s.startTasks(tasks)
	if u, loadN := &m.Usage, min(axis.DesignLoadN(), s.mostN); u.DesignLoadN != loadN {
		u.DesignLoadN, u.LoadedRev, u.LifeUsed = loadN, 0, 0
	}
	// This is not stored, so that a typing error can be undone.
	switch {
	case m.Record.Screw != screw.Name:
		s.changed = fmt.Sprintf("the config names screw %s, but the wear is that of %s", screw.Name, m.Record.Screw)
	case m.LeadMM != screw.LeadMM:
		s.changed = fmt.Sprintf("the config gives the screw a lead of %g mm, but the wear is that of one with %g mm", screw.LeadMM, m.LeadMM)
	}
	return s
}

// Start begins the calendar at the clock's first time.
func (s *Stage) Start() { s.agedAt, s.calendar.at = s.clock.Now, s.clock.Now }

// Memory is what to hand to New after a restart.
func (s *Stage) Memory() Memory {
	m, elapsed := s.memory, s.clock.Now-s.agedAt
	m.Usage, m.Recent = s.usageAfter(elapsed), m.Recent.worthKeeping()
	s.saveTasks(&m)
	if s.moved && s.clock.Synced {
		m.SavedAt = s.clock.Wall().UTC()
	} else if !m.SavedAt.IsZero() {
		m.SavedAt = m.SavedAt.Add(elapsed)
	}
	return m
}

// Add books revolutions at the present load, by Miner's rule. The time since
// the last ones is operating time if it is a dwell, and else as much as they took.
func (s *Stage) Add(rev float64, took time.Duration) {
	r, u, now := &s.memory.Record, &s.memory.Usage, s.clock.Now
	if gap := now - s.movedAt; s.moved && (gap <= max(s.maxDwell, leastDwell) || gap < took) {
		took = gap
	}
	if !s.moved || now-s.agedAt > time.Hour {
		s.age()
	}
	s.moved, s.movedAt = true, now
	tookS, used := float64(took)*1e-9, rev*s.wearPerRev
	r.Revolutions += rev
	r.TravelKm += rev * s.axis.Screw.LeadMM * 1e-6
	r.OperatingH += tookS * (1.0 / 3600)
	r.LifeUsed += used
	u.Rev += rev
	u.OperatingS += tookS
	u.LoadedRev += rev
	u.LifeUsed += used
	u.CalendarLifeUsed += used
	s.memory.Recent.add(rev, tookS)
	if s.bushings != nil {
		s.addToGuides(s.screw.TravelKm(rev))
	}
}

// AddSlip books slip, or takes some back.
func (s *Stage) AddSlip(mm float64) { s.memory.Record.SlipMM = max(0, s.memory.Record.SlipMM+mm) }

// Unknown is why the record cannot be trusted, or "".
func (s *Stage) Unknown() string {
	switch {
	case s.memory.Unknown != "":
		return s.memory.Unknown
	case s.bushings != nil && s.memory.Guides.Lost:
		return guidesLost
	}
	return s.changed
}

// LifeLeftPercent is NaN where the wear is lost.
func (s *Stage) LifeLeftPercent() float64 {
	if s.memory.Lost {
		return math.NaN()
	}
	return 100 * (1 - s.memory.Record.LifeUsed)
}
