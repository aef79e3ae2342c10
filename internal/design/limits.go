package design

import (
	"cmp"
	"math"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/twin"
)

func thrustChecks(a *physics.Axis) []Check {
	requiredN := a.RequiredThrustN()
	checks := []Check{figure("thrust", "required thrust", requiredN, "N").
		atMost(a.Screw.MaxThrustN, "the screw's maximum", "Choose a larger screw, or reduce the load or the acceleration.")}
	if a.PreloadN != nil && *a.PreloadN > 0 {
		checks = append(checks,
			figure("grip", "required thrust", requiredN, "N").
				atMost(*a.PreloadN, "the preload", "The screw will slip. Tighten the bolts evenly until it stops, and set preload_n to match."),
			figure("preload", "preload", *a.PreloadN, "N").
				atMost(a.Screw.MaxThrustN, "the screw's maximum", "Slacken the bolts, or choose a larger screw."))
	}
	if a.RadialLoadN > 0 {
		checks = append(checks, figure("radial_load", "radial load", a.RadialLoadN, "N").
			caution(true, "It shortens the life by an amount that the catalogue does not give. Let the guides carry it."))
	}
	return checks
}

func speedChecks(a *physics.Axis) []Check {
	allowableMMin := tableSpeedMMin(a, a.AllowableSpeedRPM())
	const advice = "Slow down, shorten the span, fix both shaft ends, or fit a thicker shaft or a longer lead."
	checks := []Check{
		figure("critical_speed", "critical speed", a.CriticalSpeedRPM(), "rpm"),
		figure("allowable_speed", "allowable speed", a.AllowableSpeedRPM(), "rpm"),
	}
	if a.Duty.MaxSpeedMMin > 0 {
		checks = append(checks,
			figure("top_shaft_speed", "top shaft speed", topSpeedRPM(a), "rpm"),
			figure("speed", "top speed", a.Duty.MaxSpeedMMin, "m/min").atMost(allowableMMin, "the allowable speed", advice))
	} else {
		checks = append(checks, figure("allowable_table_speed", "allowable table speed", allowableMMin, "m/min"))
	}
	if a.Duty.CyclesPerMin == 0 {
		return checks
	}
	mean := figure("mean_speed", "mean shaft speed", a.MeanSpeedRPM(), "rpm")
	if a.Duty.MaxSpeedMMin == 0 {
		return append(checks, mean.atMost(a.AllowableSpeedRPM(), "the allowable speed", advice))
	}
	return append(checks, mean, figure("cycles", "cycles", a.Duty.CyclesPerMin, "/min").
		atMost(30/strokeTimeS(a), "the most at top speed", "The duty contradicts itself, and the life in hours follows its cycles. Check both figures.").advisory())
}

// strokeTimeS is the shortest time for one stroke, from rest to rest.
func strokeTimeS(a *physics.Axis) float64 {
	speedMMS, accel := a.Duty.MaxSpeedMMin*1000/60, a.Duty.AccelMMS2
	if accel == 0 {
		return a.StrokeMM / speedMMS
	}
	accel = 2 / (1/accel + 1/a.Duty.BrakingMMS2()) // two ramps of this take as long as the real two
	speedMMS = min(speedMMS, math.Sqrt(accel*a.StrokeMM))
	return a.StrokeMM/speedMMS + speedMMS/accel
}

func lifeChecks(a *physics.Axis, lifeRev float64) []Check {
	checks := []Check{
		figure("life_rev", "rated life", lifeRev, "rev"),
		figure("life_km", "rated life", a.Screw.TravelKm(lifeRev), "km"),
	}
	unit, perRev := "rev", 1.0
	if a.MeanSpeedRPM() > 0 {
		unit, perRev = "h", hours(a, 1)
		checks = append(checks, figure("life", "rated life", lifeRev*perRev, unit).
			atLeast(a.Duty.LifeH, "the wanted life", "Choose a larger screw or a longer lead, or lower the thrust: life goes by its cube."))
	}
	checks = append(checks,
		figure("life_95", "life at 95 % reliability", physics.LifeFactor95*lifeRev*perRev, unit),
		figure("life_99", "life at 99 % reliability", physics.LifeFactor99*lifeRev*perRev, unit))
	if bestRev := a.Screw.RatedLifeRev(a.RequiredThrustN()); bestRev > lifeRev*(1+1e-9) {
		checks = append(checks, figure("overtightening", "life lost to over-tightening", (bestRev-lifeRev)*perRev, unit))
	}
	return checks
}

const stiffen = "Use a thicker shaft, a shorter span or fixed ends."

func shaftChecks(a *physics.Axis, worst physics.Bend, maxSagMM float64) []Check {
	bucklingN := a.Shaft.BucklingLoadN(a.SpanMM, a.Mounting)
	return append([]Check{
		figure("sag", "drive shaft sag", worst.ShaftMM, "mm").atMost(maxSagMM, "the sag limit", stiffen),
		figure("buckling", "shaft compression", a.RequiredThrustN(), "N").
			atMost(bucklingN, "Euler's buckling load", stiffen).
			caution(2*a.DesignLoadN() > bucklingN, "The screw can push with over half the buckling load, and no real shaft is straight. "+stiffen),
	}, lengthChecks("shaft_length", "drive shaft span", a.Shaft, a.SpanMM)...)
}

func guideChecks(g *physics.Guides, worst physics.Bend, maxSagMM float64) []Check {
	if g == nil {
		return nil
	}
	return append([]Check{
		figure("guide_sag", "guide sag", worst.GuideMM, "mm").atMost(maxSagMM, "the sag limit", "Use thicker or more guides, a shorter span, fixed ends or a rail."),
		figure("bushing_slope", "bushing slope", worst.BushingSlopeRad, "rad").
			atMost(g.SlopeLimitRad, "the bushing's limit", "Use thicker or more guides, a shorter span, fixed ends, a rail or super bushings."),
	}, lengthChecks("guide_length", "guide span", g.Shaft, g.SpanMM)...)
}

// guideLifeKm is the rated life of the most loaded bushing.
func guideLifeKm(a *physics.Axis) float64 {
	if !a.RatedBushings() {
		return unknown
	}
	return 1 / a.BushingWearPerKm().Max()
}

func bushingChecks(a *physics.Axis) []Check {
	if !a.RatedBushings() {
		return nil
	}
	b, loads, lifeKm := a.Guides.Bushings, a.BushingLoads(), guideLifeKm(a)
	const slowMMin, slowFactor = 15, 1.5
	checks := []Check{
		figure("bushing_load", "mean bushing load", loads.MeanLoadN(1/lifeKm), "N").
			caution(a.Duty.MaxSpeedMMin > slowMMin && b.LoadFactor < slowFactor, "Above 15 m/min, makers ask for a load_factor of 1.5 or more."),
		figure("guide_life_km", "bushings' rated life", lifeKm, "km"),
	}
	if a.MeanSpeedRPM() > 0 {
		checks = append(checks, figure("guide_life", "bushings' rated life", hours(a, lifeKm/a.Screw.TravelKm(1)), "h").
			atLeast(a.Duty.LifeH, "the wanted life", "Choose larger bushings, space them wider, or bring the mass nearer their middle."))
	}
	advice := "On so short a stroke the bushings may not reach their rated life. Ask their maker."
	if b.LengthMM == 0 {
		advice += " Their length is taken as twice the shaft's diameter; set guides.bushing_length_mm."
	}
	return append(checks, figure("short_stroke", "stroke", a.StrokeMM, "mm").
		atLeast(2*cmp.Or(b.LengthMM, 2*a.Guides.Shaft.DiameterMM), "two bushing lengths", advice).advisory())
}

// lengthChecks holds a span to the lengths that the shaft is made in.
func lengthChecks(name, label string, s physics.Shaft, spanMM float64) []Check {
	span := figure(name, label, spanMM, "mm")
	switch {
	case spanMM < s.MinLengthMM:
		return []Check{span.atLeast(s.MinLengthMM, "the shortest "+s.Name, "Let the shaft overhang its supports, or have it cut.").advisory()}
	case s.MaxLengthMM > 0:
		return []Check{span.atMost(s.MaxLengthMM, "the longest "+s.Name, "The shaft is not made this long. Choose a thicker one, or shorten the span.")}
	}
	return nil
}

// sensorChecks fails a sensor that the duty outruns. One that only the critical
// speed would outrun is a caution: on a short shaft no drive gets near that.
func sensorChecks(a *physics.Axis, sensors twin.Layout) []Check {
	var checks []Check
	add := func(name string, pulsesPerRev, limitHz float64, mend string) {
		const limitIs = "the sensor's limit"
		if limitHz == 0 {
			return
		}
		if rpm := topSpeedRPM(a); rpm > 0 {
			checks = append(checks, figure(name+"_rate", name+" rate at top speed", pulsesPerRev*rpm/60, "Hz").
				atMost(limitHz, limitIs, "Pulses will be lost, and wear with them. "+mend))
		}
		checks = append(checks, figure(name+"_rate_critical", name+" rate at critical speed", pulsesPerRev*a.CriticalSpeedRPM()/60, "Hz").
			atMost(limitHz, limitIs, "The sensor cannot follow the shaft up to its critical speed. "+mend).advisory())
	}
	if t := sensors.Tacho; t != nil {
		add("tacho", float64(t.PulsesPerRev), t.MaxRateHz, "Fit fewer targets, or a faster sensor with model: logic.")
	}
	if s := sensors.Scale; s != nil {
		add("scale", a.Screw.LeadMM/(4*s.MMPerCount), s.MaxRateHz, "Set model: logic, unless proximity sensors really read the scale.")
	}
	return checks
}

// topSpeedRPM is the speed that the duty is known to reach, or 0.
func topSpeedRPM(a *physics.Axis) float64 {
	if a.Duty.MaxSpeedMMin == 0 {
		return a.MeanSpeedRPM()
	}
	return a.Duty.MaxSpeedMMin * 1000 / a.Screw.LeadMM
}

func tableSpeedMMin(a *physics.Axis, rpm float64) float64 {
	return rpm * a.Screw.LeadMM / 1000
}

func hours(a *physics.Axis, revolutions float64) float64 {
	if a.MeanSpeedRPM() == 0 {
		return unknown
	}
	return physics.Hours(revolutions, a.MeanSpeedRPM())
}
