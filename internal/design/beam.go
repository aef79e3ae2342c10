package design

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/twind/twind/internal/support/table"
	"github.com/twind/twind/physics"
)

// Solution is a solved shaft.
type Solution struct {
	MaxDeflectionMM  Number   `json:"max_deflection_mm"`
	MaxAtMM          Number   `json:"max_at_mm"`
	*Place                    // the one that was asked for, if any
	InertiaMM4       Number   `json:"inertia_mm4"`
	StiffnessNMM2    Number   `json:"stiffness_n_mm2"`
	CriticalSpeedRPM Number   `json:"critical_speed_rpm"`
	BucklingLoadN    Number   `json:"buckling_load_n"`
	Places           []Place  `json:"places"` // the ends, the loads and the largest deflection
	Cautions         []string `json:"cautions,omitempty"`

	beam physics.Beam
}

// Place is the signed deflection and slope at one place on a shaft.
type Place struct {
	What         string `json:"what,omitempty"`
	AtMM         Number `json:"at_mm"`
	DeflectionMM Number `json:"deflection_mm"`
	SlopeRad     Number `json:"slope_rad"`
}

// steepRad is where the small-slope theory is about 1 % off.
const steepRad = 0.1

// Solve solves a shaft. atMM is a place to report on, or NaN.
func Solve(b physics.Beam, atMM float64) Solution {
	maxMM, maxAtMM := b.MaxDeflection()
	s := Solution{
		MaxDeflectionMM: Number(maxMM), MaxAtMM: Number(maxAtMM), beam: b,
		InertiaMM4: Number(b.Shaft.InertiaMM4()), StiffnessNMM2: Number(b.Shaft.StiffnessNMM2()),
		CriticalSpeedRPM: Number(b.Shaft.CriticalSpeedRPM(b.SpanMM, b.Mounting)),
		BucklingLoadN:    Number(b.Shaft.BucklingLoadN(b.SpanMM, b.Mounting)),
	}
	place := func(what string, xMM float64) Place {
		deflectionMM, slopeRad := b.At(xMM)
		return Place{what, Number(xMM), Number(deflectionMM), Number(slopeRad)}
	}
	near, far := ends(b.Mounting)
	s.Places = []Place{place(near+" end", 0)}
	for _, p := range b.Points {
		s.Places = append(s.Places, place(fmt.Sprintf("load of %s N", Number(p.Size)), p.AtMM))
	}
	for _, m := range b.Moments {
		s.Places = append(s.Places, place(fmt.Sprintf("moment of %s N mm", Number(m.Size)), m.AtMM))
	}
	s.Places = append(s.Places, place("largest deflection", maxAtMM), place(far+" end", b.SpanMM))
	if !math.IsNaN(atMM) {
		s.Place = new(place("", atMM))
		s.Places = append(s.Places, place("asked for", atMM))
	}
	slices.SortStableFunc(s.Places, func(a, b Place) int { return cmp.Compare(a.AtMM, b.AtMM) })

	if b.UniformNMM == 0 && len(b.Points)+len(b.Moments) == 0 {
		s.Cautions = append(s.Cautions, "the shaft carries no load, not even its own weight")
	}
	if slices.ContainsFunc(s.Places, func(p Place) bool { return math.Abs(float64(p.SlopeRad)) > steepRad }) || maxMM > steepRad*b.SpanMM {
		s.Cautions = append(s.Cautions, "the shaft bends too far for beam theory to hold, and may yield")
	}
	if longestMM := b.Shaft.MaxLengthMM; longestMM > 0 && b.SpanMM > longestMM {
		s.Cautions = append(s.Cautions, fmt.Sprintf("%s is made up to %g mm long", b.Shaft.Name, longestMM))
	}
	return s
}

// ends gives how each end is held: fixed, supported or free.
func ends(m physics.Mounting) (near, far string) {
	near, far, _ = strings.Cut(string(m), "-")
	return near, far
}

func (s Solution) title() string {
	shaft := s.beam.Shaft
	section := fmt.Sprintf("diameter %g mm", shaft.DiameterMM)
	if shaft.BoreMM > 0 {
		section += fmt.Sprintf(", bore %g mm", shaft.BoreMM)
	}
	return fmt.Sprintf("%s shaft, %s, span %g mm, %s", shaft.Name, section, s.beam.SpanMM, s.beam.Mounting)
}

func (s Solution) String() string {
	places := table.Table{{"place", "at", "deflection", "slope"}, {"", "mm", "mm", "rad"}}
	for _, p := range s.Places {
		places.Add(p.What, p.AtMM.String(), p.DeflectionMM.String(), p.SlopeRad.String())
	}
	figures := table.Table{
		{"uniform load", table.Number(s.beam.UniformNMM), "N/mm"},
		{"modulus E", table.Number(s.beam.Shaft.ModulusNMM2), "N/mm2"},
		{"second moment I", s.InertiaMM4.String(), "mm4"},
		{"stiffness EI", s.StiffnessNMM2.String(), "N mm2"},
		{"critical speed", s.CriticalSpeedRPM.String(), "rpm"},
		{"buckling load", s.BucklingLoadN.String(), "N"},
	}
	text := fmt.Sprintf("%s\n\n%s\n%s", s.title(), places, figures)
	for _, caution := range s.Cautions {
		text += "\ncaution: " + caution + ".\n"
	}
	return text
}
