package learn

import (
	"fmt"
	"math"
	"slices"

	"github.com/twind/twind/sensors"
)

const factorKey = "sensors.position.factor"

// usualFactors turn the units that PLCs send into mm: powers of ten of the metre, and of the inch.
var usualFactors = []float64{1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.1, 1, 10, 1000, 0.00254, 0.0254, 25.4}

// learnPosition finds a sent position's unit, sense, offset and noise. The track is in the config's mm.
func (s *study) learnPosition() {
	t, config := s.position, s.Sensors.Position
	if t == nil {
		return
	}
	size, evidence, known := s.positionUnit()
	t.mmPerUnit, t.measured = size/math.Abs(config.Factor), known
	way, sense := s.positionWay()
	factor := way * math.Copysign(size, config.Factor)
	if known || factor != config.Factor {
		s.found(factorKey, config.Factor, factor, "%s", evidence+sense)
		s.learnOffset(way * t.mmPerUnit)
		s.learnNoise(t.band * t.mmPerUnit)
		s.adopt(t, way)
	}
}

// positionUnit is the size of the factor. If that is not known, a finding says why, and the size is the config's or a guess.
func (s *study) positionUnit() (size float64, evidence string, known bool) {
	configured := math.Abs(s.Sensors.Position.Factor)
	if m, ok := s.measure(s.position, factorKey); ok {
		measured := configured * m.mmPerUnit
		switch size = nearest(measured, usualFactors); {
		case math.IsNaN(measured):
			return configured, "", false
		case m.fits(1):
			size = configured
		case !m.fits(size / configured):
			size = rounded(measured, 4)
		}
		return size, fmt.Sprintf("Over %s, the table went %s mm for each unit that was sent.", m.over, number(measured, 4)), true
	}
	low, high := s.position.reach()
	sentRange := (high - low) / configured
	evidence = fmt.Sprintf("The numbers that were sent cover %s, and the stroke is %g mm.", number(sentRange, 5), s.StrokeMM)
	full := s.StrokeMM / sentRange // the factor if the table went from end to end
	usual := nearest(full, usualFactors)
	// The largest power of ten with which the table stays on its stroke.
	decimal := math.Pow10(int(math.Floor(math.Log10(full))))
	countsPerRev := nearest(s.leadMM()/full, slices.Concat(usualPulses, []float64{1 << 15, 1 << 16, 1 << 17, 1 << 20}))
	const fairShare, tinyShare, farBeyond, exactly = 0.5, 0.02, 1.5, 0.002
	// A few mm in mid-stroke are no full stroke in metres: that zero would be far outside the machine.
	zeroIsNear := math.Abs(low-s.Sensors.Position.OffsetMM) < 10*(high-low)
	switch share := configured / full; {
	case apart(configured, full) < leadTolerance:
		return configured, evidence, true
	case apart(usual, full) < leadTolerance && (zeroIsNear || share > 1):
		return usual, evidence, true
	case share > farBeyond && apart(s.leadMM()/countsPerRev, full) < exactly:
		return s.leadMM() / countsPerRev, fmt.Sprintf("%s That fits an encoder with %g counts a revolution.", evidence, countsPerRev), true
	case (share > farBeyond || share < tinyShare && zeroIsNear) && decimal/full > fairShare:
		s.unknown(factorKey, fullStrokes+" Or look the unit up in the PLC.",
			"The config's factor cannot be right, but the new one is a guess. It makes the moves cover %s mm.", number(decimal*sentRange, 4))
		return decimal, evidence, false
	case share > farBeyond:
		s.unknown(factorKey, fullStrokes+" If these were full strokes, set "+number(full, 4)+".", "%s The config's factor cannot be right.", evidence)
		return configured, evidence, false
	case share > 1:
		s.unknown(factorKey, "Check stroke_mm, and whether the PLC set a new zero during the recording.", "%s That makes the moves longer than the stroke.", evidence)
		return configured, evidence, false
	}
	s.unknown(factorKey, fullStrokes, "%s Either the moves were short, or the factor is too small.", evidence)
	return configured, evidence, false
}

// positionWay is -1 if the position runs backwards.
func (s *study) positionWay() (way float64, evidence string) {
	t, config := s.position, s.Sensors.Position
	rises := s.risesForward(t)
	if right, certain := rises.verdict(); certain && right {
		return 1, ""
	} else if certain {
		return -1, " The position fell going forward, or rose going back, in " + rises.String() + " moves."
	}
	// With no marker, only a position that leaves the stroke can be found to run backwards.
	low, high := t.reach()
	place := func(way, mm float64) float64 { return way*t.mmPerUnit*(mm-config.OffsetMM) + config.OffsetMM }
	outside := func(way float64) bool { return s.shiftOntoStroke(place(way, low), place(way, high)) != 0 }
	startsNearer := math.Abs(place(-1, t.points[0].net)-s.StartMM) < s.StrokeMM/2
	if outside(1) && !outside(-1) && startsNearer {
		return -1, " With the other sign, the positions lie on the stroke and begin near start_mm."
	}
	return 1, ""
}

// shiftOntoStroke is the least that brings the ends of the travel onto the stroke; 0 if they are on it.
func (s *study) shiftOntoStroke(aMM, bMM float64) float64 {
	slackMM := tapeMM + s.position.band*s.position.mmPerUnit + max(0, math.Abs(aMM-bMM)-s.StrokeMM)
	if lowMM := min(aMM, bMM); lowMM < -slackMM {
		return -lowMM
	} else if highMM := max(aMM, bMM); highMM > s.StrokeMM+slackMM {
		return s.StrokeMM - highMM
	}
	return 0
}

// learnOffset takes what the config's mm must be multiplied by.
func (s *study) learnOffset(scale float64) {
	const key = "sensors.position.offset_mm"
	t, configured := s.position, s.Sensors.Position.OffsetMM
	placeMM := func(mm float64) float64 { return scale*(mm-configured) + configured }
	low, high := t.reach()
	lowMM, highMM := min(placeMM(low), placeMM(high)), max(placeMM(low), placeMM(high))
	shiftMM, full := s.shiftOntoStroke(lowMM, highMM), apart(highMM-lowMM, s.StrokeMM) < leadTolerance
	evidence := fmt.Sprintf("With the config's offset, the table goes from %s to %s mm.", number(math.Round(lowMM), 4), number(math.Round(highMM), 4))

	// Half-way between two markers' edges, errors in their widths cancel.
	var shiftsMM []float64
	for _, p := range s.passages {
		middleMM := (p.from.AtMM+p.to.AtMM)/2 + math.Copysign(1, p.mm)*(p.from.WidthMM-p.to.WidthMM)/4
		shiftsMM = append(shiftsMM, middleMM-placeMM((t.at(p.fromS).net+t.at(p.toS).net)/2))
	}
	if byMarkers := (quantile(shiftsMM, 0.25) + quantile(shiftsMM, 0.75)) / 2; !full && math.Abs(byMarkers) > 2*tapeMM {
		shiftMM, evidence = byMarkers, evidence+" The markers are "+number(byMarkers, 3)+" mm from where it shows them."
	} else if !full && len(shiftsMM) == 0 {
		s.unknown(key, fullStrokes, "The table did not reach both ends, so its zero is not certain.")
	}
	offsetMM := configured
	if shiftMM != 0 {
		offsetMM = math.Round(configured+shiftMM) + 0 // never -0
	}
	if shiftMM != 0 || full || len(shiftsMM) > 0 {
		s.found(key, configured, offsetMM, "%s", evidence)
	}
}

// learnNoise leaves noise_mm out where the twin can learn the noise as it runs.
func (s *study) learnNoise(noiseMM float64) {
	const (
		key      = "sensors.position.noise_mm"
		evidence = "At rest, the %d readings wobble by up to %s mm."
		// The twin learns up to selfLearnedMM by itself. A band above wideMM hides short moves.
		selfLearnedMM, wideMM = 15, 2
		tolerance             = 1.5
	)
	configured, readings := s.Sensors.Position.NoiseMM, len(s.samples[sensors.Position])
	value := max(0.1, rounded(noiseMM, 2))
	switch {
	case configured == 0 && noiseMM > selfLearnedMM:
		s.found(key, nil, value, evidence, readings, number(noiseMM, 2))
	case configured == 0 && noiseMM > 0:
		s.noted(key, value, evidence+" twind learns that by itself.", readings, number(noiseMM, 2))
	case configured == 0:
	case noiseMM > tolerance*configured || configured > max(wideMM, 2*tolerance*noiseMM):
		s.found(key, configured, value, evidence, readings, number(noiseMM, 2))
	default:
		s.found(key, configured, configured, evidence, readings, number(noiseMM, 2))
	}
}
