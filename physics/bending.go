package physics

import "math"

// Bend is how far an axis's shafts give. Every figure is unsigned; those of the
// guides are NaN when there are none.
type Bend struct {
	ShaftMM         float64 // the drive shaft's largest deflection
	GuideMM         float64 // a guide shaft's largest deflection
	BushingSlopeRad float64 // the steeper of its slopes inside the bushings
}

// Bending is an axis's shafts with their loads worked out, ready to be asked
// at every sample.
type Bending struct {
	drive, guide carrier
	hasGuides    bool
	strokeMM     float64
}

// carrier is a shaft under its own weight and a load that moves with the table.
type carrier struct {
	beam      Beam
	loadN     float64
	offsetMM  float64 // from its first support to position 0
	spacingMM float64 // the load is shared by two points this far apart
}

// Bending loads the drive shaft with its own weight and the radial load, and
// each guide with its own weight and an equal share of the table's. On an
// incline only the part of a weight that lies across the shafts bends them.
func (a *Axis) Bending() Bending {
	across := a.shareAcross()
	underOwnWeight := func(s Shaft, spanMM float64, m Mounting) Beam {
		return Beam{Shaft: s, SpanMM: spanMM, Mounting: m, UniformNMM: s.WeightNMM() * across}
	}
	b := Bending{strokeMM: a.StrokeMM, hasGuides: a.Guides != nil}
	b.drive = carrier{beam: underOwnWeight(a.Shaft, a.SpanMM, a.Mounting), loadN: a.RadialLoadN, offsetMM: a.OffsetMM}
	if g := a.Guides; g != nil {
		b.guide = carrier{
			beam:      underOwnWeight(g.Shaft, g.SpanMM, g.Mounting),
			loadN:     a.MassKg * gravityMS2 * across / float64(g.Count),
			offsetMM:  a.OffsetMM + (g.SpanMM-a.SpanMM)/2,
			spacingMM: g.BushingSpacingMM,
		}
		if g.OnRail {
			b.guide.loadN, b.guide.beam.UniformNMM = 0, 0
		}
	}
	return b
}

// At gives the bend with the table at a position. It does not allocate.
// For a position of NaN, the figures that depend on it are NaN.
func (b *Bending) At(positionMM float64) Bend {
	bend := Bend{GuideMM: math.NaN(), BushingSlopeRad: math.NaN()}
	bend.ShaftMM, _ = b.drive.at(positionMM)
	if b.hasGuides {
		bend.GuideMM, bend.BushingSlopeRad = b.guide.at(positionMM)
	}
	return bend
}

// Worst gives each figure's largest value over the stroke.
func (b *Bending) Worst() Bend {
	return Bend{
		ShaftMM:         peak(b.strokeMM, func(mm float64) float64 { return b.At(mm).ShaftMM }),
		GuideMM:         peak(b.strokeMM, func(mm float64) float64 { return b.At(mm).GuideMM }),
		BushingSlopeRad: peak(b.strokeMM, func(mm float64) float64 { return b.At(mm).BushingSlopeRad }),
	}
}

// at gives the shaft's largest deflection, and its steepest slope under the load.
func (c *carrier) at(positionMM float64) (deflectionMM, slopeRad float64) {
	beam := c.beam
	switch {
	case c.loadN == 0 && beam.UniformNMM == 0:
		return 0, 0
	case c.loadN == 0 && math.IsNaN(positionMM):
		deflectionMM, _ = beam.MaxDeflection()
		return deflectionMM, math.NaN()
	case math.IsNaN(positionMM):
		return math.NaN(), math.NaN()
	}
	// An estimated position can stray past a support, which the table cannot.
	halfMM := c.spacingMM / 2
	middleMM := min(max(c.offsetMM+positionMM, halfMM), beam.SpanMM-halfMM)
	loads := [...]Load{{c.loadN / 2, middleMM - halfMM}, {c.loadN / 2, middleMM + halfMM}}
	beam.Points = loads[:]
	solved := beam.solve()
	deflectionMM, _ = solved.maxDeflection()
	for _, load := range loads {
		_, slope := solved.at(load.AtMM)
		slopeRad = max(slopeRad, math.Abs(slope))
	}
	return deflectionMM, slopeRad
}

// peak is the largest value of a smooth f from 0 to length. It samples the
// range, then ever finer round the best sample.
func peak(length float64, f func(float64) float64) float64 {
	best, bestAt := f(0), 0.0
	lo, hi := 0.0, length
	for _, samples := range []float64{256, 16, 16, 16, 16} {
		step := (hi - lo) / samples
		for i := 0.0; i <= samples; i++ {
			if v := f(lo + i*step); v > best {
				best, bestAt = v, lo+i*step
			}
		}
		lo, hi = max(bestAt-step, 0), min(bestAt+step, length)
	}
	return best
}
