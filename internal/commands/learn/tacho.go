package learn

import (
	"math"
	"slices"

	"github.com/twind/twind/sensors"
)

const (
	pulsesKey = "sensors.tacho.pulses_per_rev"
	// Up to mostTargets pulses a revolution, the travel tells one number from the next.
	mostTargets = 32
	countByHand = "Or turn the shaft ten times by hand, and count the pulses with `twind pins`."
)

// usualPulses are those of common encoders, gear wheels and stepper drives.
var usualPulses = []float64{
	36, 40, 48, 50, 60, 64, 72, 80, 90, 96, 100, 120, 128, 150, 160, 180, 200, 240, 250, 256, 300, 360, 400, 500, 512, 600, 720, 800,
	1000, 1024, 1200, 1280, 1500, 1600, 1800, 2000, 2048, 2500, 3000, 3200, 3600, 4000, 4096, 5000, 6400, 8000, 8192, 10000, 12800,
	16384, 20000, 25000, 25600, 40000, 50000, 51200,
}

// likelyPulses is the likeliest true number for a measured one.
func likelyPulses(measured float64) float64 {
	if usual := nearest(measured, usualPulses); measured > mostTargets+0.5 && apart(measured, usual) < leadTolerance {
		return usual
	}
	return max(1, math.Round(measured))
}

func (s *study) learnTacho() {
	tacho := s.Sensors.Tacho
	if s.tacho == nil {
		return
	}
	targets := 0.0
	if !tacho.Counter {
		s.learnModel("tacho", tacho.Line, s.Twin.Sensors.Tacho.Line, s.tacho, s.lines[sensors.Tacho])
		s.learnTachoLevel()
		targets = repeatsEvery(s.lines[sensors.Tacho].pulses())
	}
	if targets == 1 && !s.hasProximityTacho() { // an encoder's pulses are even too
		targets = 0
	}
	var pulses float64
	if m, ok := s.measure(s.tacho, pulsesKey); ok {
		pulses = s.pulsesByPassages(m, targets)
	} else {
		pulses = s.pulsesByStroke(targets)
	}
	if pulses > 0 {
		s.tacho.mmPerUnit, s.tacho.measured = s.leadMM()/pulses, true
	}
	if s.tacho.signed {
		s.learnLeadingLine("tacho", s.tacho, tacho.Pin, tacho.PinB)
	}
}

// pulsesByPassages returns the pulses a revolution, or 0 if they are not known.
func (s *study) pulsesByPassages(m measurement, targets float64) float64 {
	configured := float64(s.Sensors.Tacho.PulsesPerRev)
	measured, other := s.leadMM()/m.mmPerUnit, s.leadMM()/m.otherMMPerUnit
	if math.IsNaN(measured) {
		return 0
	}
	pulses := likelyPulses(measured)
	switch {
	case apart(targets, measured) < leadTolerance:
		pulses = targets
	case apart(targets, other) < leadTolerance:
		pulses, measured = targets, other
	case apart(configured, measured) < leadTolerance:
		pulses = configured
	case apart(configured, other) < leadTolerance:
		pulses, measured = configured, other
	case apart(pulses, measured) > leadTolerance:
		pulses, measured = likelyPulses(other), other
	}
	const evidence = "Over %s, the tacho gave %s pulses for each %g mm, the screw's lead."
	var doubt string
	if apart(pulses, measured) > leadTolerance {
		doubt = " That is no whole number."
	} else if targets == configured && math.Mod(pulses, targets) != 0 {
		doubt = " But the spacing of the pulses shows as many targets as the config says."
	}
	if doubt != "" {
		s.unknown(pulsesKey, "Check the screw's part number and the markers' at_mm. A gear between the shaft and the tacho also does this. "+countByHand,
			evidence+doubt, m.over, number(measured, 3), s.leadMM())
		return 0
	}
	s.found(pulsesKey, configured, pulses, evidence, m.over, number(measured, 4), s.leadMM())
	rival := nearest(measured, slices.DeleteFunc(slices.Clone(usualPulses), func(usual float64) bool { return usual == pulses }))
	switch {
	case pulses > mostTargets && pulses != configured && !slices.Contains(usualPulses, pulses):
		s.unknown(pulsesKey, "Look it up in the sensor's data sheet.", "%g is no usual number, and the travel gives it only to 3 %%.", pulses)
	case pulses > mostTargets && apart(rival, measured) < apart(pulses, measured)+leadTolerance/3:
		s.unknown(pulsesKey, "Look it up in the sensor's data sheet.", "%g would fit too, since a screw's lead can be a little off.", rival)
	}
	return pulses
}

// pulsesByStroke is for an axis with nothing else to measure by. A move cannot be longer than the stroke,
// but it can be shorter. So fewer pulses than the config says need a second witness: the targets' pattern, or the duty.
func (s *study) pulsesByStroke(targets float64) float64 {
	configured, longest := float64(s.Sensors.Tacho.PulsesPerRev), s.tacho.longestRepeated()
	measured := longest / s.StrokeMM * s.leadMM()
	pulses := likelyPulses(measured)
	if apart(configured, measured) < leadTolerance {
		pulses = configured
	}
	const evidence = "If the longest moves were full strokes, the tacho gave %s pulses a revolution."
	const mostOfAStroke = 0.75
	isWhole, usual := apart(pulses, measured) < leadTolerance, s.tacho.usuallyMoves(longest)
	// Where the moves vary, the longest may fall short of the stroke, and give a whole number by chance.
	fellShort := !usual && configured*(1+leadTolerance) < measured && measured > mostOfAStroke*targets
	switch {
	case targets >= measured/(1+leadTolerance) && (targets == configured || isWhole && targets == pulses || fellShort):
		s.found(pulsesKey, configured, targets, evidence+" The spacing of the pulses shows %g targets.", number(measured, 3), targets)
		return targets
	case isWhole && pulses >= configured:
		if s.found(pulsesKey, configured, pulses, evidence, number(measured, 3)); !usual {
			s.unknown(pulsesKey, fullStrokes+" "+countByHand, "The moves vary in length. If none was a full stroke, there are more than %g.", pulses)
		}
		return pulses
	case isWhole && apart(s.tacho.speed(topShare)/pulses*s.leadMM()*mMinPerMMS, s.Duty.MaxSpeedMMin) < leadTolerance:
		s.found(pulsesKey, configured, pulses, evidence+" That also gives the duty's top speed.", number(measured, 3))
		return pulses
	case isWhole:
		s.unknown(pulsesKey, "If they were, set "+number(pulses, 6)+". "+countByHand, evidence+" Shorter moves would give that too.", number(measured, 3))
	case longest > 0:
		s.unknown(pulsesKey, fullStrokes+" "+countByHand, evidence+" That is no whole number.", number(measured, 3))
	default:
		s.unknown(pulsesKey, fullStrokes, "No move of a known length was made.")
	}
	return 0
}

// repeatsEvery is after how many pulses the pattern of unevenly spaced targets repeats.
// It is 1 if the pulses are even, and 0 if they are uneven with no pattern.
func repeatsEvery(l line) float64 {
	const mostPulses, clearRatio, leastUneven, steadyShare = 5000, 5, 0.002, 0.15
	var periodsS []float64
	for i := 2; i < min(len(l.changesS), 2*mostPulses); i += 2 {
		periodsS = append(periodsS, l.changesS[i]-l.changesS[i-2])
	}
	usualS := median(periodsS)
	unlike := make([]float64, mostTargets) // of pulses that are 1, 2, ... apart
	for i := range unlike {
		var shares []float64
		for j := i + 1; j < len(periodsS); j++ {
			if apart(periodsS[j], usualS) < steadyShare {
				shares = append(shares, apart(periodsS[j], periodsS[j-i-1]))
			}
		}
		unlike[i] = quantile(shares, 0.7) // enough to take in most targets, and to leave out the ramps
	}
	best := slices.Min(unlike)
	if unlike[0] < leastUneven {
		return 1
	} else if !(best < unlike[0]/clearRatio) {
		return 0
	}
	return float64(1 + slices.IndexFunc(unlike, func(share float64) bool { return share < 2*best+leastUneven/2 }))
}

// hasProximityTacho goes by the config, unless learnModel has found it wrong.
func (s *study) hasProximityTacho() bool {
	isLogic := func(f Finding) bool { return f.Key == "sensors.tacho.model" && f.Value == "logic" }
	return s.Twin.Sensors.Tacho.MaxRateHz > 0 && !slices.ContainsFunc(s.findings, isLogic)
}

// learnTachoLevel needs a loss of the supply, which is also all that the tacho's active level matters for.
func (s *study) learnTachoLevel() {
	const key = "sensors.tacho.active"
	if !s.hasProximityTacho() || len(s.Sensors.Markers) < 2 {
		return
	}
	var unpowered tally
	for _, dark := range s.dark {
		for _, input := range []sensors.Input{sensors.Tacho, sensors.TachoB} {
			if l, wired := s.lines[input]; wired && dark.toS-dark.fromS > 1 {
				unpowered.add(l.filtered(spikeS).highAt((dark.fromS + dark.toS) / 2))
			}
		}
	}
	if high, certain := unpowered.verdict(); certain {
		s.found(key, levelName(isHigh(s.Sensors.Tacho.Active)), levelName(high),
			"With no supply, a sensor reads as at a target. The tacho was %s while all markers were active.", levelName(high))
		return
	} else if unpowered != (tally{}) {
		s.unknown(key, "Use one kind of sensor and wiring for pin and pin_b, on the markers' supply.", "With no supply, the tacho did not read as one level.")
		return
	}
	s.unknown(key, "Switch the sensors' supply off for five seconds during the recording.",
		"The pulses count alike at either level. The level matters only to tell a lost supply from a cut wire.")
}
