package physics

import "math"

// Bushings are the rating of the guides' bushings, and where the table's mass sits on them.
type Bushings struct {
	RatingN    float64 // C, the basic dynamic load rating of one; 0 if not known
	RatingKm   float64 // the life at that load: 50 or 100, by maker
	LoadFactor float64 // f_W
	LengthMM   float64 // 0 if not known

	ShaftSpacingMM float64 // between the two outer shafts
	// The centre of mass: forward of and beside the middle of the bushings, and above the line of thrust.
	MassAlongMM, MassAcrossMM, MassAboveMM float64
}

// Corners holds a figure for each outer bushing. Any between them carry less.
type Corners [4]float64

// Max is the largest of the four.
func (c Corners) Max() float64 { return max(c[0], c[1], c[2], c[3]) }

// BushingLoads is the table on its bushings, ready to be asked at every edge.
type BushingLoads struct {
	restN       Corners // radial, from the weight across the shafts
	pitchN      Corners // radial, for each m/s² along them
	yawN        float64 // lateral, for each m/s² along them
	gravityMS2  float64 // along them
	wearPerN3Km float64
}

// RatedBushings tells whether the bushings' life can be worked out.
func (a *Axis) RatedBushings() bool { return a.Guides != nil && a.Guides.Bushings.RatingN > 0 }

// BushingLoads shares the load out as a rigid table does. It needs RatedBushings.
func (a *Axis) BushingLoads() BushingLoads {
	g, b := a.Guides, &a.Guides.Bushings
	shafts, perShaft := float64(g.Count), 1.0
	var perPitch, perRoll float64 // the force on an outer bushing for each N mm
	if g.BushingSpacingMM > 0 {
		perShaft, perPitch = 2, 1/(shafts*g.BushingSpacingMM)
	}
	if b.ShaftSpacingMM > 0 {
		// The shafts are evenly spaced. For two this is 1/(2 l2).
		perRoll = 6 * (shafts - 1) / (shafts * (shafts + 1) * perShaft * b.ShaftSpacingMM)
	}
	weightN, perN := a.MassKg*gravityMS2*a.shareAcross(), b.LoadFactor/b.RatingN
	l := BushingLoads{
		yawN: a.MassKg * b.MassAcrossMM * perPitch, gravityMS2: gravityMS2 * math.Sin(a.InclineDeg*math.Pi/180),
		wearPerN3Km: perN * perN * perN / b.RatingKm,
	}
	for i, corner := range [4]struct{ front, side float64 }{{1, 1}, {1, -1}, {-1, 1}, {-1, -1}} {
		l.restN[i] = weightN * (1/(shafts*perShaft) + corner.front*b.MassAlongMM*perPitch + corner.side*b.MassAcrossMM*perRoll)
		// Speeding up forward tips a high mass on to the rear bushings.
		l.pitchN[i] = -corner.front * a.MassKg * b.MassAboveMM * perPitch
	}
	return l
}

// WearPerKm is 1/L of each bushing, at an acceleration that is positive Forward.
func (l *BushingLoads) WearPerKm(accelMMS2 float64) (wear Corners) {
	alongMS2 := accelMMS2/1000 + l.gravityMS2
	for i := range wear {
		loadN := math.Abs(l.restN[i]+l.pitchN[i]*alongMS2) + math.Abs(l.yawN*alongMS2)
		wear[i] = loadN * loadN * loadN * l.wearPerN3Km
	}
	return wear
}

// MeanLoadN is the steady load that wears a bushing so much in a km.
func (l *BushingLoads) MeanLoadN(wearPerKm float64) float64 {
	return math.Cbrt(wearPerKm / l.wearPerN3Km)
}

// BushingWearPerKm is 1/L of each bushing over a cycle of the duty, by Miner's rule.
// It needs RatedBushings.
func (a *Axis) BushingWearPerKm() (wear Corners) {
	loads := a.BushingLoads()
	add := func(accelMMS2, lengthMM float64) {
		out, back := loads.WearPerKm(accelMMS2), loads.WearPerKm(-accelMMS2)
		for i := range wear {
			wear[i] += (out[i] + back[i]) / 2 * lengthMM / a.StrokeMM
		}
	}
	speedingMM, brakingMM := a.RampsMM()
	add(a.Duty.AccelMMS2, speedingMM)
	add(-a.Duty.BrakingMMS2(), brakingMM)
	add(0, a.StrokeMM-speedingMM-brakingMM)
	return wear
}
