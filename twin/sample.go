package twin

import (
	"math"

	"github.com/twind/twind/physics"
)

// State is the axis now. Its peaks are those since the last sample.
func (a *Axis) State() State {
	a.describeState()
	return a.state
}

// Peaks are the highest speed and thrust since New. The speed is a mean over a
// whole revolution, or over a journey between markers.
func (a *Axis) Peaks() (speedRPM, thrustN float64) {
	return max(a.topRPM, rounded(a.peakRPM)), max(a.topN, rounded(a.load.peakN))
}

// rounded drops the digits that would only show the arithmetic's noise.
func rounded(v float64) float64 {
	return math.Round(v*1e4)/1e4 + 0 // adding 0 turns -0 into 0
}

func (a *Axis) sample() {
	a.describeState()
	a.topRPM, a.topN = a.Peaks()
	a.peakRPM, a.load.peakN = 0, a.load.thrustN
	a.observer.Sample(&a.state)
}

func (a *Axis) describeState() {
	s, m := &a.state, &a.cfg.Mechanics
	*s = State{
		Node: a.cfg.Node, Axis: a.cfg.Name, Time: a.wallTime(), At: a.now, Simulated: a.cfg.Simulated, ClockSynced: a.clockSynced,
		SpeedRPM: a.speedRPM(), ThrustN: a.load.thrustN, PeakThrustN: a.load.peakN,
		CriticalSpeedRPM: a.load.criticalRPM, AllowableSpeedRPM: a.load.allowableRPM, MaxThrustN: m.Screw.MaxThrustN,
		LeadForwardMM: a.learnedLeadMM(physics.Forward), LeadReverseMM: a.learnedLeadMM(physics.Reverse),
		SlipMM: a.memory.Wear.SlipMM,
	}
	s.PositionMM, s.PositionQuality = a.position()
	s.VelocityMMS = a.velocityMMS(s.SpeedRPM)
	if s.PeakSpeedRPM = a.peakRPM; !(s.SpeedRPM <= a.peakRPM) && !(math.IsNaN(s.SpeedRPM) && a.peakRPM > 0) {
		s.PeakSpeedRPM = s.SpeedRPM
	}
	if math.IsNaN(s.SpeedRPM) && math.IsNaN(a.load.measuredN) {
		s.ThrustN = math.NaN()
	}
	if canSeeSlip := a.shaft.present && (len(a.markers) > 0 || a.gauge.present); !canSeeSlip && s.SlipMM == 0 {
		s.SlipMM = math.NaN()
	}
	bend := a.bend(s.PositionMM)
	s.DeflectionMM, s.GuideDeflectionMM, s.BushingSlopeRad = bend.ShaftMM, bend.GuideMM, bend.BushingSlopeRad
	s.Status, s.AlarmWord = a.status()
	for i := range a.markers {
		if a.markers[i].active {
			s.MarkerWord |= a.markers[i].bit
		}
	}
	a.describeWear(s)
	switch doubt := a.wearDoubt(); {
	case doubt != "":
		s.WearQuality, s.WearNote = Unknown, doubt
	case a.byMarkersAlone():
		s.WearQuality, s.WearNote = Estimated, "Only the markers see the table, so moves between them are guessed. Add a tacho."
	default:
		s.WearQuality = Measured
	}
	for _, v := range [...]*float64{&s.PositionMM, &s.VelocityMMS, &s.SpeedRPM, &s.PeakSpeedRPM, &s.ThrustN, &s.PeakThrustN} {
		*v = rounded(*v)
	}
	for _, f := range fields {
		if v := f.In(s); math.IsInf(*v, 0) {
			*v = math.NaN()
		}
	}
}

// bend is how the shafts bend with the table at mm, which may be NaN.
func (a *Axis) bend(mm float64) physics.Bend {
	if !math.IsNaN(mm) {
		return a.bending.At(a.withinStroke(mm))
	}
	bend := physics.Bend{ShaftMM: math.NaN(), GuideMM: math.NaN(), BushingSlopeRad: math.NaN()}
	if a.cfg.Mechanics.RadialLoadN == 0 {
		bend.ShaftMM = a.bending.At(0).ShaftMM // its own weight bends it alike everywhere
	}
	return bend
}
