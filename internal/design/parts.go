package design

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/twind/twind/internal/support/table"
	"github.com/twind/twind/physics/catalog"
)

// Listing is a page of the catalogue.
type Listing struct {
	parts    catalog.Parts
	overview bool // name the shafts and supports, and leave their figures out
}

// List looks up a part, a size, a family or a shaft diameter in mm. One screw
// or shaft comes with the supports that fit it. No query lists everything.
func List(query string) (Listing, error) {
	all := catalog.Parts{Screws: catalog.Screws(), Shafts: catalog.Shafts(), Supports: catalog.Supports()}
	if query == "" {
		return Listing{all, true}, nil
	}
	if diameterMM, err := strconv.ParseFloat(strings.TrimSpace(strings.TrimSuffix(query, "mm")), 64); err == nil {
		fits := func(mm float64) bool { return math.Abs(mm-diameterMM) < 0.01 }
		all.Screws = slices.DeleteFunc(all.Screws, func(s catalog.Screw) bool { return !fits(s.DiameterMM) })
		all.Shafts = slices.DeleteFunc(all.Shafts, func(s catalog.Shaft) bool { return !fits(s.DiameterMM) })
		all.Supports = catalog.SupportsFor(diameterMM)
		if len(all.Shafts) == 0 {
			return Listing{}, fmt.Errorf("no shaft has a diameter of %g mm; `twind catalog SN` lists the usual ones", diameterMM)
		}
		return Listing{parts: all}, nil
	}
	parts, err := catalog.Find(query)
	switch {
	case len(parts.Screws) == 1:
		parts.Supports = catalog.SupportsFor(parts.Screws[0].DiameterMM)
	case len(parts.Shafts) == 1:
		parts.Supports = catalog.SupportsFor(parts.Shafts[0].DiameterMM)
	}
	return Listing{parts: parts}, err
}

// fact is one thing known of a part. Its value is text or a float64; "" and 0
// mean that the catalogue does not say.
type fact struct {
	key, label, unit string
	value            any
}

func (f fact) missing() bool { return f.value == "" || f.value == 0.0 }

func (f fact) String() string {
	switch v, isNumber := f.value.(float64); {
	case f.missing():
		return ""
	case isNumber && f.unit == "mm":
		return strconv.FormatFloat(v, 'f', -1, 64) // a size is exact
	case isNumber:
		return table.Number(v)
	}
	return fmt.Sprint(f.value)
}

func screwFacts(s catalog.Screw) []fact {
	return []fact{
		{"part", "screw", "", s.Name},
		{"diameter_mm", "shaft", "mm", s.DiameterMM},
		{"lead_mm", "lead", "mm", s.LeadMM},
		{"rating_n", "rating", "N", s.RatingN},
		{"max_thrust_n", "max thrust", "N", s.MaxThrustN},
		{"max_torque_n_m", "max bolt torque", "N m", s.MaxTorqueNM},
		{"height_mm", "height", "mm", s.HeightMM},
		{"width_mm", "width", "mm", s.WidthMM},
		{"length_mm", "length", "mm", s.LengthMM},
	}
}

func shaftFacts(s catalog.Shaft) []fact {
	massKgM := s.TabledMassKgM
	if massKgM == 0 {
		massKgM = s.MassKgM
	}
	return []fact{
		{"part", "shaft", "", s.Name},
		{"diameter_mm", "diameter", "mm", s.DiameterMM},
		{"bore_mm", "bore", "mm", s.BoreMM},
		{"modulus_n_mm2", "E", "N/mm2", s.ModulusNMM2},
		{"inertia_mm4", "I", "mm4", s.InertiaMM4()},
		{"stiffness_n_mm2", "EI", "N mm2", s.StiffnessNMM2()},
		{"c_per_n_mm2", "C", "1/(N mm2)", 1 / (48 * s.StiffnessNMM2())},
		{"mass_kg_m", "mass", "kg/m", massKgM},
		{"min_length_mm", "shortest", "mm", s.MinLengthMM},
		{"max_length_mm", "longest", "mm", s.MaxLengthMM},
		{"bushing_slope_rad", "slope limit", "rad", catalog.BushingSlopeRad(s.DiameterMM)},
		{"tap_thread", "tap", "", s.Tapping.Thread},
		{"tap_pitch_mm", "pitch", "mm", s.Tapping.PitchMM},
		{"tap_depth_mm", "depth", "mm", s.Tapping.DepthMM},
		{"description", "kind", "", s.Description},
	}
}

func supportFacts(s catalog.Support) []fact {
	return []fact{
		{"part", "support", "", s.Name},
		{"diameter_mm", "shaft", "mm", s.ShaftDiameterMM},
		{"centre_height_mm", "centre height", "mm", s.CentreHeightMM},
		{"width_mm", "width", "mm", s.WidthMM},
		{"length_mm", "length", "mm", s.LengthMM},
		{"bolt", "bolts", "", s.Bolt},
		{"bolt_spacing_mm", "apart", "mm", s.BoltSpacingMM},
		{"clamp_torque_n_m", "clamp", "N m", s.ClampTorqueNM},
		{"mass_kg", "mass", "kg", s.MassKg},
		{"description", "kind", "", s.Description},
	}
}

// sheet is the facts of parts of one kind, a row a part.
type sheet [][]fact

func sheetOf[Part any](parts []Part, facts func(Part) []fact) sheet {
	var s sheet
	for _, part := range parts {
		s = append(s, facts(part))
	}
	return s
}

// String sets one part out downward, and several across.
func (s sheet) String() string {
	if len(s) == 1 {
		var rows table.Table
		heading := s[0][0].String()
		for _, f := range s[0][1:] {
			if f.key == "description" {
				heading += ": " + f.String()
			} else if !f.missing() {
				rows.Add(f.label, f.String(), f.unit)
			}
		}
		return heading + "\n\n" + rows.String()
	}
	rows := make(table.Table, 2+len(s))
	for column, heading := range s[0] {
		if slices.ContainsFunc(s, func(part []fact) bool { return !part[column].missing() }) {
			rows[0], rows[1] = append(rows[0], heading.label), append(rows[1], heading.unit)
			for i, part := range s {
				rows[2+i] = append(rows[2+i], part[column].String())
			}
		}
	}
	return rows.String()
}

func (s sheet) MarshalJSON() ([]byte, error) {
	objects := []map[string]any{}
	for _, part := range s {
		object := map[string]any{}
		for _, f := range part {
			if !f.missing() {
				object[f.key] = f.value
			}
		}
		objects = append(objects, object)
	}
	return json.Marshal(objects)
}

func (l Listing) sheets() (screws, shafts, supports sheet) {
	return sheetOf(l.parts.Screws, screwFacts), sheetOf(l.parts.Shafts, shaftFacts), sheetOf(l.parts.Supports, supportFacts)
}

// MarshalJSON gives every figure of every part, for an overview too.
func (l Listing) MarshalJSON() ([]byte, error) {
	screws, shafts, supports := l.sheets()
	return json.Marshal(map[string]sheet{"screws": screws, "shafts": shafts, "supports": supports})
}

func (l Listing) String() string {
	screws, shafts, supports := l.sheets()
	if l.overview {
		return screws.String() + "\n" + l.families() + "\nFor figures, name a part, a family or a diameter: twind catalog SN13\n"
	}
	var texts []string
	for _, s := range []sheet{screws, shafts, supports} {
		if len(s) > 0 {
			texts = append(texts, s.String())
		}
	}
	return strings.Join(texts, "\n")
}

// families names the parts of each family of shafts and supports.
func (l Listing) families() string {
	const widest = 60
	rows := table.Table{{"family", "kind", "parts"}}
	var lastFamily, lastName string
	add := func(family, description, name string) {
		switch last := rows[len(rows)-1]; {
		case name == lastName:
		case family != lastFamily:
			rows.Add(family, description, name)
		case len(last[2])+len(name) < widest:
			last[2] += " " + name
		default:
			rows.Add("", "", name)
		}
		lastFamily, lastName = family, name
	}
	for _, s := range l.parts.Shafts {
		add(s.Family, s.Description, s.Name)
	}
	for _, s := range l.parts.Supports {
		size, _, _ := strings.Cut(s.Name, "-") // a rail's lengths would fill the page
		add(s.Family, s.Description, size)
	}
	return rows.String()
}
