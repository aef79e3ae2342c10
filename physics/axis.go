package physics

import (
	"cmp"
	"math"
)

const gravityMS2 = 9.8 // as the catalogue has it

// Direction is a way along the axis.
type Direction int

// Position rises going Forward, and on an incline Forward is uphill.
const (
	Reverse Direction = -1
	Still   Direction = 0
	Forward Direction = 1
)

// Axis is a slide screw on its shaft, with the table that it moves.
type Axis struct {
	Screw    Screw
	Shaft    Shaft
	SpanMM   float64
	Mounting Mounting
	StrokeMM float64
	OffsetMM float64 // from the first support to position 0

	MassKg         float64
	Friction       float64
	InclineDeg     float64
	RadialLoadN    float64 // on the drive shaft, at the nut
	ExternalForceN float64
	// ExternalPush is the one way that the external force acts. With Still it
	// opposes whichever way the table moves.
	ExternalPush Direction
	// PreloadN is the thrust that the bolts are set to; nil means the required thrust.
	PreloadN *float64

	Duty   Duty
	Guides *Guides
}

// Duty is the work that an axis is designed for. Zero means not given.
type Duty struct {
	MaxSpeedMMin float64
	CyclesPerMin float64 // a cycle is a full stroke out and back
	AccelMMS2    float64
	LifeH        float64 // the rated life that is wanted
	DecelMMS2    float64
}

// BrakingMMS2 is DecelMMS2 where that is given, else AccelMMS2.
func (d Duty) BrakingMMS2() float64 { return cmp.Or(d.DecelMMS2, d.AccelMMS2) }

// Guides are the shafts that carry the table through bushings. Their span has
// the same middle as the drive shaft's.
type Guides struct {
	Shaft            Shaft
	Count            int
	SpanMM           float64
	Mounting         Mounting
	BushingSpacingMM float64 // 0 for one bushing a shaft
	SlopeLimitRad    float64
	OnRail           bool // continuously supported, so they do not bend
	Bushings         Bushings
}

// ThrustN is the force that the screw gives the table, positive Forward
// (equations 1 to 3).
func (a *Axis) ThrustN(moving Direction, accelMMS2 float64) float64 {
	sin, cos := math.Sincos(a.InclineDeg * math.Pi / 180)
	weightN := a.MassKg * gravityMS2
	externalN := float64(moving) * a.ExternalForceN
	if a.ExternalPush != Still {
		externalN = -float64(a.ExternalPush) * a.ExternalForceN
	}
	return externalN + float64(moving)*a.Friction*weightN*cos + weightN*sin + a.MassKg*accelMMS2/1000
}

// RequiredThrustN is the largest thrust of the duty, in either direction.
func (a *Axis) RequiredThrustN() float64 {
	steadyN := max(math.Abs(a.ThrustN(Forward, 0)), math.Abs(a.ThrustN(Reverse, 0)))
	return steadyN + a.MassKg*max(a.Duty.AccelMMS2, a.Duty.DecelMMS2)/1000
}

// BoltLoadN is the load that the bolts put on the bearings whatever the thrust.
func (a *Axis) BoltLoadN() float64 {
	if a.PreloadN == nil {
		return a.RequiredThrustN()
	}
	return *a.PreloadN
}

// DesignLoadN is the F of equation 4 for the axis as designed.
func (a *Axis) DesignLoadN() float64 {
	return max(a.BoltLoadN(), a.RequiredThrustN())
}

// ThrustLimitN is the thrust above which the screw slips: the preload where
// one is set, else the screw's maximum.
func (a *Axis) ThrustLimitN() float64 {
	if a.PreloadN != nil && *a.PreloadN > 0 {
		return *a.PreloadN
	}
	return a.Screw.MaxThrustN
}

// CriticalSpeedRPM is N_c of the drive shaft.
func (a *Axis) CriticalSpeedRPM() float64 {
	return a.Shaft.CriticalSpeedRPM(a.SpanMM, a.Mounting)
}

// AllowableSpeedRPM is 80 % of N_c.
func (a *Axis) AllowableSpeedRPM() float64 {
	return 0.8 * a.CriticalSpeedRPM()
}

// MeanSpeedRPM is the n of equation 6: the duty's mean, dwells included.
// It is 0 when the duty gives no cycles.
func (a *Axis) MeanSpeedRPM() float64 {
	return 2 * a.StrokeMM * a.Duty.CyclesPerMin / a.Screw.LeadMM
}

// RampsMM are the parts of a stroke in which the duty speeds up and brakes.
// With no top speed to reach, they are all of it.
func (a *Axis) RampsMM() (speeding, braking float64) {
	accel, decel := a.Duty.AccelMMS2, a.Duty.BrakingMMS2()
	if accel == 0 {
		return 0, 0
	}
	speeding = a.StrokeMM * decel / (accel + decel)
	if topMMS := a.Duty.MaxSpeedMMin * 1000 / 60; topMMS > 0 {
		speeding = min(speeding, topMMS*topMMS/(2*accel))
	}
	return speeding, speeding * accel / decel
}

// shareAcross is the part of a weight that lies across the shafts.
func (a *Axis) shareAcross() float64 {
	// Unlike the cosine of 90 degrees, the sine of 0 is exactly 0.
	return math.Sin((90 - math.Abs(a.InclineDeg)) * math.Pi / 180)
}
