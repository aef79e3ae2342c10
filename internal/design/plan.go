package design

import (
	"cmp"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"math"
	"strings"

	"github.com/twind/twind/internal/support/table"
	"github.com/twind/twind/physics"
	"github.com/twind/twind/physics/catalog"
	"github.com/twind/twind/twin"
)

// Plans is the plan of each of a node's axes.
type Plans struct {
	Node string `json:"node"`
	Axes []Plan `json:"axes"`
}

// Plan says whether an axis lasts as long as it is to, and what would get it there.
type Plan struct {
	Axis  string `json:"axis"`
	Screw string `json:"screw"`
	// Design is equal for equal mechanics. It tells whether a daemon runs the config at hand.
	Design string `json:"design"`

	// What it goes by.
	Hours              Number `json:"hours"`
	HoursPerDay        Number `json:"hours_per_day"`
	ReliabilityPercent int    `json:"reliability_percent"`
	LifeUsed           Number `json:"life_used"`
	GuideLifeUsed      Number `json:"guide_life_used"`
	PreloadN           Number `json:"preload_n"`
	RequiredThrustN    Number `json:"required_thrust_n"`
	CyclesPerMin       Number `json:"cycles_per_min"`

	Lasts           *bool  `json:"lasts"`
	LastsAtPercent  *int   `json:"lasts_at_percent"` // the highest reliability at which it does
	RemainingH      Number `json:"remaining_h"`
	GuideRemainingH Number `json:"guide_remaining_h"`

	// Each of these is with all else unchanged.
	MaxPreloadN     Number  `json:"max_preload_n"`
	MaxCyclesPerMin Number  `json:"max_cycles_per_min"`
	SmallestScrew   *string `json:"smallest_screw"`

	Verdict string   `json:"verdict"`
	Advice  []string `json:"advice"`
	Notes   []string `json:"notes"`
}

// Use is how worn an axis is, and how it is worked. What is not known is NaN.
type Use struct {
	LifeUsed, GuideLifeUsed float64
	LifeRev, GuideLifeKm    float64 // of new parts, at this load
	MeanRPM, HoursPerDay    float64
	Notes                   []string
}

// AsDesigned is a new axis that does its duty.
func AsDesigned(a *physics.Axis) Use {
	return Use{LifeRev: a.Screw.RatedLifeRev(a.DesignLoadN()), GuideLifeKm: guideLifeKm(a), MeanRPM: cmp.Or(a.MeanSpeedRPM(), unknown), HoursPerDay: unknown}
}

// AsObserved is an axis as its twin has seen it, and as designed where it has not.
func AsObserved(a *physics.Axis, s *twin.State) Use {
	u := AsDesigned(a)
	u.LifeUsed, u.GuideLifeUsed = s.LifeUsed, s.GuideLifeUsed
	for figure, seen := range map[*float64]float64{
		&u.LifeRev: s.RemainingRev / (1 - s.LifeUsed), &u.GuideLifeKm: s.GuideRemainingKm / (1 - s.GuideLifeUsed),
		&u.MeanRPM: s.RatedLifeRev / s.RatedLifeH / 60, &u.HoursPerDay: 24 * s.OperatingShare,
	} {
		if seen > 0 {
			*figure = seen
		}
	}
	if s.WearNote != "" {
		u.Notes = []string{fmt.Sprintf("The wear is %s: %s.", s.WearQuality, strings.TrimSuffix(s.WearNote, "."))}
	}
	return u
}

// Redesigned is the wear that a plan went by, on other mechanics.
func (p Plan) Redesigned(a *physics.Axis) Use {
	u := AsDesigned(a)
	u.HoursPerDay = float64(p.HoursPerDay)
	u.Notes = []string{"The daemon runs other mechanics than this config's. So this is the config's load and duty, on the daemon's wear."}
	if p.Screw == a.Screw.Name {
		u.LifeUsed = float64(p.LifeUsed)
	} else {
		u.Notes = append(u.Notes, fmt.Sprintf("The screw is taken for new, since the daemon's is %s.", p.Screw))
	}
	if u.GuideLifeUsed = float64(p.GuideLifeUsed); a.RatedBushings() && !p.GuideLifeUsed.known() {
		u.GuideLifeUsed, u.Notes = 0, append(u.Notes, "The bushings are taken for new, since the daemon does not know their wear.")
	}
	return u
}

// Fingerprint is a Plan's Design.
func Fingerprint(a *physics.Axis) string {
	text, _ := json.Marshal(a) // a config has only finite numbers
	return fmt.Sprintf("%08x", crc32.ChecksumIEEE(text))
}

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
	p.adviseCycles()
	also := ""
	if !p.reaches(guideRev) {
		also = fmt.Sprintf("replace the bushings within %s h", p.GuideRemainingH)
		if newRev := p.share * p.use.GuideLifeKm / a.Screw.TravelKm(1); !p.reaches(guideRev + newRev) {
			also += fmt.Sprintf(", and then every %s h", Number(physics.Hours(newRev, p.use.MeanRPM)))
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
		p.Advice = append(p.Advice, fmt.Sprintf("Run at most %s cycles a minute.", p.MaxCyclesPerMin))
	}
}

// adviseScrew is for a screw that falls short. also is what the bushings need besides.
func (p *planner) adviseScrew(mostN float64, also string) {
	if also != "" {
		also = "; and " + also
	}
	switch {
	case p.MaxPreloadN.known():
		p.Advice = append(p.Advice, fmt.Sprintf("Slacken the bolts from %s N to at most %s N, but not below the required thrust of %s N%s.",
			p.PreloadN, p.MaxPreloadN, p.RequiredThrustN, also))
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

func (p Plans) String() string {
	var texts []string
	for _, axis := range p.Axes {
		texts = append(texts, axis.String())
	}
	return strings.Join(texts, "\n")
}

func (p Plan) String() string {
	used := func(share Number) string { return cmp.Or(percent(Number(math.Round(float64(share)*1000)/10)), "-") }
	rows := table.Table{{"", "now", "at most", ""}}
	rows.Add("preload", p.PreloadN.String(), p.MaxPreloadN.String(), "N")
	rows.Add("cycles", p.CyclesPerMin.String(), p.MaxCyclesPerMin.String(), "/min")
	rows.Add(fmt.Sprintf("%s, %s used, lasts", p.Screw, used(p.LifeUsed)), p.RemainingH.String(), "", "h")
	if p.GuideLifeUsed.known() {
		rows.Add(fmt.Sprintf("bushings, %s used, last", used(p.GuideLifeUsed)), p.GuideRemainingH.String(), "", "h")
	}
	text := table.Wrap("", p.Axis+": "+p.Verdict) + "\n" + rows.String() + "\n"
	if len(p.Advice) > 0 {
		text += "Any one of these gets it there:\n"
	}
	for _, advice := range p.Advice {
		text += "- " + table.Wrap("  ", advice)[2:]
	}
	for _, note := range p.Notes {
		text += table.Wrap("", note)
	}
	return text
}
