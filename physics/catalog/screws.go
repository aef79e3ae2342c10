package catalog

import (
	"fmt"
	"strings"

	"github.com/twind/twind/physics"
)

// Screw is one of NB's SS slide screws.
type Screw struct {
	physics.Screw
	Size                        string  // the part number without its lead, such as SS13
	MaxTorqueNM                 float64 // of the thrust adjustment bolts
	HeightMM, WidthMM, LengthMM float64
}

// screwSizes joins table I-1 and the SS dimension table.
var screwSizes = []struct {
	diameterMM                       float64
	leadsMM                          []float64
	ratingN, maxThrustN, maxTorqueNM float64
	heightMM, widthMM, lengthMM      float64
}{
	{6, []float64{6, 9}, 98, 24.5, 0.03, 20.5, 20, 25},
	{8, []float64{8, 12}, 294, 73.5, 0.14, 28.5, 28, 40},
	{10, []float64{10, 15}, 441, 118, 0.25, 36.5, 36, 46},
	{12, []float64{12, 18}, 588, 147, 0.31, 40.5, 40, 50},
	{13, []float64{13, 15}, 588, 147, 0.31, 40.5, 40, 50},
	{16, []float64{16, 24}, 784, 196, 0.41, 50.5, 50, 60},
	{20, []float64{20, 30}, 1080, 265, 0.56, 60.5, 60, 70},
	{25, []float64{25}, 1470, 392, 1.1, 76.5, 76, 80},
	{30, []float64{30, 45}, 2160, 539, 1.4, 89, 90, 88},
}

// Screws lists every size with every standard lead, smallest first.
func Screws() []Screw {
	var all []Screw
	for _, s := range screwSizes {
		size := fmt.Sprintf("SS%g", s.diameterMM)
		for _, leadMM := range s.leadsMM {
			screw := physics.Screw{
				Name: fmt.Sprintf("%s-%g", size, leadMM), DiameterMM: s.diameterMM,
				LeadMM: leadMM, RatingN: s.ratingN, MaxThrustN: s.maxThrustN,
			}
			all = append(all, Screw{screw, size, s.maxTorqueNM, s.heightMM, s.widthMM, s.lengthMM})
		}
	}
	return all
}

// FindScrew looks a screw up by its part number, such as SS13-15. The lead may
// be left out where the size has only one.
func FindScrew(part string) (physics.Screw, error) {
	found := index()[key(part)].Screws
	switch {
	case len(found) == 1:
		return found[0].Screw, nil
	case len(found) > 1 && found[0].Size == found[len(found)-1].Size:
		return physics.Screw{}, fmt.Errorf("%q names no lead; %s", part, standardLeads(found))
	}
	return physics.Screw{}, notFound(part, Parts{Screws: Screws()})
}

// FindSpecialScrew is FindScrew for a screw whose lead is not the standard
// one. The part number may be a bare size, such as SS13.
func FindSpecialScrew(part string, leadMM float64) (physics.Screw, error) {
	screw, err := FindScrew(part)
	if sized := screwsOfSize(part); err != nil && len(sized) > 0 {
		name := fmt.Sprintf("%s-%g", sized[0].Size, leadMM)
		if key(part) == key(name) || key(part) == key(sized[0].Size) {
			screw, err = sized[0].Screw, nil
			screw.Name = name
		}
	}
	screw.LeadMM = leadMM
	return screw, err
}

// screwsOfSize lists the screws of the size that a part number begins with.
func screwsOfSize(part string) []Screw {
	return filter(Screws(), func(s Screw) bool { return strings.HasPrefix(key(part)+" ", key(s.Size)+" ") })
}

func standardLeads(ofOneSize []Screw) string {
	var leads []string
	for _, s := range ofOneSize {
		leads = append(leads, fmt.Sprint(s.LeadMM))
	}
	if len(leads) == 1 {
		return ofOneSize[0].Size + " comes with lead " + leads[0]
	}
	return ofOneSize[0].Size + " comes with leads " + strings.Join(leads, ", ")
}
