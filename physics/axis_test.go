package physics

import (
	"math"
	"testing"
)

// workedExample is the first example of the slide-screw catalogue, with SS13-15.
func workedExample() Axis {
	return Axis{
		Screw: Screw{DiameterMM: 13, LeadMM: 15, RatingN: 588, MaxThrustN: 147}, Shaft: steel(13, 0),
		SpanMM: 1500, Mounting: FixedSupported, StrokeMM: 1200, OffsetMM: 150,
		MassKg: 50, Friction: 0.01, ExternalForceN: 98, Duty: Duty{MaxSpeedMMin: 12, CyclesPerMin: 4},
	}
}

func TestThrust(t *testing.T) {
	for name, tc := range map[string]struct {
		change                          func(*Axis)
		forward, still, reverse, needed float64
	}{
		"level":                {func(*Axis) {}, 102.9, 0, -102.9, 102.9},
		"with inertia":         {func(a *Axis) { a.Duty.AccelMMS2 = 500 }, 102.9, 0, -102.9, 127.9},
		"vertical":             {func(a *Axis) { a.InclineDeg = 90 }, 588, 490, 392, 588},
		"downhill":             {func(a *Axis) { a.InclineDeg = -30 }, -142.756, -245, -347.244, 347.244},
		"pushed back":          {func(a *Axis) { a.ExternalPush = Reverse }, 102.9, 98, 93.1, 102.9},
		"lifted by the spring": {func(a *Axis) { a.InclineDeg, a.ExternalPush = 90, Forward }, 392, 392, 392, 392},
	} {
		t.Run(name, func(t *testing.T) {
			a := workedExample()
			tc.change(&a)
			near(t, "forward", a.ThrustN(Forward, 0), tc.forward, 1e-5)
			near(t, "still", a.ThrustN(Still, 0), tc.still, 1e-5)
			near(t, "reverse", a.ThrustN(Reverse, 0), tc.reverse, 1e-5)
			near(t, "required", a.RequiredThrustN(), tc.needed, 1e-5)
		})
	}
}

func TestPreloadSetsTheWearAndTheThrustLimit(t *testing.T) {
	for _, tc := range []struct {
		preloadN             *float64
		bolts, design, limit float64
	}{
		{nil, 102.9, 102.9, 147}, {new(135.0), 135, 135, 135}, {new(80.0), 80, 102.9, 80}, {new(0.0), 0, 102.9, 147},
	} {
		a := workedExample()
		a.PreloadN = tc.preloadN
		near(t, "the bolts' load", a.BoltLoadN(), tc.bolts, 1e-12)
		near(t, "the design load", a.DesignLoadN(), tc.design, 1e-12)
		near(t, "the thrust limit", a.ThrustLimitN(), tc.limit, 0)
	}
}

func TestARatedLifeOfRevolutionsUsesItAll(t *testing.T) {
	s := workedExample().Screw
	near(t, "life used", s.RatedLifeRev(120)*s.WearPerRev(120), 1, 1e-12)
}

func TestEquation7AgreesWithEquation8(t *testing.T) {
	for m, lambda := range map[Mounting]float64{FixedFree: 1.875, SupportedSupported: 3.142, FixedSupported: 3.927, FixedFixed: 4.730} {
		solid := steel(20, 0).CriticalSpeedRPM(1000, m)
		near(t, string(m), solid, 12.2*lambda*lambda*20, 0.003)
		near(t, string(m)+", hollow", steel(20, 15).CriticalSpeedRPM(1000, m), solid*math.Hypot(20, 15)/20, 1e-12)
	}
}

func TestEulerBuckling(t *testing.T) {
	s := steel(13, 0)
	// The load is k² EI/L², where k is the first root of the mounting's equation: tan k = k for fixed-supported.
	for m, k := range map[Mounting]float64{FixedFree: math.Pi / 2, SupportedSupported: math.Pi, FixedSupported: 4.49341, FixedFixed: 2 * math.Pi} {
		near(t, string(m), s.BucklingLoadN(1500, m), k*k*s.StiffnessNMM2()/(1500*1500), 2e-4)
	}
}
