package physics

import "math"

// Shaft is a round bar or tube.
type Shaft struct {
	Name        string
	DiameterMM  float64
	BoreMM      float64 // 0 when solid
	ModulusNMM2 float64
	MassKgM     float64
}

// Mounting says how a shaft's ends are held. The first word is the end at 0.
type Mounting string

// The four mountings.
const (
	SupportedSupported Mounting = "supported-supported"
	FixedSupported     Mounting = "fixed-supported"
	FixedFixed         Mounting = "fixed-fixed"
	FixedFree          Mounting = "fixed-free"
)

var lambda = map[Mounting]float64{
	FixedFree: 1.875, SupportedSupported: 3.142, FixedSupported: 3.927, FixedFixed: 4.730,
}

// InertiaMM4 is I, the second moment of area.
func (s Shaft) InertiaMM4() float64 {
	return math.Pi / 64 * (math.Pow(s.DiameterMM, 4) - math.Pow(s.BoreMM, 4))
}

// CriticalSpeedRPM is N_c, the speed at which the shaft whirls (equation 7).
func (s Shaft) CriticalSpeedRPM(spanMM float64, m Mounting) float64 {
	massKgMM := s.MassKgM / 1000
	return 60 * lambda[m] * lambda[m] / (2 * math.Pi * spanMM * spanMM) *
		math.Sqrt(s.ModulusNMM2*s.InertiaMM4()*1e3/massKgMM)
}
