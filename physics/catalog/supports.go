package catalog

import (
	"fmt"
	"math"
	"slices"
	"sync"
)

// Support is a supporter, which holds a shaft's end, or a rail, which carries
// it all along. A figure that its table lacks is 0.
type Support struct {
	Name, Family, Description string
	Rail                      bool
	ShaftDiameterMM           float64
	CentreHeightMM            float64 // from the base to the shaft's axis
	WidthMM, LengthMM         float64
	BoltSpacingMM             float64 // between the mounting bolts, across the shaft
	Bolt                      string
	ClampTorqueNM             float64
	MassKg                    float64
}

// Supports lists NB's supporters, then its rails.
func Supports() []Support { return slices.Clone(supports()) }

// SupportsFor lists the supporters and rails that fit a shaft.
func SupportsFor(diameterMM float64) []Support {
	return filter(supports(), func(s Support) bool { return math.Abs(s.ShaftDiameterMM-diameterMM) < 0.01 })
}

var supports = sync.OnceValue(func() []Support {
	var sa []Support
	for _, r := range saRows {
		for i, massG := range r.massesG {
			lengthMM := float64(200 + 100*i)
			row := supportRow{r.size, r.centreHeightMM, r.widthMM, lengthMM, r.boltSpacingMM, "", 0, massG}
			sa = append(sa, supportFamily("SA", fmt.Sprintf("SA%%g-%g", lengthMM), "rail, aluminium", row)...)
		}
	}
	rails := slices.Concat(sa,
		supportFamily("WA", "WA%g", "rail, aluminium, inch", waRows...),
		supportFamily("LWA", "LWA%g-48PD", "low rail, aluminium, inch", lwaRows...))
	for i := range rails {
		rails[i].Rail = true
	}
	return slices.Concat(
		supportFamily("SH", "SH%g", "supporter, cast iron", shRows...),
		supportFamily("SH-A", "SH%gA", "supporter, aluminium", shARows...),
		supportFamily("SHF", "SHF%g", "flange supporter, aluminium", shfRows...),
		supportFamily("SHF-FC", "SHF%gFC", "flange supporter, cast iron", shfFCRows...),
		supportFamily("WH-A", "WH%gA", "supporter, aluminium, inch", whARows...),
		rails)
})

func supportFamily(name, numbering, description string, rows ...supportRow) []Support {
	var all []Support
	for _, r := range rows {
		toMM, toKg := 1.0, 0.001
		if isInch(name) {
			toMM, toKg = 25.4, 0.45359237
		}
		all = append(all, Support{
			Name: fmt.Sprintf(numbering, r.size), Family: name, Description: description,
			ShaftDiameterMM: diameterMM(name, r.size), CentreHeightMM: tidy(r.centreHeight * toMM),
			WidthMM: tidy(r.width * toMM), LengthMM: tidy(r.length * toMM), BoltSpacingMM: tidy(r.boltSpacing * toMM),
			Bolt: r.bolt, ClampTorqueNM: r.clampTorqueNM, MassKg: tidy(r.mass * toKg),
		})
	}
	return all
}

// tidy drops the digits that a change of unit adds.
func tidy(v float64) float64 { return math.Round(v*1000) / 1000 }
