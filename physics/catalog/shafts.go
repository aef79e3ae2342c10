package catalog

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/twind/twind/physics"
)

// Shaft is a shaft that a maker lists.
type Shaft struct {
	physics.Shaft
	Family      string // such as SNT
	Description string // its maker, material and form
	// TabledMassKgM is the maker's rounded figure, or 0. Calculations use
	// MassKgM, which follows from the density where the maker states one.
	TabledMassKgM float64
	Tapping       Tapping // zero when the shaft is plain
}

// Tapping is a row of holes that fix a shaft to its rail.
type Tapping struct {
	PitchMM float64
	Thread  string
	DepthMM float64
}

type material struct {
	modulusNMM2 float64
	densityKgM3 float64 // 0: the tabled mass is all that is known
}

var (
	suj2           = material{physics.SteelModulusNMM2, physics.SteelDensityKgM3}
	stainless      = material{2.0e5, 0}
	precisionSteel = material{2.1e5, 7800}
	tskSteel       = material{2.1e4 * 9.8, physics.SteelDensityKgM3} // TSK gives kgf/mm², and no density
)

// Shafts lists every shaft, family by family.
func Shafts() []Shaft { return slices.Clone(shafts()) }

var shafts = sync.OnceValue(func() []Shaft {
	sn := family("SN", "NB bearing steel", suj2, snRows)
	sns := family("SNS", "NB stainless", stainless, snsRows)
	snw := family("SNW", "NB bearing steel, inch", suj2, snwRows)
	snws := family("SNWS", "NB stainless, inch", stainless, snwsRows)
	return slices.Concat(
		sn, sns, family("SNT", "NB bearing steel, hollow", suj2, sntRows),
		tapped("SNB", "SNB%g", sn, snbRows), tapped("SNSB", "SNSB%g", sns, snbRows[3:]),
		snw, snws,
		tapped("SNW-PD", "SNW%g-PD", snw, preDrilledRows), tapped("SNWS-PD", "SNWS%g-PD", snws, preDrilledRows[2:]),
		family("PS", "precision steel", precisionSteel, psRows),
		family("PSH", "precision steel, hollow", precisionSteel, pshRows),
		family("LS", "TSK", tskSteel, lsRows),
		family("LPS", "TSK, hollow", tskSteel, lpsRows),
	)
})

func family(name, description string, m material, rows []shaftRow) []Shaft {
	var all []Shaft
	for _, r := range rows {
		s := physics.NewShaft(fmt.Sprintf("%s%g", name, r.size), diameterMM(name, r.size), r.boreMM, m.modulusNMM2, m.densityKgM3)
		s.MinLengthMM, s.MaxLengthMM = r.minLengthMM, r.maxLengthMM
		if m.densityKgM3 == 0 {
			s.MassKgM = r.massKgM
		}
		all = append(all, Shaft{Shaft: s, Family: name, Description: description, TabledMassKgM: r.massKgM})
	}
	return all
}

// tapped makes a family from the plain shafts of the same sizes. The holes are
// left out of the section: such a shaft lies on a rail.
func tapped(name, numbering string, plain []Shaft, rows []tappedRow) []Shaft {
	var all []Shaft
	for _, r := range rows {
		s := plain[slices.IndexFunc(plain, func(s Shaft) bool { return s.DiameterMM == diameterMM(name, r.size) })]
		s.Name, s.Family, s.Description = fmt.Sprintf(numbering, r.size), name, s.Description+", tapped"
		s.MinLengthMM, s.MaxLengthMM, s.TabledMassKgM = 0, r.maxLengthMM, 0
		s.Tapping = Tapping{r.pitchMM, r.thread, r.depthMM}
		all = append(all, s)
	}
	return all
}

// isInch knows NB's inch families by their W.
func isInch(family string) bool { return strings.Contains(family, "W") }

// diameterMM reads the size in a part number. Inch sizes count sixteenths.
func diameterMM(family string, size float64) float64 {
	if isInch(family) {
		return size * 254 / 160
	}
	return size
}

// FindShaft looks a shaft up by its part number, such as SN13.
func FindShaft(part string) (physics.Shaft, error) {
	if found := index()[key(part)].Shafts; len(found) == 1 {
		return found[0].Shaft, nil
	}
	return physics.Shaft{}, notFound(part, Parts{Shafts: shafts()})
}
