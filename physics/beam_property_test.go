package physics

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

var mountings = []Mounting{SupportedSupported, FixedSupported, FixedFixed, FixedFree}

// trial is a random beam, and what it takes to compare results for it.
type trial struct {
	*testing.T
	*rand.Rand
	Beam
}

func trials(t *testing.T, among []Mounting, property func(trial)) {
	random := rand.New(rand.NewPCG(3, 18))
	for i := 0; i < 2000 && !t.Failed(); i++ {
		tr := trial{t, random, Beam{Shaft: steel(8+50*random.Float64(), 7*random.Float64()), SpanMM: 100 + 3000*random.Float64(), Mounting: among[i%len(among)]}}
		tr.Beam = tr.reloaded()
		property(tr)
	}
}

// place favours the ends and the middle, where loads coincide.
func (tr trial) place() float64 {
	if tr.IntN(4) == 0 {
		return tr.SpanMM * float64(tr.IntN(3)) / 2
	}
	return tr.SpanMM * tr.Float64()
}

func (tr trial) unloaded() Beam {
	return Beam{Shaft: tr.Shaft, SpanMM: tr.SpanMM, Mounting: tr.Mounting}
}

// reloaded is the same shaft under other loads, each of them about 100 N in effect.
func (tr trial) reloaded() Beam {
	b := tr.unloaded()
	b.UniformNMM = float64(tr.IntN(2)) * tr.NormFloat64() * 100 / b.SpanMM
	for range tr.IntN(5) {
		b.Points = append(b.Points, Load{tr.NormFloat64() * 100, tr.place()})
	}
	for range tr.IntN(4) {
		b.Moments = append(b.Moments, Load{tr.NormFloat64() * 10 * b.SpanMM, tr.place()})
	}
	return b
}

// toleranceMM is a millionth of a millionth of what 100 N would do to a cantilever.
func (tr trial) toleranceMM() float64 {
	return 1e-12 * 100 * cube(tr.SpanMM) / (3 * tr.Shaft.StiffnessNMM2())
}

func (tr trial) sameMM(what string, got, want float64) {
	if !(math.Abs(got-want) <= tr.toleranceMM()) {
		tr.Errorf("%s: %g is not %g, in %+v", what, got, want, tr.Beam)
	}
}

func (tr trial) sameRad(what string, got, want float64) {
	tr.sameMM(what, got*tr.SpanMM/10, want*tr.SpanMM/10)
}

func TestSuperposition(t *testing.T) {
	trials(t, mountings, func(tr trial) {
		other, both, x := tr.reloaded(), tr.unloaded(), tr.place()
		both.Points, both.Moments = slices.Concat(other.Points, tr.Points), slices.Concat(other.Moments, tr.Moments)
		both.UniformNMM = other.UniformNMM + tr.UniformNMM
		y1, slope1 := tr.At(x)
		y2, slope2 := other.At(x)
		y, slope := both.At(x)
		tr.sameMM("deflection", y, y1+y2)
		tr.sameRad("slope", slope, slope1+slope2)
	})
}

func TestReciprocity(t *testing.T) {
	trials(t, mountings, func(tr trial) {
		a, b, arm := tr.place(), tr.place(), tr.SpanMM/10
		force := func(atMM float64) Beam { beam := tr.unloaded(); beam.Points = []Load{{100, atMM}}; return beam }
		moment := func(atMM float64) Beam { beam := tr.unloaded(); beam.Moments = []Load{{100 * arm, atMM}}; return beam }
		yFromForceA, slopeFromForceA := force(a).At(b)
		yFromForceB, _ := force(b).At(a)
		yFromMomentB, slopeFromMomentB := moment(b).At(a)
		_, slopeFromMomentA := moment(a).At(b)
		tr.sameMM("force and force", yFromForceA, yFromForceB)
		tr.sameMM("force and moment", slopeFromForceA*arm, yFromMomentB)
		tr.sameRad("moment and moment", slopeFromMomentA, slopeFromMomentB)
	})
}

func TestMirrorSymmetry(t *testing.T) {
	trials(t, []Mounting{SupportedSupported, FixedFixed}, func(tr trial) {
		mirror, x := tr.unloaded(), tr.place()
		mirror.UniformNMM = tr.UniformNMM
		for _, p := range tr.Points {
			mirror.Points = append(mirror.Points, Load{p.Size, tr.SpanMM - p.AtMM})
		}
		for _, m := range tr.Moments {
			mirror.Moments = append(mirror.Moments, Load{-m.Size, tr.SpanMM - m.AtMM})
		}
		y, slope := tr.At(x)
		mirrorY, mirrorSlope := mirror.At(tr.SpanMM - x)
		tr.sameMM("deflection", mirrorY, y)
		tr.sameRad("slope", mirrorSlope, -slope)
		largest, _ := tr.MaxDeflection()
		mirrorLargest, _ := mirror.MaxDeflection()
		tr.sameMM("largest deflection", mirrorLargest, largest)
	})
}

func TestNoPlaceBendsMoreThanTheLargestDeflection(t *testing.T) {
	trials(t, mountings, func(tr trial) {
		largest, atMM := tr.MaxDeflection()
		y, slope := tr.At(atMM)
		tr.sameMM("deflection at its place", math.Abs(y), largest)
		if atMM > 0 && atMM < tr.SpanMM {
			tr.sameRad("slope at its place", slope, 0)
		}
		for i := range 201 {
			y, _ := tr.At(tr.SpanMM * float64(i) / 200)
			tr.sameMM("largest deflection", max(math.Abs(y), largest), largest)
		}
	})
}

// This method is independent of the solver: a cantilever's textbook
// curves, plus whatever reactions bring the far end back to its support.
func TestAgreesWithACantileverAndItsReactions(t *testing.T) {
	trials(t, []Mounting{FixedFree, FixedSupported, FixedFixed}, func(tr trial) {
		l, q := tr.SpanMM, tr.UniformNMM
		points, moments := slices.Clone(tr.Points), slices.Clone(tr.Moments)
		cantilever := func(x float64) (y, slope float64) {
			y, slope = q*x*x*(6*l*l-4*l*x+x*x)/24, q*x*(3*l*l-3*l*x+x*x)/6
			for _, p := range points {
				lo, hi := min(x, p.AtMM), max(x, p.AtMM)
				y, slope = y+p.Size*lo*lo*(3*hi-lo)/6, slope+p.Size*lo*(2*p.AtMM-lo)/2
			}
			for _, m := range moments {
				lo := min(x, m.AtMM)
				y, slope = y+m.Size*lo*(2*x-lo)/2, slope+m.Size*lo
			}
			return y, slope
		}
		switch y, slope := cantilever(l); tr.Mounting {
		case FixedSupported:
			points = append(points, Load{-3 * y / (l * l * l), l})
		case FixedFixed:
			points = append(points, Load{(6*slope*l - 12*y) / (l * l * l), l})
			moments = append(moments, Load{(6*y - 4*slope*l) / (l * l), l})
		}
		x := tr.place()
		y, slope := tr.At(x)
		wantY, wantSlope := cantilever(x)
		tr.sameMM("deflection", y, wantY/tr.Shaft.StiffnessNMM2())
		tr.sameRad("slope", slope, wantSlope/tr.Shaft.StiffnessNMM2())
	})
}
