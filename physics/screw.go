// Package physics is the mechanics of a slide-screw axis: thrust, life,
// critical speed and bending. It is pure arithmetic in mm, N, kg and rpm.
// Equation numbers are those of NB's slide-screw catalogue.
package physics

// Screw is a slide screw: the nut that rolls on the shaft.
type Screw struct {
	Name       string
	DiameterMM float64
	LeadMM     float64 // nominal, and positive for a reverse lead too
	RatingN    float64 // C_F, the basic dynamic thrust rating
	MaxThrustN float64
}

// RatedLifeRev is L, the revolutions that 90 % of screws reach (equation 4).
// It is +Inf with no load.
func (s Screw) RatedLifeRev(loadN float64) float64 {
	ratio := s.RatingN / loadN
	return ratio * ratio * ratio * 1e6
}

// The shares of the rated life that 95 % and 99 % of screws reach, by analogy
// with ISO 281:2007 for rolling bearings.
const (
	LifeFactor95 = 0.64
	LifeFactor99 = 0.25
)

// WearPerRev is 1/L, the share of the life that a revolution uses by Miner's rule.
func (s Screw) WearPerRev(loadN float64) float64 {
	ratio := loadN / s.RatingN
	return ratio * ratio * ratio * 1e-6
}

// TravelKm turns revolutions into distance: L into L_s (equation 5).
func (s Screw) TravelKm(revolutions float64) float64 {
	return revolutions * s.LeadMM / 1e6
}

// Hours turns revolutions into time: L into L_h (equation 6).
func Hours(revolutions, meanSpeedRPM float64) float64 {
	return revolutions / (60 * meanSpeedRPM)
}
