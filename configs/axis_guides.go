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
	Rail             string        `key:"rail" doc:"The rail that carries each guide all along, such as SA20, or true for any rail."`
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
