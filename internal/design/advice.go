package design

import (
	"fmt"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/physics/catalog"
)

// advise lists the changes that would each make the axis last. mostN is the most that the screw may carry.
func (p *planner) advise(mostN float64) {
	a := &p.cfg.Mechanics
	screwRev, guideRev := p.leftRev(p.share)
	p.adviseCycles()
	also := ""
	if !p.reaches(guideRev) {
		also = fmt.Sprintf("replace the bushings within %s h", roundedDown(p.GuideRemainingH))
		if newRev := p.share * p.use.GuideLifeKm / a.Screw.TravelKm(1); !p.reaches(guideRev + newRev) {
			also += fmt.Sprintf(", and then every %s h", roundedDown(Number(physics.Hours(newRev, p.use.MeanRPM))))
		}
	}
	if p.reaches(screwRev) {
		p.Advice = append(p.Advice, "Keep the screw, and "+also+".")
	} else {
		p.adviseScrew(mostN, also)
	}
}

func (p *planner) adviseCycles() {
	if p.MaxCyclesPerMin.known() {
		p.Advice = append(p.Advice, fmt.Sprintf("Run at most %s cycles a minute.", roundedDown(p.MaxCyclesPerMin)))
	}
}

// adviseScrew is for a screw that falls short. also is what the bushings need besides.
func (p *planner) adviseScrew(mostN float64, also string) {
	if also != "" {
		also = "; and " + also
	}
	switch {
	case p.MaxPreloadN.known():
		least, most := roundedInwards(p.RequiredThrustN, p.MaxPreloadN)
		p.Advice = append(p.Advice, fmt.Sprintf("Slacken the bolts from %s N to at most %s N, but not below the required thrust of %s N%s.",
			p.PreloadN, most, least, also))
	case p.use.LifeUsed >= p.share:
		p.Notes = append(p.Notes, "The screw has already used its life at this reliability, so no preload or speed helps.")
	default:
		p.Notes = append(p.Notes, fmt.Sprintf("The required thrust is the obstacle: to last, the screw may carry %s N, and it would slip below %s N.",
			Number(min(max(mostN, 0), p.cfg.Mechanics.Screw.MaxThrustN)), Number(p.thrustN())))
	}
	if best, found := p.smallestScrew(); found {
		p.SmallestScrew = &best.Screw
		p.Advice = append(p.Advice, fmt.Sprintf("Fit a new %s on %s, the smallest screw that lasts%s.", best.Screw, best.Shaft, also))
	} else {
		p.Notes = append(p.Notes, "No screw of the catalogue lasts that long within its limits; plan a replacement on the way.")
	}
}

// smallestScrew does the same work at the same preload, and breaks no limit.
func (p *planner) smallestScrew() (Review, bool) {
	job := p.cfg.Mechanics
	job.Guides, job.Duty.CyclesPerMin, job.Duty.LifeH = nil, float64(p.CyclesPerMin), p.hours/p.share
	if seenN := p.loadN(p.use.LifeRev); seenN > job.DesignLoadN()*(1+1e-9) {
		job.PreloadN = &seenN
	}
	var screws []physics.Screw
	for _, s := range catalog.Screws() {
		if job.Screw = s.Screw; hours(&job, s.RatedLifeRev(job.DesignLoadN())) >= job.Duty.LifeH {
			screws = append(screws, s.Screw)
		}
	}
	ranking, err := Size(job, p.cfg.MaxSagMM, screws)
	if err != nil || len(screws) == 0 {
		return Review{}, false
	}
	return ranking.Screws[0], ranking.Screws[0].OK
}
