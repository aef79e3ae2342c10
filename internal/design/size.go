package design

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/twind/twind/internal/support/table"
	"github.com/twind/twind/physics"
	"github.com/twind/twind/physics/catalog"
	"github.com/twind/twind/twin"
)

// Ranking is a review of several screws for one job, best first.
type Ranking struct {
	Screws []Review `json:"screws"`
}

// Size tries each screw, on its SN shaft, in an axis that lacks both. Those
// that pass come first, the smallest and then the longest-lived leading; the
// others follow by how nearly they pass.
func Size(job physics.Axis, maxSagMM float64, screws []physics.Screw) (Ranking, error) {
	var r Ranking
	job.OffsetMM = (job.SpanMM - job.StrokeMM) / 2
	for _, screw := range screws {
		shaft, err := catalog.FindShaft(fmt.Sprintf("SN%g", screw.DiameterMM))
		if err != nil {
			return r, err
		}
		job.Screw, job.Shaft = screw, shaft
		r.Screws = append(r.Screws, NewReview(twin.Config{Mechanics: job, MaxSagMM: maxSagMM}))
	}
	slices.SortStableFunc(r.Screws, func(a, b Review) int {
		return cmp.Or(
			cmp.Compare(b.worstMargin(), a.worstMargin()),
			cmp.Compare(a.mechanics.Screw.DiameterMM, b.mechanics.Screw.DiameterMM),
			cmp.Compare(b.RatedLifeKm, a.RatedLifeKm))
	})
	return r, nil
}

// Broken is nil if a screw passes, and else says what stops the nearest.
func (r Ranking) Broken() error {
	best := r.Screws[0]
	switch {
	case best.OK:
		return nil
	case len(r.Screws) == 1:
		return fmt.Errorf("%s fails: %s", best.Screw, best.shortfalls())
	}
	return fmt.Errorf("no screw passes; the nearest is %s: %s", best.Screw, best.shortfalls())
}

func (r Ranking) String() string {
	rows := table.Table{
		{"screw", "max thrust", "allowable", "life", "life", "sag", "verdict"},
		{"", "N", "m/min", "km", "h", "mm"},
	}
	for _, s := range r.Screws {
		figures := []string{s.Screw, s.MaxThrustN.String(), s.AllowableSpeedMMin.String(), s.RatedLifeKm.String(), s.RatedLifeH.String(), s.DeflectionMM.String()}
		if s.OK {
			rows.Add(append(figures, "passes")...)
		}
		for _, c := range s.with(Broken) {
			rows.Add(append(figures, "fails: "+c.shortfall())...)
			figures = make([]string, len(figures))
		}
	}
	best := r.Screws[0]
	text := fmt.Sprintf("Required thrust: %s N\n\n%s", best.RequiredThrustN, rows)
	if best.OK {
		text += fmt.Sprintf("\nFirst choice: %s on %s.\n%s", best.Screw, best.Shaft, best.findings())
	}
	return text
}

// Config writes a screw of a ranking as a config with one axis.
func (r Review) Config() string {
	a := r.mechanics
	var out strings.Builder
	plain := func(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
	optional := func(indentedKey string, v float64) {
		if v != 0 {
			fmt.Fprintf(&out, "    %s: %s\n", indentedKey, plain(v))
		}
	}
	fmt.Fprintf(&out, `axes:
  - name: axis
    screw: %s
    shaft: %s
    span_mm: %s
    mounting: %s
    stroke_mm: %s
    mass_kg: %s
    friction: %s
`, r.Screw, r.Shaft, plain(a.SpanMM), a.Mounting, plain(a.StrokeMM), plain(a.MassKg), plain(a.Friction))
	optional("external_force_n", a.ExternalForceN)
	optional("incline_deg", a.InclineDeg)
	optional("radial_load_n", a.RadialLoadN)
	optional("max_sag_mm", r.maxSagMM)
	if a.Duty != (physics.Duty{}) {
		out.WriteString("    duty:\n")
		optional("  max_speed_m_min", a.Duty.MaxSpeedMMin)
		optional("  accel_mm_s2", a.Duty.AccelMMS2)
		optional("  cycles_per_min", a.Duty.CyclesPerMin)
		optional("  life_h", a.Duty.LifeH)
	}
	out.WriteString("    sensors: {backend: mock}   # a simulated axis; `twind init` shows real sensors\n")
	return out.String()
}
