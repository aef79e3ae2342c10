package web

import (
	"math"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

// design is what the page needs to draw an axis and its limits.
type design struct {
	Screw      string           `json:"screw"`
	Shaft      string           `json:"shaft"`
	Mounting   physics.Mounting `json:"mounting"`
	SpanMM     float64          `json:"span_mm"`
	StrokeMM   float64          `json:"stroke_mm"`
	OffsetMM   float64          `json:"offset_mm"`
	LeadMM     float64          `json:"lead_mm"`
	MassKg     float64          `json:"mass_kg"`
	InclineDeg float64          `json:"incline_deg"`
	PreloadN   float64          `json:"preload_n"`
	Markers    []marker         `json:"markers"`
	// SagMM is the drive shaft's line, at even steps along the span, for the
	// table at even steps along the stroke.
	SagMM  [][]float32 `json:"sag_mm"`
	Guides *guides     `json:"guides,omitempty"`
	// Limits are those that the alarms watch, in their own units.
	Limits        map[alarm.Name]*float64 `json:"limits"`
	Reliabilities []reliability           `json:"reliabilities"`
}

type guides struct {
	Shaft            string  `json:"shaft"`
	Count            int     `json:"count"`
	SpanMM           float64 `json:"span_mm"`
	BushingSpacingMM float64 `json:"bushing_spacing_mm"`
	OnRail           bool    `json:"on_rail"`
	Rated            bool    `json:"rated"`
}

type marker struct {
	Name string  `json:"name"`
	AtMM float64 `json:"at_mm"`
}

type reliability struct {
	Percent int     `json:"percent"`
	Life    float64 `json:"life"` // as a share of the rated life
}

func designOf(cfg *twin.Config, alarms []twin.Alarm) *design {
	m := &cfg.Mechanics
	d := &design{Screw: m.Screw.Name, Shaft: m.Shaft.Name, Mounting: m.Mounting, SpanMM: m.SpanMM, StrokeMM: m.StrokeMM,
		OffsetMM: m.OffsetMM, LeadMM: m.Screw.LeadMM, MassKg: m.MassKg, InclineDeg: m.InclineDeg, PreloadN: m.BoltLoadN(),
		Markers: []marker{}, SagMM: sagLines(m), Limits: map[alarm.Name]*float64{}}
	for _, each := range cfg.Sensors.Markers {
		d.Markers = append(d.Markers, marker{each.Name, each.AtMM})
	}
	if g := m.Guides; g != nil {
		d.Guides = &guides{g.Shaft.Name, g.Count, g.SpanMM, g.BushingSpacingMM, g.OnRail, m.RatedBushings()}
	}
	for _, a := range alarms {
		d.Limits[a.Name] = a.Limit
	}
	d.Reliabilities = []reliability{{90, 1}, {95, physics.LifeFactor95}, {99, physics.LifeFactor99}}
	return d
}

func sagLines(m *physics.Axis) [][]float32 {
	const spanSteps, strokeSteps = 40, 16
	across := math.Sin((90 - math.Abs(m.InclineDeg)) * math.Pi / 180)
	beam := physics.Beam{Shaft: m.Shaft, SpanMM: m.SpanMM, Mounting: m.Mounting, UniformNMM: m.Shaft.WeightNMM() * across}
	lines := make([][]float32, strokeSteps+1)
	for i := range lines {
		beam.Points = []physics.Load{{Size: m.RadialLoadN, AtMM: m.OffsetMM + m.StrokeMM*float64(i)/strokeSteps}}
		for k := range spanSteps + 1 {
			sagMM, _ := beam.At(m.SpanMM * float64(k) / spanSteps)
			lines[i] = append(lines[i], float32(sagMM))
		}
	}
	return lines
}
