package wear

import (
	"errors"
	"fmt"
	"math"

	"github.com/twind/twind/physics"
)

const (
	// The bushings' load is that of about the last recentKm. Until the table has
	// gone designKm, the design's load counts for more.
	recentKm, designKm = 200, 0.1

	guidesLost = "the guide bushings' wear is lost; give it with `twind service set-guide-wear`, or log new ones with `twind service replace-guides`"
)

var errNoRating = errors.New("this axis does not follow its bushings' life; set guides.rating_n in the config")

// Guides is what one set of bushings has done. Its JSON is a stored format.
type Guides struct {
	LifeUsed physics.Corners `json:"life_used"`
	TravelKm float64         `json:"travel_km"`
	// AtKm is the odometer up to which the record goes.
	AtKm float64 `json:"at_km"`
	// Stated says that a person has given their age. Until then they are at least as old as the screw.
	Stated bool `json:"stated,omitempty"`
	Lost   bool `json:"lost,omitempty"`
	// RecentKm and RecentLifeUsed count from the last change of DesignPerKm.
	DesignPerKm    physics.Corners `json:"design_per_km"`
	RecentKm       float64         `json:"recent_km"`
	RecentLifeUsed physics.Corners `json:"recent_life_used"`
}

// startGuides does nothing for bushings with no rating.
func (s *Stage) startGuides() {
	if !s.axis.RatedBushings() {
		return
	}
	s.bushings = new(s.axis.BushingLoads())
	// Only the screw and the steady forces move the table, whatever a sensor says.
	s.mostAccelMMS2 = 1000 * (s.mostN + max(math.Abs(s.steadyN[0]), math.Abs(s.steadyN[2]))) / s.axis.MassKg
	g := &s.memory.Guides
	if design := s.axis.BushingWearPerKm(); g.DesignPerKm != design {
		g.DesignPerKm, g.RecentKm, g.RecentLifeUsed = design, 0, physics.Corners{}
	}
	s.catchUpGuides()
}

// catchUpGuides books, at the design load, travel that the bushings' record
// lacks: from before they had a rating, from just before a kill, or stated by a person.
func (s *Stage) catchUpGuides() {
	if s.bushings == nil {
		return
	}
	g, atKm := &s.memory.Guides, s.odometer().Km
	missingKm := max(atKm-g.AtKm, 0)
	if !g.Stated {
		missingKm = max(missingKm, s.memory.Record.TravelKm-g.TravelKm)
	}
	for i, perKm := range g.DesignPerKm {
		g.LifeUsed[i] += missingKm * perKm
	}
	g.TravelKm, g.AtKm = g.TravelKm+missingKm, atKm
}

// addToGuides books travel that the odometer already has.
func (s *Stage) addToGuides(km float64) {
	g := &s.memory.Guides
	accelMMS2 := float64(s.heading()) * s.drive.AccelRevS2 * s.screw.LeadMM
	kept := 1 - min(km/recentKm, 1)
	for i, perKm := range s.bushings.WearPerKm(min(max(accelMMS2, -s.mostAccelMMS2), s.mostAccelMMS2)) {
		g.LifeUsed[i] += km * perKm
		g.RecentLifeUsed[i] = g.RecentLifeUsed[i]*kept + km*perKm
	}
	g.TravelKm, g.RecentKm, g.AtKm = g.TravelKm+km, g.RecentKm*kept+km, s.odometer().Km
}

// GuideLifeUsed is that of the most worn bushing, or NaN.
func (s *Stage) GuideLifeUsed() float64 {
	if s.bushings == nil || s.memory.Guides.Lost {
		return math.NaN()
	}
	return s.memory.Guides.LifeUsed.Max()
}

// GuideLifeLeftPercent is 100 without a rating, so that the alarm ends when that is taken out.
func (s *Stage) GuideLifeLeftPercent() float64 {
	if s.bushings == nil {
		return 100
	}
	return 100 * (1 - s.GuideLifeUsed())
}

// GuideRemainingKm is the travel until the first bushing reaches its rated life at today's load, or NaN.
func (s *Stage) GuideRemainingKm() float64 {
	if math.IsNaN(s.GuideLifeUsed()) {
		return math.NaN()
	}
	g, leastKm := &s.memory.Guides, math.Inf(1)
	for i, used := range g.LifeUsed {
		if used >= 1 {
			return 0
		}
		perKm := (g.RecentLifeUsed[i] + designKm*g.DesignPerKm[i]) / (g.RecentKm + designKm)
		leastKm = min(leastKm, (1-used)/perKm)
	}
	return leastKm
}

// ReplaceGuides starts the record of new bushings, and tells what became of the old ones.
func (s *Stage) ReplaceGuides() (message string, err error) {
	if s.bushings == nil {
		return "", errNoRating
	}
	return "new guide bushings fitted; " + s.settleGuides(0), nil
}

// SetGuides takes a person's word for the life that the bushings have used.
func (s *Stage) SetGuides(lifeUsed *float64) (message string, err error) {
	switch {
	case s.bushings == nil:
		return "", errNoRating
	case lifeUsed == nil || !(*lifeUsed >= 0 && *lifeUsed <= mostLives):
		return "", fmt.Errorf("the bushings' life used must be from 0 to %d; 1 is the rated life, so 40 %% is 0.4", mostLives)
	}
	return fmt.Sprintf("the guide bushings' wear set to %.1f %% of the rated life; %s", 100**lifeUsed, s.settleGuides(*lifeUsed)), nil
}

// settleGuides gives every bushing the same wear, since nobody has said which is the most worn.
func (s *Stage) settleGuides(used float64) (before string) {
	g := &s.memory.Guides
	if before = fmt.Sprintf("the record had %.1f %% used", 100*g.LifeUsed.Max()); g.Lost {
		before = "their wear was not known"
	}
	g.LifeUsed, g.TravelKm, g.Stated, g.Lost = physics.Corners{used, used, used, used}, 0, true, false
	return before
}
