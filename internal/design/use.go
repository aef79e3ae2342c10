package design

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/twin"
)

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
