package wear

import (
	"errors"
	"fmt"
	"math"

	"github.com/twind/twind/physics"
)

// A life used above mostLives is a percentage, given by mistake.
const mostLives = 10

// Stated is wear that a person gives. Any one figure is enough.
type Stated struct {
	OperatingH, Revolutions, LifeUsed *float64
}

// Record is the screw's record now.
func (s *Stage) Record() Record { return s.memory.Record }

// Replace starts the record of a new screw, and tells what became of the old one.
func (s *Stage) Replace() (message string) {
	old, screw := s.memory.Record, s.axis.Screw.Name
	message = fmt.Sprintf("new %s fitted; the old %s had used %.1f %% of its rated life in %.0f h", screw, old.Screw, 100*old.LifeUsed, old.OperatingH)
	if s.memory.Lost {
		message = fmt.Sprintf("new %s fitted; the old screw's wear was not known", screw)
	}
	s.settle(Record{Screw: screw}, Odometer{})
	return message
}

// Set replaces the record with what a person states, or adds that to it.
func (s *Stage) Set(stated Stated, add bool) (message string, err error) {
	r, err := s.complete(stated)
	if err != nil {
		return "", err
	}
	message = fmt.Sprintf("wear set to %.1f %% of the rated life", 100*r.LifeUsed)
	var unseen Odometer
	if old := s.memory.Record; add {
		if s.changed != "" {
			return "", fmt.Errorf("nothing was added, since %s; mend the config, set the whole wear, or log a new screw", s.changed)
		}
		unseen = Odometer{r.TravelKm, r.OperatingH}
		message = fmt.Sprintf("%.0f revolutions and %.1f %% of the rated life added, which makes %.1f %%",
			r.Revolutions, 100*r.LifeUsed, 100*(old.LifeUsed+r.LifeUsed))
		r = Record{r.Screw, old.Revolutions + r.Revolutions, old.TravelKm + r.TravelKm, old.OperatingH + r.OperatingH, old.LifeUsed + r.LifeUsed, old.SlipMM}
	}
	guidesUsed := s.memory.Guides.LifeUsed.Max()
	if s.memory.Lost {
		s.memory.Guides.Lost = false // they were lost with this screw's wear, and follow its travel
	}
	s.settle(r, unseen)
	if more := s.GuideLifeUsed() - guidesUsed; more > 1e-9 {
		message += fmt.Sprintf("; that travel adds %.1f %% to the guide bushings' wear", 100*more)
	}
	return message, nil
}

// settle takes a record on a person's word, which ends every doubt. The odometer
// moves only by what the axis has run unseen.
func (s *Stage) settle(r Record, unseen Odometer) {
	m, was := &s.memory, s.odometer()
	m.Earlier, s.agedH = Odometer{was.Km + unseen.Km - r.TravelKm, was.H + unseen.H - r.OperatingH}, s.agedH+unseen.H
	m.Record, m.LeadMM, m.Unknown, m.Lost, m.Recent.Doubts, s.changed = r, s.axis.Screw.LeadMM, "", false, nil, ""
	s.catchUpGuides()
}

// complete makes a whole record, at the design load and the mean speed.
func (s *Stage) complete(c Stated) (Record, error) {
	for _, figure := range []*float64{c.OperatingH, c.Revolutions, c.LifeUsed} {
		if figure != nil && !(*figure >= 0 && *figure < 1e15) {
			return Record{}, fmt.Errorf("wear cannot be set to %g; give a figure of 0 or more", *figure)
		}
	}
	if c.LifeUsed != nil && *c.LifeUsed > mostLives {
		return Record{}, fmt.Errorf("a life used of %g is %g rated lives; 1 is the rated life, so 40 %% is 0.4", *c.LifeUsed, *c.LifeUsed)
	}
	screw, meanRPM := s.axis.Screw, s.MeanSpeedRPM()
	wearPerRev := screw.WearPerRev(s.memory.Usage.DesignLoadN)
	r := Record{Screw: screw.Name, SlipMM: s.memory.Record.SlipMM}
	switch {
	case c.Revolutions != nil:
		r.Revolutions = *c.Revolutions
	case c.OperatingH != nil && meanRPM > 0:
		r.Revolutions = *c.OperatingH * 60 * meanRPM
	case c.LifeUsed != nil && wearPerRev > 0:
		r.Revolutions = *c.LifeUsed / wearPerRev
	case c.OperatingH != nil && c.LifeUsed == nil:
		return Record{}, errors.New("hours need a mean speed: set duty.cycles_per_min, let the axis run for a minute, or give revolutions")
	case c.LifeUsed == nil:
		return Record{}, errors.New("set-wear needs operating hours, revolutions or the life used")
	}
	r.TravelKm, r.LifeUsed = screw.TravelKm(r.Revolutions), r.Revolutions*wearPerRev
	if c.LifeUsed != nil {
		r.LifeUsed = *c.LifeUsed
	}
	if hours := physics.Hours(r.Revolutions, meanRPM); c.OperatingH != nil {
		r.OperatingH = *c.OperatingH
	} else if hours < math.MaxFloat64 {
		r.OperatingH = hours
	}
	return r, nil
}
