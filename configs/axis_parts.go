package configs

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/physics/catalog"
)

// ShaftSection is a shaft that is in no catalogue.
type ShaftSection struct {
	DiameterMM  float64 `key:"diameter_mm" required:"true" min:"0.1" max:"1000" doc:"The outer diameter."`
	BoreMM      float64 `key:"bore_mm" min:"0" doc:"The inner diameter of a hollow shaft."`
	ModulusNMM2 float64 `key:"modulus_n_mm2" default:"206000" min:"1" max:"1e7" doc:"The modulus of elasticity."`
	DensityKgM3 float64 `key:"density_kg_m3" default:"7850" min:"100" max:"25000" doc:"The density."`
}

func (s *ShaftSection) validate() error {
	if s.BoreMM >= s.DiameterMM {
		return badKey("bore_mm", "%g leaves no wall; give less than diameter_mm, %g", s.BoreMM, s.DiameterMM)
	}
	return nil
}

// findShaft resolves the keys shaft and shaft_section, whose paths begin with prefix.
func findShaft(prefix, part string, section *ShaftSection) (physics.Shaft, error) {
	switch {
	case part != "" && section != nil:
		return physics.Shaft{}, badKey(prefix+"shaft_section", "shaft already names %q; keep one of the two", part)
	case section != nil:
		return physics.NewShaft("custom", section.DiameterMM, section.BoreMM, section.ModulusNMM2, section.DensityKgM3), nil
	case part == "":
		return physics.Shaft{}, badKey(prefix+"shaft", "missing; give a part number such as SN20, or a shaft_section")
	}
	shaft, err := catalog.FindShaft(part)
	if err != nil {
		return shaft, badKey(prefix+"shaft", "%v", err)
	}
	return shaft, nil
}

func (a *Axis) screwAndShaft() (physics.Screw, physics.Shaft, error) {
	screw, err := a.findScrew()
	if err != nil {
		return screw, physics.Shaft{}, err
	}
	part := a.Shaft
	if part == "" && a.ShaftSection == nil && screw.DiameterMM > 0 {
		part = fmt.Sprintf("SN%g", screw.DiameterMM)
	}
	shaft, err := findShaft("", part, a.ShaftSection)
	if err != nil {
		return screw, shaft, err
	}
	screw.DiameterMM = cmp.Or(screw.DiameterMM, shaft.DiameterMM)
	if math.Abs(shaft.DiameterMM-screw.DiameterMM) > slackMM {
		key := "shaft"
		if a.ShaftSection != nil {
			key = "shaft_section.diameter_mm"
		}
		err = badKey(key, "%s clamps a shaft of %g mm, not %g; use one such as SN%[2]g, or another screw", screw.Name, screw.DiameterMM, shaft.DiameterMM)
	}
	return screw, shaft, err
}

// findScrew leaves a custom screw's diameter 0, for its shaft to give.
func (a *Axis) findScrew() (screw physics.Screw, err error) {
	switch {
	case strings.EqualFold(a.Screw, "custom"):
		if a.LeadMM == 0 || a.RatingN == 0 || a.MaxThrustN == 0 {
			return screw, badKey("screw", "a custom screw needs lead_mm, rating_n and max_thrust_n")
		}
		screw = physics.Screw{Name: "custom", LeadMM: a.LeadMM}
	case a.LeadMM > 0:
		screw, err = catalog.FindSpecialScrew(a.Screw, a.LeadMM)
	default:
		screw, err = catalog.FindScrew(a.Screw)
	}
	if err != nil {
		return screw, badKey("screw", "%v", err)
	}
	screw.RatingN, screw.MaxThrustN = cmp.Or(a.RatingN, screw.RatingN), cmp.Or(a.MaxThrustN, screw.MaxThrustN)
	if a.ReverseLead {
		screw.Name += " reverse"
	}
	return screw, nil
}
