package design

import (
	"fmt"
	"slices"
	"strings"

	"github.com/twind/twind/internal/support/table"
	"github.com/twind/twind/physics"
	"github.com/twind/twind/twin"
)

// Report is the reviews of a config's axes.
type Report struct {
	Axes []Review `json:"axes"`
}

// Broken names the axes that break a limit, and is nil if there are none.
func (r Report) Broken() error {
	var names []string
	for _, axis := range r.Axes {
		if !axis.OK {
			names = append(names, axis.Axis)
		}
	}
	if len(names) == 0 {
		return nil
	}
	return fmt.Errorf("the design of %s breaks a limit", strings.Join(names, ", "))
}

func (r Report) String() string {
	var texts []string
	for _, axis := range r.Axes {
		texts = append(texts, axis.String())
	}
	return strings.Join(texts, "\n")
}

// Review is an axis's design figures, and how they stand to their limits.
type Review struct {
	Axis  string `json:"axis,omitempty"`
	Screw string `json:"screw"`
	Shaft string `json:"shaft"`
	OK    bool   `json:"ok"` // no limit is broken

	RequiredThrustN    Number `json:"required_thrust_n"`
	MaxThrustN         Number `json:"max_thrust_n"`
	CriticalSpeedRPM   Number `json:"critical_speed_rpm"`
	AllowableSpeedRPM  Number `json:"allowable_speed_rpm"`
	AllowableSpeedMMin Number `json:"allowable_speed_m_min"`
	RatedLifeRev       Number `json:"rated_life_rev"`
	RatedLifeKm        Number `json:"rated_life_km"`
	RatedLifeH         Number `json:"rated_life_h"`
	DeflectionMM       Number `json:"deflection_mm"`
	GuideDeflectionMM  Number `json:"guide_deflection_mm"`
	BushingSlopeRad    Number `json:"bushing_slope_rad"`
	GuideLifeKm        Number `json:"guide_life_km"`

	// What the sensors can tell of the wear at best. An axis with no sensors has neither.
	WearQuality twin.Quality `json:"wear_quality,omitempty"`
	WearNote    string       `json:"wear_note,omitempty"`

	Checks []Check `json:"checks"`

	mechanics physics.Axis
	maxSagMM  float64
}

// NewReview reviews an axis.
func NewReview(cfg twin.Config) Review {
	a := &cfg.Mechanics
	bending := a.Bending()
	worst := bending.Worst()
	lifeRev := a.Screw.RatedLifeRev(a.DesignLoadN())
	r := Review{
		Axis: cfg.Name, Screw: a.Screw.Name, Shaft: a.Shaft.Name, mechanics: *a, maxSagMM: cfg.MaxSagMM,
		RequiredThrustN: Number(a.RequiredThrustN()), MaxThrustN: Number(a.Screw.MaxThrustN),
		CriticalSpeedRPM: Number(a.CriticalSpeedRPM()), AllowableSpeedRPM: Number(a.AllowableSpeedRPM()),
		AllowableSpeedMMin: Number(tableSpeedMMin(a, a.AllowableSpeedRPM())),
		RatedLifeRev:       Number(lifeRev), RatedLifeKm: Number(a.Screw.TravelKm(lifeRev)), RatedLifeH: Number(hours(a, lifeRev)),
		DeflectionMM: Number(worst.ShaftMM), GuideDeflectionMM: Number(worst.GuideMM), BushingSlopeRad: Number(worst.BushingSlopeRad),
		GuideLifeKm: Number(guideLifeKm(a)),
		Checks: slices.Concat(thrustChecks(a), speedChecks(a), lifeChecks(a, lifeRev),
			shaftChecks(a, worst, cfg.MaxSagMM), guideChecks(a.Guides, worst, cfg.MaxSagMM), bushingChecks(a), sensorChecks(a, cfg.Sensors)),
	}
	r.OK = len(r.with(Broken)) == 0
	if seesMotion(cfg.Sensors) {
		state := twin.New(cfg, twin.Memory{}, nil).State()
		r.WearQuality, r.WearNote = state.WearQuality, state.WearNote
	}
	return r
}

func seesMotion(s twin.Layout) bool {
	return s.Tacho != nil || s.Scale != nil || len(s.Markers) > 0 || s.Position || s.Speed
}

func (r Review) with(verdict Verdict) []Check {
	return slices.DeleteFunc(slices.Clone(r.Checks), func(c Check) bool { return c.Verdict != verdict })
}

func (r Review) shortfalls() string {
	var texts []string
	for _, c := range r.with(Broken) {
		texts = append(texts, c.shortfall())
	}
	return strings.Join(texts, "; ")
}

// worstMargin is the margin of the limit that is broken by most, or 0.
func (r Review) worstMargin() float64 {
	worst := 0.0
	for _, c := range r.with(Broken) {
		worst = min(worst, float64(c.MarginPercent))
	}
	return worst
}

func (r Review) String() string {
	a := r.mechanics
	var out strings.Builder
	fmt.Fprintf(&out, "%s: %s on %s, lead %g mm, span %g mm, %s, stroke %g mm\n\n",
		r.Axis, r.Screw, r.Shaft, a.Screw.LeadMM, a.SpanMM, a.Mounting, a.StrokeMM)
	rows := table.Table{{"figure", "value", "", "limit", "", "margin"}}
	for _, c := range r.Checks {
		if c.Limit.known() {
			rows.Add(c.Label, c.Value.String(), c.Unit, c.Limit.String(), c.LimitIs, percent(c.MarginPercent), c.Verdict.shout())
		} else {
			rows.Add(c.Label, c.Value.String(), c.Unit, "", "", "", c.Verdict.shout())
		}
	}
	out.WriteString(rows.String() + "\n" + r.findings())
	if a.MeanSpeedRPM() == 0 {
		out.WriteString("For the life in hours, set duty.cycles_per_min.\n")
	}
	if r.WearQuality != "" {
		fmt.Fprintf(&out, "With these sensors the wear is %s.\n", r.WearQuality)
	}
	if r.WearNote != "" {
		out.WriteString(table.Wrap("  ", r.WearNote))
	}
	if r.OK {
		out.WriteString("No limit is broken.\n")
	}
	return out.String()
}

// findings explains each broken limit and each caution.
func (r Review) findings() string {
	var out strings.Builder
	for _, c := range slices.Concat(r.with(Broken), r.with(Caution)) {
		finding := fmt.Sprintf("%s %s %s", c.Label, c.Value, c.Unit)
		if c.MarginPercent < 0 {
			finding = c.shortfall()
		}
		fmt.Fprintf(&out, "%s: %s.\n  %s\n", c.Verdict.shout(), finding, c.Advice)
	}
	return out.String()
}

// shout makes a broken limit stand out in a column of verdicts.
func (v Verdict) shout() string {
	if v == Broken {
		return "BROKEN"
	}
	return string(v)
}
