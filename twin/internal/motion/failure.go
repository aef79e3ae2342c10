package motion

import (
	"time"

	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin/internal/signal"
)

// This file follows counts that are wrong, and sources that die and come back.

// missed takes edges that were not passed on. The tacho's still count; the scale's have no direction.
func (s *Stage) missed(c *signal.Change) {
	if c.Input > sensors.TachoB || !s.shaft.working() {
		s.miscounted(c, lostEdgesNote)
		return
	}
	if !c.Found {
		s.spoil()
	}
	t := s.shaft.makeUp(c, s.cfg.TopRPM)
	s.step(t.rev, 0)
	s.shaftTurned(&t)
}

// miscounted takes counts that may be wrong.
func (s *Stage) miscounted(c *signal.Change, note string) {
	s.spoil()
	switch isScale := c.Input == sensors.Scale || c.Input == sensors.ScaleB; {
	case c.Input <= sensors.TachoB:
		s.doubt(note, c.Value*s.shaft.revPerCount)
	case s.shaft.working():
	case c.Input == sensors.Position:
		s.doubt(frozenNote, c.Value/s.cfg.LeadMM)
	case isScale:
		s.doubt(note, c.Value*s.cfg.ScaleCountMM/s.cfg.LeadMM)
	}
}

// garbled takes counts that came too fast to be true.
func (s *Stage) garbled(c *signal.Change) {
	if c.Input <= sensors.TachoB {
		s.shaft.meter.garbled(s.shaft.rev)
	} else {
		s.gauge.meter.garbled(s.gauge.rev)
	}
	s.miscounted(c, garbledNote)
}

// spoil keeps the counts up to now from being judged.
func (s *Stage) spoil() {
	s.tracker.spoil()
	s.crosscheck.spoiled = true
}

// fail hands over from a source that the others have shown to be dead, and makes up the travel that it missed.
func (s *Stage) fail(failed *source, missedMM float64) {
	if failed == &s.gauge.source && s.shaft.working() {
		s.crosscheck.retract() // what looked like slip was the gauge standing still
	} else {
		s.step(missedMM/s.leads.mm(s.tracker.heading), 0)
	}
	failed.dead = true
	failed.meter.stop()
	s.faults.Raise(failed.name, "the table moves but "+failed.name+" is silent")
	s.crosscheck.restart()
}

func (s *Stage) revive(revived *source, at time.Duration) {
	if s.byMarkersAlone() {
		s.tracker.resume(s.transit.position(at), s.transit.countedMM)
	}
	revived.dead = false
	s.faults.Clear(revived.name)
	s.tracker.spoil()
	s.crosscheck.restart()
}
