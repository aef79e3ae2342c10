package physics_test

import (
	"fmt"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/physics/catalog"
)

// The slide-screw catalogue's first worked example.
func ExampleAxis() {
	screw, _ := catalog.FindScrew("SS13-15")
	shaft, _ := catalog.FindShaft("SN13")
	axis := physics.Axis{
		Screw: screw, Shaft: shaft, SpanMM: 1500, Mounting: physics.FixedSupported, StrokeMM: 1200,
		MassKg: 50, Friction: 0.01, ExternalForceN: 98, Duty: physics.Duty{CyclesPerMin: 4},
	}
	life := screw.RatedLifeRev(axis.DesignLoadN())
	fmt.Printf("thrust %.1f N\n", axis.RequiredThrustN())
	fmt.Printf("critical speed %.1f rpm\n", axis.CriticalSpeedRPM())
	fmt.Printf("life %.1f million revolutions, %.0f km, %.0f h\n", life/1e6, screw.TravelKm(life), physics.Hours(life, axis.MeanSpeedRPM()))
	// Output:
	// thrust 102.9 N
	// critical speed 1089.7 rpm
	// life 186.6 million revolutions, 2799 km, 4859 h
}

// The shaft catalogue's first worked example: 980 N in the middle of 500 mm.
func ExampleBeam() {
	shaft, _ := catalog.FindShaft("SN30")
	for _, mounting := range []physics.Mounting{physics.SupportedSupported, physics.FixedFixed} {
		beam := physics.Beam{Shaft: shaft, SpanMM: 500, Mounting: mounting, Points: []physics.Load{{Size: 980, AtMM: 250}}}
		deflectionMM, atMM := beam.MaxDeflection()
		fmt.Printf("%s: %.2f mm at %.0f mm\n", mounting, deflectionMM, atMM)
	}
	// Output:
	// supported-supported: 0.31 mm at 250 mm
	// fixed-fixed: 0.08 mm at 250 mm
}

// A 20 kg table on two guides sags most in mid-stroke, where its bushings are level.
func ExampleAxis_Bending() {
	drive, _ := catalog.FindShaft("SN13")
	guide, _ := catalog.FindShaft("SN25")
	axis := physics.Axis{
		Shaft: drive, SpanMM: 1000, Mounting: physics.FixedSupported, StrokeMM: 800, OffsetMM: 100, MassKg: 20,
		Guides: &physics.Guides{Shaft: guide, Count: 2, SpanMM: 1000, Mounting: physics.FixedFixed},
	}
	bending := axis.Bending()
	for _, positionMM := range []float64{200, 400} {
		bend := bending.At(positionMM)
		fmt.Printf("at %.0f mm: sag %.3f mm, slope %.5f rad\n", positionMM, bend.GuideMM, bend.BushingSlopeRad)
	}
	// Output:
	// at 200 mm: sag 0.112 mm, slope 0.00029 rad
	// at 400 mm: sag 0.154 mm, slope 0.00000 rad
}
