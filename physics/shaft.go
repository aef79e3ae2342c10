package physics

import "math"

// Shaft is a round bar or tube.
type Shaft struct {
	Name        string
	DiameterMM  float64
	BoreMM      float64 // 0 when solid
	ModulusNMM2 float64
	MassKgM     float64
	// The lengths that its maker supplies; 0 where none is given.
	MinLengthMM, MaxLengthMM float64
}

// The bearing steel SUJ2 of NB's shafts, which the slide-screw catalogue assumes.
const (
	SteelModulusNMM2 = 2.06e5
	SteelDensityKgM3 = 7850
)

// NewShaft makes a shaft of any section and material.
func NewShaft(name string, diameterMM, boreMM, modulusNMM2, densityKgM3 float64) Shaft {
	areaMM2 := math.Pi / 4 * (diameterMM*diameterMM - boreMM*boreMM)
	return Shaft{Name: name, DiameterMM: diameterMM, BoreMM: boreMM, ModulusNMM2: modulusNMM2, MassKgM: areaMM2 * densityKgM3 / 1e6}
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

// lambda is the installation coefficient of equation 7.
var lambda = map[Mounting]float64{
	FixedFree: 1.875, SupportedSupported: 3.142, FixedSupported: 3.927, FixedFixed: 4.730,
}

// bucklingLength is Euler's effective length, as a share of the span.
var bucklingLength = map[Mounting]float64{
	FixedFree: 2, SupportedSupported: 1, FixedSupported: 0.6992, FixedFixed: 0.5,
}

// InertiaMM4 is I, the second moment of area.
func (s Shaft) InertiaMM4() float64 {
	outer, inner := s.DiameterMM*s.DiameterMM, s.BoreMM*s.BoreMM
	return math.Pi / 64 * (outer*outer - inner*inner)
}

// StiffnessNMM2 is EI. The shaft catalogues' C is 1/(48 EI).
func (s Shaft) StiffnessNMM2() float64 {
	return s.ModulusNMM2 * s.InertiaMM4()
}

// WeightNMM is the shaft's own weight as a uniform load.
func (s Shaft) WeightNMM() float64 {
	return s.MassKgM * gravityMS2 / 1000
}

// CriticalSpeedRPM is N_c, the speed at which the shaft whirls (equation 7).
func (s Shaft) CriticalSpeedRPM(spanMM float64, m Mounting) float64 {
	massKgMM := s.MassKgM / 1000
	return 60 * lambda[m] * lambda[m] / (2 * math.Pi * spanMM * spanMM) *
		math.Sqrt(s.StiffnessNMM2()*1e3/massKgMM)
}

// BucklingLoadN is Euler's critical load, with the whole span in compression.
func (s Shaft) BucklingLoadN(spanMM float64, m Mounting) float64 {
	lengthMM := bucklingLength[m] * spanMM
	return math.Pi * math.Pi * s.StiffnessNMM2() / (lengthMM * lengthMM)
}
