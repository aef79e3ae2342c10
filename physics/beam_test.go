package physics

import (
	"math"
	"testing"
)

func steel(diameterMM, boreMM float64) Shaft {
	return NewShaft("", diameterMM, boreMM, SteelModulusNMM2, SteelDensityKgM3)
}

func cube(x float64) float64 { return x * x * x }

func near(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*math.Abs(want)) {
		t.Errorf("%s is %.10g, want %.10g", what, got, want)
	}
}

// The catalogues give magnitudes: the largest deflection, the deflection and
// slope at the load, and the slope at the support.
func TestTheEighteenTabledCases(t *testing.T) {
	const l, p, q, m = 800.0, 300.0, 0.4, 25000.0
	const a, b = 250.0, l - 2*250.0 // of a symmetric pair of loads
	const u, v = 520.0, l - 520.0   // of one load; the maxima hold for u >= v
	shaft := steel(20, 0)
	ei, none := shaft.StiffnessNMM2(), math.NaN()
	c := 1 / (48 * ei)
	middle, pair, tip := []Load{{p, l / 2}}, []Load{{p, a}, {p, l - a}}, []Load{{p, l}}
	offCentre, moment := []Load{{p, u}}, []Load{{m, l / 2}}
	f4 := p * u * u * v * v / (3 * ei * l)

	for _, tc := range []struct {
		name                                      string
		beam                                      Beam
		loadAtMM                                  float64
		largest, atLoad, slopeAtLoad, slopeAtZero float64
	}{
		{"NB 1", Beam{Mounting: SupportedSupported, Points: middle}, l / 2, p * l * l * l * c, none, 0, 3 * p * l * l * c},
		{"NB 2", Beam{Mounting: FixedFixed, Points: middle}, l / 2, p * l * l * l * c / 4, none, 0, 0},
		{"NB 3", Beam{Mounting: SupportedSupported, UniformNMM: q}, 0, 5 * q * l * l * l * l * c / 8, none, none, 2 * q * l * l * l * c},
		{"NB 4", Beam{Mounting: FixedFixed, UniformNMM: q}, 0, q * l * l * l * l * c / 8, none, none, 0},
		{"NB 5", Beam{Mounting: SupportedSupported, Points: pair}, a,
			2 * p * a * a * a * (3*l*l/(a*a) - 4) * c, 8 * p * a * a * a * (2 + 3*b/a) * c, 24 * p * a * b * c, 24 * p * a * (a + b) * c},
		{"NB 6", Beam{Mounting: FixedFixed, Points: pair}, a,
			2 * p * a * a * a * (2 + 3*b/a) * c, 8 * p * a * a * a * (2 - 3*a/l) * c, 24 * p * a * a * b * c / l, 0},
		{"NB 7", Beam{Mounting: FixedFree, Points: tip}, l, 16 * p * l * l * l * c, none, 24 * p * l * l * c, 0},
		{"NB 8", Beam{Mounting: FixedFree, UniformNMM: q}, l, 6 * q * l * l * l * l * c, none, 8 * q * l * l * l * c, 0},
		{"NB 9", Beam{Mounting: SupportedSupported, Moments: moment}, l / 2, 2 * math.Sqrt(3) / 9 * m * l * l * c, none, 4 * m * l * c, 2 * m * l * c},
		{"NB 10", Beam{Mounting: FixedFixed, Moments: moment}, l / 2, 2 * m * l * l * c / 9, none, 3 * m * l * c, 0},

		{"precision 1", Beam{Mounting: FixedFixed, Points: pair}, a,
			p * a * a / (24 * ei) * (3*l - 4*a), p * a * a * a / (6 * ei) * (2 - 3*a/l), p * a * a * b / (2 * ei * l), none},
		{"precision 2", Beam{Mounting: SupportedSupported, Points: pair}, a,
			p * l * l * a / (8 * ei) * (1 - 4*a*a/(3*l*l)), p * l * a * a / (2 * ei) * (1 - 4*a/(3*l)), p * a * b / (2 * ei), none},
		{"precision 3", Beam{Mounting: FixedFixed, Points: offCentre}, u,
			2 * p * u * u * u * v * v / (3 * ei * l * l) * (l / (l + 2*u)) * (l / (l + 2*u)), p * cube(u*v/l) / (3 * ei),
			p * u * u * v * v / (2 * ei * l * l) * (1 - 2*v/l), none},
		{"precision 4", Beam{Mounting: SupportedSupported, Points: offCentre}, u,
			f4 * (l + v) / (3 * v) * math.Sqrt((l+v)/(3*u)), f4, p * u / (6 * ei * l) * (3*v*v - l*l + u*u), none},
		{"precision 5", Beam{Mounting: SupportedSupported, UniformNMM: p / l}, 0, 5 * p * l * l * l / (384 * ei), none, none, p * l * l / (24 * ei)},

		{"TSK 1", Beam{Mounting: FixedFixed, Points: middle}, l / 2, p * l * l * l / (192 * ei), none, 0, 0},
		{"TSK 2", Beam{Mounting: FixedFixed, UniformNMM: q}, 0, q * l * l * l * l / (384 * ei), none, none, 0},
		{"TSK 3", Beam{Mounting: FixedFixed, Points: pair}, a,
			p * a * a * a / (24 * ei) * (2 + 3*b/a), p * a * a * a / (6 * ei) * (2 - 3*a/l), p * a * a * b / (2 * ei * l), 0},
	} {
		t.Run(tc.name, func(t *testing.T) {
			tc.beam.Shaft, tc.beam.SpanMM = shaft, l
			tabled := func(what string, got, want float64) {
				if !math.IsNaN(want) {
					near(t, what, math.Abs(got), math.Abs(want), 1e-12)
				}
			}
			largest, _ := tc.beam.MaxDeflection()
			atLoad, slopeAtLoad := tc.beam.At(tc.loadAtMM)
			_, slopeAtZero := tc.beam.At(0)
			tabled("the largest deflection", largest, tc.largest)
			tabled("the deflection at the load", atLoad, tc.atLoad)
			tabled("the slope at the load", slopeAtLoad, tc.slopeAtLoad)
			tabled("the slope at the support", slopeAtZero, tc.slopeAtZero)
		})
	}
}

func TestTheShaftCataloguesWorkedExamples(t *testing.T) {
	solid, hollow := steel(30, 0), steel(60, 32)
	near(t, "the hollow shaft's weight", hollow.WeightNMM(), 0.156, 0.005)
	for printedMM, beam := range map[float64]Beam{
		0.31: {Shaft: solid, SpanMM: 500, Mounting: SupportedSupported, Points: []Load{{980, 250}}},
		0.08: {Shaft: solid, SpanMM: 500, Mounting: FixedFixed, Points: []Load{{980, 250}}},
		0.27: {Shaft: hollow, SpanMM: 2000, Mounting: SupportedSupported, UniformNMM: hollow.WeightNMM()},
	} {
		gotMM, atMM := beam.MaxDeflection()
		near(t, "the deflection", math.Round(gotMM*100)/100, printedMM, 0)
		near(t, "its place", atMM, beam.SpanMM/2, 1e-9)
	}
}

func TestLoadsAtTheEnds(t *testing.T) {
	const l, m = 700.0, 9000.0
	shaft := steel(12, 0)
	ei := shaft.StiffnessNMM2()
	for _, mounting := range []Mounting{SupportedSupported, FixedSupported, FixedFixed} {
		got, _ := Beam{Shaft: shaft, SpanMM: l, Mounting: mounting, Points: []Load{{33.3, 0}, {71.7, l}}}.MaxDeflection()
		near(t, "the deflection from forces on the supports", got, 0, 0)
	}
	for _, tc := range []struct {
		mounting       Mounting
		atMM, slopeRad float64
	}{
		{SupportedSupported, 0, m * l / (3 * ei)}, {SupportedSupported, l, m * l / (3 * ei)},
		{FixedSupported, 0, 0}, {FixedSupported, l, m * l / (4 * ei)},
		{FixedFixed, l, 0}, {FixedFree, l, m * l / ei},
	} {
		_, got := Beam{Shaft: shaft, SpanMM: l, Mounting: tc.mounting, Moments: []Load{{m, tc.atMM}}}.At(tc.atMM)
		near(t, string(tc.mounting)+": the slope under an end moment", got, tc.slopeRad, 1e-12)
	}
}

func TestOfEqualPeaksTheFirstIsGiven(t *testing.T) {
	for _, m := range []float64{7000, -7000} {
		_, atMM := Beam{Shaft: steel(16, 0), SpanMM: 900, Mounting: FixedFixed, Moments: []Load{{m, 450}}}.MaxDeflection()
		near(t, "the place", atMM, 300, 1e-9)
	}
}

func TestAnUnknownMountingGivesNoFigure(t *testing.T) {
	if got, _ := (Beam{Shaft: steel(16, 0), SpanMM: 900, UniformNMM: 1}).MaxDeflection(); !math.IsNaN(got) {
		t.Errorf("got %g, want NaN", got)
	}
}
