package design

import (
	"fmt"
	"math"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/twin"
)

// planner holds what each of a plan's answers needs.
type planner struct {
	Plan
	cfg   twin.Config
	use   Use
	hours float64
	share float64 // of the rated life, at the reliability asked for
}

// NewPlan plans an axis.
func NewPlan(cfg twin.Config, use Use, goal Goal) Plan {
	a, none := &cfg.Mechanics, Number(unknown)
	p := planner{cfg: cfg, use: use, hours: goal.Hours, share: lifeShares[goal.ReliabilityPercent], Plan: Plan{
		Axis: cfg.Name, Screw: a.Screw.Name, Design: Fingerprint(a), ReliabilityPercent: goal.ReliabilityPercent,
		LifeUsed: Number(use.LifeUsed), GuideLifeUsed: none, PreloadN: Number(a.BoltLoadN()), RequiredThrustN: Number(a.RequiredThrustN()),
		HoursPerDay: none, GuideRemainingH: none, MaxPreloadN: none, Advice: []string{}, Notes: append([]string{}, use.Notes...),
	}}
	if goal.Hours == 0 {
		p.countDays(goal)
	}
	screwRev, guideRev := p.leftRev(p.share)
	p.Hours, p.CyclesPerMin, p.RemainingH = Number(p.hours), p.cycles(use.MeanRPM), Number(physics.Hours(screwRev, use.MeanRPM))
	if a.RatedBushings() {
		p.GuideLifeUsed, p.GuideRemainingH = Number(use.GuideLifeUsed), Number(physics.Hours(guideRev, use.MeanRPM))
	}
	p.MaxCyclesPerMin = min(p.cycles(min(screwRev, guideRev)/(60*p.hours)), p.fastestCycles())
	if p.MaxCyclesPerMin == 0 {
		p.MaxCyclesPerMin = none
	}
	if math.IsNaN(screwRev) || math.IsNaN(guideRev) {
		p.Verdict = "There is no telling, since the wear is not known."
		return p.Plan
	}
	if math.IsNaN(use.MeanRPM) {
		p.Verdict = "There is no telling without a mean speed: set duty.cycles_per_min, or let the axis run for a minute."
		p.adviseCycles()
		return p.Plan
	}
	p.judge()
	return p.Plan
}

// countDays turns a goal in days into operating hours.
func (p *planner) countDays(goal Goal) {
	perDay, why := goal.HoursPerDay, "as given"
	switch {
	case perDay > 0:
	case p.use.HoursPerDay > 0 && p.use.HoursPerDay != 24:
		perDay, why = p.use.HoursPerDay, "as it has lately"
	default:
		perDay, why = 24, "since no rest has been seen"
	}
	p.hours, p.HoursPerDay = goal.Days*perDay, Number(perDay)
	p.Notes = append(p.Notes, fmt.Sprintf("It is taken to run %s h a day, %s.", p.HoursPerDay, why))
}

// leftRev is the turns until each part has used that share of its rated life.
func (p *planner) leftRev(share float64) (screw, guides float64) {
	left := func(used, life float64) float64 {
		if used >= share {
			return 0
		}
		return (share - used) * life
	}
	a, guides := &p.cfg.Mechanics, math.Inf(1)
	if a.RatedBushings() {
		guides = left(p.use.GuideLifeUsed, p.use.GuideLifeKm/a.Screw.TravelKm(1))
	}
	return left(p.use.LifeUsed, p.use.LifeRev), guides
}

func (p *planner) neededRev() float64 { return 60 * p.hours * p.use.MeanRPM }

// reaches forgives the last digit, so that a plan's own advice passes.
func (p *planner) reaches(rev float64) bool { return rev >= p.neededRev()*(1-1e-9) }

func (p *planner) cycles(meanRPM float64) Number {
	return Number(meanRPM * p.cfg.Mechanics.Screw.LeadMM / (2 * p.cfg.Mechanics.StrokeMM))
}

// fastestCycles is what the speed allows, whatever the life.
func (p *planner) fastestCycles() Number {
	a := &p.cfg.Mechanics
	most := p.cycles(a.AllowableSpeedRPM())
	if a.Duty.MaxSpeedMMin > 0 {
		most = min(most, Number(30/strokeTimeS(a)))
	}
	return most
}

// loadN is the steady load that gives the screw so long a life.
func (p *planner) loadN(lifeRev float64) float64 {
	return p.cfg.Mechanics.Screw.RatingN / math.Cbrt(lifeRev/1e6)
}

// thrustN is the required thrust, or the load seen where that is clearly above the design's.
func (p *planner) thrustN() float64 {
	const clearly = 1.01
	if seenN := p.loadN(p.use.LifeRev); seenN > clearly*p.cfg.Mechanics.DesignLoadN() {
		return seenN
	}
	return p.cfg.Mechanics.RequiredThrustN()
}

func (p *planner) judge() {
	a := &p.cfg.Mechanics
	for _, percent := range []int{90, 95, 99} {
		if screw, guides := p.leftRev(lifeShares[percent]); p.reaches(min(screw, guides)) {
			p.LastsAtPercent = &percent
		}
	}
	// Thrust beyond the design load wears the screw whatever its bolts are set to.
	cube := func(n float64) float64 { return n * n * n }
	excessN3 := max(cube(p.loadN(p.use.LifeRev))-cube(a.DesignLoadN()), 0)
	mostN := math.Cbrt(cube(p.loadN(p.neededRev()/max(p.share-p.use.LifeUsed, 0))) - excessN3)
	if setN := min(mostN, a.Screw.MaxThrustN); setN >= p.thrustN() && setN > 0 {
		p.MaxPreloadN = Number(setN)
	}

	screwRev, guideRev := p.leftRev(p.share)
	if p.Lasts = new(p.reaches(min(screwRev, guideRev))); *p.Lasts {
		p.Verdict = fmt.Sprintf("It lasts %s h at %d %% reliability.", p.Hours, p.ReliabilityPercent)
		if *p.LastsAtPercent > p.ReliabilityPercent {
			p.Verdict += fmt.Sprintf(" It even does at %d %%.", *p.LastsAtPercent)
		}
		return
	}
	p.Verdict = fmt.Sprintf("It does not last %s h at %d %% reliability.", p.Hours, p.ReliabilityPercent)
	if p.LastsAtPercent != nil {
		p.Verdict += fmt.Sprintf(" It does at %d %%.", *p.LastsAtPercent)
	}
	p.advise(mostN)
}
