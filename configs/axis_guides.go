package configs

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/physics/catalog"
)

// Guides are the shafts that carry the table through bushings.
type Guides struct {
	Shaft            string        `key:"shaft" doc:"The guide shafts' part number, such as SN20."`
	ShaftSection     *ShaftSection `key:"shaft_section" doc:"A guide shaft that is in no catalogue, in place of shaft."`
	Count            int           `key:"count" default:"2" min:"1" max:"16" doc:"How many shafts share the table's weight."`
	SpanMM           float64       `key:"span_mm" min:"1" max:"100000" doc:"Distance between a guide's supports. Default: the drive shaft's."`
	Mounting         string        `key:"mounting" default:"supported-supported" enum:"supported-supported,fixed-supported,fixed-fixed,fixed-free" doc:"How a guide's ends are held."`
	BushingSpacingMM float64       `key:"bushing_spacing_mm" min:"0" doc:"Distance between the two bushings on a shaft. Default: one bushing a shaft."`
	Bushing          string        `key:"bushing" default:"standard" enum:"standard,super" doc:"The kind of bushing, which sets the slope limit. A super bushing aligns itself."`
	Rail             string        `key:"rail" doc:"The rail that supports each guide over its whole length, such as SA20. Give true for a rail that is not in the catalogue."`

	RatingN         float64 `key:"rating_n" above:"0" max:"1e7" doc:"One bushing's basic dynamic load rating, from its data sheet. Default: the bushings' life is not followed."`
	RatingKm        float64 `key:"rating_km" default:"50" min:"1" max:"10000" doc:"The travel that the rating is for. Makers use 50 or 100; the wrong one doubles or halves the life."`
	LoadFactor      float64 `key:"load_factor" default:"1.5" min:"1" max:"10" doc:"The makers' load factor f_W. Give 1 to 1.5 below 15 m/min, and more for higher speeds or shocks."`
	BushingLengthMM float64 `key:"bushing_length_mm" above:"0" max:"10000" doc:"A bushing's length, for the warning of a short stroke. Default: taken as twice the shaft's diameter."`
	ShaftSpacingMM  float64 `key:"shaft_spacing_mm" above:"0" max:"100000" doc:"Distance between the two outer guide shafts."`
	MassAlongMM     float64 `key:"mass_along_mm" min:"-100000" max:"100000" doc:"How far the centre of mass is forward of the middle of the bushings."`
	MassAcrossMM    float64 `key:"mass_across_mm" min:"-100000" max:"100000" doc:"How far the centre of mass is to one side of the middle of the bushings."`
	MassAboveMM     float64 `key:"mass_above_mm" min:"-100000" max:"100000" doc:"How far the centre of mass is above the drive shaft, at a right angle to the plane of the guides."`
}

// validate refuses a moment that the bushings could not carry as forces.
func (g *Guides) validate() error {
	switch {
	case g.BushingSpacingMM == 0 && (g.MassAlongMM != 0 || g.MassAcrossMM != 0 || g.MassAboveMM != 0):
		return badKey("bushing_spacing_mm", "missing; a mass that is off centre needs two bushings on a shaft to carry it")
	case g.MassAcrossMM != 0 && g.Count == 1:
		return badKey("mass_across_mm", "one round shaft cannot carry a mass beside it; check count")
	case g.MassAcrossMM != 0 && g.ShaftSpacingMM == 0:
		return badKey("shaft_spacing_mm", "missing; mass_across_mm needs the distance between the shafts")
	}
	return nil
}

// under fits the guides to an axis.
func (g *Guides) under(a *physics.Axis) (*physics.Guides, error) {
	shaft, err := findShaft("guides.", g.Shaft, g.ShaftSection)
	if err != nil {
		return nil, err
	}
	guides := &physics.Guides{
		Shaft: shaft, Count: g.Count, SpanMM: cmp.Or(g.SpanMM, a.SpanMM), Mounting: physics.Mounting(g.Mounting),
		BushingSpacingMM: g.BushingSpacingMM, SlopeLimitRad: catalog.BushingSlopeRad(shaft.DiameterMM),
		Bushings: physics.Bushings{RatingN: g.RatingN, RatingKm: g.RatingKm, LoadFactor: g.LoadFactor, LengthMM: g.BushingLengthMM,
			ShaftSpacingMM: g.ShaftSpacingMM, MassAlongMM: g.MassAlongMM, MassAcrossMM: g.MassAcrossMM, MassAboveMM: g.MassAboveMM},
	}
	if g.Bushing == "super" {
		guides.SlopeLimitRad = catalog.SuperBushingSlopeRad
	}
	offCentreMM := math.Abs(a.OffsetMM - (a.SpanMM-a.StrokeMM)/2)
	if neededMM := a.StrokeMM + g.BushingSpacingMM + 2*offCentreMM; guides.SpanMM+slackMM < neededMM {
		return nil, badKey("guides.span_mm", "in a span of %g the bushings would run past a support; give at least %.6g, or a smaller bushing_spacing_mm", guides.SpanMM, neededMM)
	}
	guides.OnRail, err = g.onRail(shaft)
	return guides, err
}

func (g *Guides) onRail(shaft physics.Shaft) (bool, error) {
	switch strings.ToLower(g.Rail) {
	case "", "false", "no":
		return false, nil
	case "true", "yes":
		return true, nil
	}
	named, _ := catalog.Find(g.Rail) // an unknown name gets the better advice below
	var sizes []string
	for _, fitting := range catalog.SupportsFor(shaft.DiameterMM) {
		if !fitting.Rail {
			continue
		}
		if slices.Contains(named.Supports, fitting) {
			return true, nil
		}
		size, _, _ := strings.Cut(fitting.Name, "-")
		sizes = append(sizes, size)
	}
	advice := strings.Join(append(slices.Compact(sizes), "true for another maker's rail"), ", or ")
	return false, badKey("guides.rail", "%q is no rail for a shaft of %g mm; give %s", g.Rail, shaft.DiameterMM, advice)
}
