package twin

import (
	"cmp"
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
	return max(a.topRPM, rounded(a.peakRPM)), max(a.topN, rounded(a.wear.PeakN()))
}

// rounded drops the digits that would only show the arithmetic's noise.
func rounded(v float64) float64 {
	return math.Round(v*1e4)/1e4 + 0 // adding 0 turns -0 into 0
}

func (a *Axis) sample() {
	a.describeState()
	a.topRPM, a.topN = a.Peaks()
	a.peakRPM = 0
	a.wear.RestartPeak()
	a.observer.Sample(&a.state)
}

func (a *Axis) describeState() {
	s := &a.state
	class, alarmWord := a.health.Status()
	*s = State{
		Node: a.cfg.Node, Axis: a.cfg.Name, Time: a.clock.Wall(), At: a.clock.Now, Simulated: a.cfg.Simulated, ClockSynced: a.clock.Synced,
		Status: Status(class), AlarmWord: alarmWord, MarkerWord: a.signal.MarkerWord(),
		CriticalSpeedRPM: a.criticalRPM, AllowableSpeedRPM: a.allowableRPM, MaxThrustN: a.cfg.Mechanics.Screw.MaxThrustN,
	}
	a.describeMotion(s)
	a.describeWear(s)
	for _, f := range fields {
		if v := f.In(s); math.IsInf(*v, 0) {
			*v = math.NaN()
		}
	}
}

func (a *Axis) describeMotion(s *State) {
	place := a.motion.Place(a.clock.Now)
	switch s.PositionMM = rounded(place.MM); {
	case math.IsNaN(place.MM):
		s.PositionQuality = Unknown
	case place.Measured:
		s.PositionQuality = Measured
	default:
		s.PositionQuality = Estimated
	}
	s.SpeedRPM, s.VelocityMMS = rounded(a.motion.SpeedRPM(a.clock.Now)), rounded(a.motion.VelocityMMS(a.clock.Now))
	if s.PeakSpeedRPM = rounded(a.peakRPM); s.SpeedRPM > s.PeakSpeedRPM || a.peakRPM == 0 {
		s.PeakSpeedRPM = s.SpeedRPM
	}
	s.ThrustN, s.PeakThrustN = rounded(a.wear.ThrustN()), rounded(a.wear.PeakN())
	if math.IsNaN(s.SpeedRPM) && !a.wear.ThrustMeasured() {
		s.ThrustN = math.NaN()
	}
	s.LeadForwardMM, s.LeadReverseMM = a.motion.LeadMM(physics.Forward), a.motion.LeadMM(physics.Reverse)
	bend := a.bend(place.MM)
	s.DeflectionMM, s.GuideDeflectionMM, s.BushingSlopeRad = bend.ShaftMM, bend.GuideMM, bend.BushingSlopeRad
}

func (a *Axis) describeWear(s *State) {
	f, screw := a.wear.Forecast(), a.cfg.Mechanics.Screw
	s.Revolutions, s.TravelKm, s.OperatingH, s.LifeUsed = f.Revolutions, f.TravelKm, f.OperatingH, f.LifeUsed
	s.RatedLifeRev, s.RatedLifeKm, s.RatedLifeH = f.RatedRev, screw.TravelKm(f.RatedRev), f.RatedH
	s.RemainingRev, s.RemainingKm, s.RemainingH = f.RemainingRev, screw.TravelKm(f.RemainingRev), f.RemainingH
	s.LifeUsedPerDay, s.ReplaceBy = f.LifeUsedPerDay, f.ReplaceBy
	s.GuideLifeUsed, s.GuideRemainingKm, s.OperatingShare = a.wear.GuideLifeUsed(), a.wear.GuideRemainingKm(), f.OperatingShare
	if s.SlipMM = f.SlipMM; s.SlipMM == 0 && !a.motion.SeesSlip() {
		s.SlipMM = math.NaN()
	}
	if s.WearQuality, s.WearNote = Unknown, a.wear.Unknown(); s.WearNote != "" {
		return
	}
	if s.WearQuality, s.WearNote = Estimated, cmp.Or(a.motion.Limitation(a.cfg.Sensors.SupplySwitched), a.wear.Estimated()); s.WearNote == "" {
		s.WearQuality = Measured
	}
}

// bend is how the shafts bend with the table at mm, which may be NaN.
func (a *Axis) bend(mm float64) physics.Bend {
	if !math.IsNaN(mm) {
		return a.bending.At(min(max(mm, 0), a.cfg.Mechanics.StrokeMM))
	}
	bend := physics.Bend{ShaftMM: math.NaN(), GuideMM: math.NaN(), BushingSlopeRad: math.NaN()}
	if a.cfg.Mechanics.RadialLoadN == 0 {
		bend.ShaftMM = a.bending.At(0).ShaftMM // its own weight bends it alike everywhere
	}
	return bend
}
