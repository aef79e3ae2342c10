package physics

import (
	"math"
	"testing"
)

func guidedAxis() Axis {
	a := workedExample()
	a.RadialLoadN = 20
	a.Guides = &Guides{Shaft: steel(30, 0), Count: 2, SpanMM: 1600, Mounting: SupportedSupported, BushingSpacingMM: 200}
	return a
}

func bendAt(a Axis, positionMM float64) Bend {
	bending := a.Bending()
	return bending.At(positionMM)
}

func TestGuidesShareTheTableThroughTheirBushings(t *testing.T) {
	axis := guidedAxis()
	// In mid-stroke: cases 3 and 5 of NB's table, added up.
	const l, a, b, p = 1600.0, 700.0, 200.0, 50 * 9.8 / 4
	q, ei := axis.Guides.Shaft.WeightNMM(), axis.Guides.Shaft.StiffnessNMM2()
	bend := bendAt(axis, 600)
	near(t, "sag", bend.GuideMM, (p*a*(3*l*l-4*a*a)/24+5*q*l*l*l*l/384)/ei, 1e-12)
	near(t, "slope", bend.BushingSlopeRad, (p*a*b/2+q*(l*l*l-6*l*a*a+4*a*a*a)/24)/ei, 1e-12)

	axis.Guides.BushingSpacingMM, axis.Guides.Count = 0, 1
	bend = bendAt(axis, 600)
	near(t, "sag under one bushing", bend.GuideMM, (4*p*l*l*l/48+5*q*l*l*l*l/384)/ei, 1e-12)
	near(t, "slope under one bushing", bend.BushingSlopeRad, 0, 0)
}

func TestTheDriveShaftCarriesItsWeightAndTheRadialLoadAtTheNut(t *testing.T) {
	a := guidedAxis()
	a.Mounting, a.OffsetMM = FixedFree, 100
	const l, x = 1500.0, 100 + 400.0
	want := (a.Shaft.WeightNMM()*l*l*l*l/8 + 20*x*x*(3*l-x)/6) / a.Shaft.StiffnessNMM2()
	near(t, "sag", bendAt(a, 400).ShaftMM, want, 1e-12)
}

func TestAnInclineTakesWeightOffTheShafts(t *testing.T) {
	a := guidedAxis()
	a.RadialLoadN = 0
	level := bendAt(a, 300)
	for inclineDeg, share := range map[float64]float64{60: 0.5, -60: 0.5, 90: 0, -90: 0} {
		a.InclineDeg = inclineDeg
		bend := bendAt(a, 300)
		near(t, "drive sag", bend.ShaftMM, share*level.ShaftMM, 1e-12)
		near(t, "guide sag", bend.GuideMM, share*level.GuideMM, 1e-12)
		near(t, "slope", bend.BushingSlopeRad, share*level.BushingSlopeRad, 1e-12)
	}
	a.InclineDeg, a.RadialLoadN, a.Mounting = 90, 20, SupportedSupported
	near(t, "sag of an upright shaft under a radial load", bendAt(a, 600).ShaftMM, 20*cube(1500)/(48*a.Shaft.StiffnessNMM2()), 1e-12)
}

func TestWhatIsKnownWithoutGuidesOrAPosition(t *testing.T) {
	plain, guided, railed, nan := workedExample(), guidedAxis(), guidedAxis(), math.NaN()
	railed.Guides.OnRail, railed.RadialLoadN = true, 0
	ownWeightMM := bendAt(plain, 0).ShaftMM
	near(t, "sag by own weight", ownWeightMM, plain.Shaft.WeightNMM()*math.Pow(1500, 4)/(184.6*plain.Shaft.StiffnessNMM2()), 1e-3)
	for name, tc := range map[string]struct{ got, want Bend }{
		"no guides":              {bendAt(plain, 500), Bend{ownWeightMM, nan, nan}},
		"no guides, no position": {bendAt(plain, nan), Bend{ownWeightMM, nan, nan}},
		"no position":            {bendAt(guided, nan), Bend{nan, nan, nan}},
		"rail":                   {bendAt(railed, 500), Bend{ownWeightMM, 0, 0}},
		"rail, no position":      {bendAt(railed, nan), Bend{ownWeightMM, 0, 0}},
		"past the supports":      {bendAt(guided, 1e6), bendAt(guided, 1350)},
	} {
		same := func(a, b float64) bool { return math.Abs(a-b) < 1e-12 || math.IsNaN(a) && math.IsNaN(b) }
		if !same(tc.got.ShaftMM, tc.want.ShaftMM) || !same(tc.got.GuideMM, tc.want.GuideMM) || !same(tc.got.BushingSlopeRad, tc.want.BushingSlopeRad) {
			t.Errorf("%s: got %+v, want %+v", name, tc.got, tc.want)
		}
	}
}

func TestWorstIsTheLargestOverTheStroke(t *testing.T) {
	for _, m := range mountings {
		a := guidedAxis()
		a.Mounting, a.Guides.Mounting, a.OffsetMM = m, m, 170
		bending := a.Bending()
		var want Bend
		for tenths := range 12001 {
			b := bending.At(float64(tenths) / 10)
			want = Bend{max(want.ShaftMM, b.ShaftMM), max(want.GuideMM, b.GuideMM), max(want.BushingSlopeRad, b.BushingSlopeRad)}
		}
		worst := bending.Worst()
		near(t, string(m)+": drive sag", worst.ShaftMM, want.ShaftMM, 1e-7)
		near(t, string(m)+": guide sag", worst.GuideMM, want.GuideMM, 1e-7)
		near(t, string(m)+": slope", worst.BushingSlopeRad, want.BushingSlopeRad, 1e-7)
	}
}

func TestLiveDeflectionAllocatesNothing(t *testing.T) {
	a := guidedAxis()
	bending := a.Bending()
	if n := testing.AllocsPerRun(100, func() { bending.At(437) }); n != 0 {
		t.Errorf("%g allocations", n)
	}
}

// BenchmarkLiveDeflection sweeps the stroke of an axis with a radial load and
// two bushings a guide, the most that a sample can cost. The baseline is one
// sine and cosine.
func BenchmarkLiveDeflection(b *testing.B) {
	a := guidedAxis()
	bending := a.Bending()
	var baselineNS float64
	perOp := func(b *testing.B) float64 { return float64(b.Elapsed().Nanoseconds()) / float64(b.N) }
	b.Run("baseline", func(b *testing.B) {
		for i := 0; b.Loop(); i++ {
			math.Sincos(float64(i % 1200))
		}
		baselineNS = perOp(b)
	})
	b.Run("shaft and guides", func(b *testing.B) {
		b.ReportAllocs()
		for i := 0; b.Loop(); i++ {
			bending.At(float64(i % 1200))
		}
		if baselineNS > 0 {
			b.ReportMetric(perOp(b)/baselineNS, "x-baseline")
		}
	})
}
