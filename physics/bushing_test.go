package physics_test

import (
	"math"
	"slices"
	"testing"

	"github.com/twind/twind/physics"
)

func wantWithin(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-3*want+1e-9) {
		t.Errorf("%s is %g, want %g within 0.1 %%", what, got, want)
	}
}

func onBushings(massKg float64, shafts int, spacingMM float64, b physics.Bushings) *physics.Axis {
	b.RatingKm, b.LoadFactor = 50, 1.5
	return &physics.Axis{MassKg: massKg, StrokeMM: 1500, Guides: &physics.Guides{Count: shafts, BushingSpacingMM: spacingMM, Bushings: b}}
}

func TestACentredTableOnFourBushings(t *testing.T) {
	wantWithin(t, "the life", 1/onBushings(100, 2, 200, physics.Bushings{RatingN: 863}).BushingWearPerKm().Max(), 647.5)
}

// PMI's example has 700 kg at (135, 60, 400) and 450 kg at (0, 0, 175).
func TestAnOffCentreTableThatSpeedsUpAndBrakes(t *testing.T) {
	a := onBushings(1150, 2, 650, physics.Bushings{RatingN: 63_600, ShaftSpacingMM: 450,
		MassAlongMM: 700 * 135 / 1150.0, MassAcrossMM: 700 * 60 / 1150.0, MassAboveMM: (700*400 + 450*175) / 1150.0})
	a.Duty = physics.Duty{MaxSpeedMMin: 45, AccelMMS2: 15_000, DecelMMS2: 5_000}
	wear, loads := a.BushingWearPerKm(), a.BushingLoads()
	slices.Sort(wear[:])
	for i, wantN := range []float64{1872.6, 2700.7, 3187.7, 4077.2} {
		wantWithin(t, "a mean load", loads.MeanLoadN(wear[i]), wantN)
	}
	wantWithin(t, "the life", 1/wear.Max(), 56_231)
}

func TestOtherLayoutsFollowFromStatics(t *testing.T) {
	for name, c := range map[string]struct {
		shafts                int
		spacingMM, inclineDeg float64
		mass                  physics.Bushings
		wantN                 float64
	}{
		"one bushing a shaft":     {2, 0, 0, physics.Bushings{}, 490},
		"one shaft, mass at end":  {1, 200, 0, physics.Bushings{MassAlongMM: 100}, 980},
		"three shafts, to a side": {3, 200, 0, physics.Bushings{ShaftSpacingMM: 400, MassAcrossMM: 100}, 980.0/6 + 980*100/400/2.0},
		"upright, centred":        {2, 200, 90, physics.Bushings{}, 0},
		"upright, overhung":       {2, 200, 90, physics.Bushings{MassAboveMM: 50}, 980 * 50 / 200 / 2.0},
	} {
		c.mass.RatingN = 863
		a := onBushings(100, c.shafts, c.spacingMM, c.mass)
		a.InclineDeg = c.inclineDeg
		loads := a.BushingLoads()
		wantWithin(t, name, loads.MeanLoadN(a.BushingWearPerKm().Max()), c.wantN)
	}
}
