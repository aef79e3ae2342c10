package twin

import (
	"math"
	"strings"

	"github.com/twind/twind/twin/internal/rules"
)

// noteSpeed renews the facts that an edge can change.
func (a *Axis) noteSpeed() {
	provenRPM, meanRPM := a.motion.ProvenRPM()
	a.facts.SpeedRPM, a.facts.ThrustN = provenRPM, a.wear.ThrustN()
	if meanRPM > a.peakRPM {
		a.peakRPM = meanRPM
	}
}

// checkAlarms gathers the stages' results, and runs every alarm on them.
func (a *Axis) checkAlarms() {
	a.noteSpeed()
	a.signal.IgnoreMarkers(a.motion.BrokenMarkers())
	if a.signal.AllChanged() {
		a.motion.Disprove()
	}
	f := &a.facts
	if texts := [2]string{a.signal.Faults(a.clock.Now), a.motion.Faults()}; texts != a.faultTexts {
		a.faultTexts, f.SensorFault = texts, strings.Trim(texts[0]+"; "+texts[1], "; ")
	}
	f.SlipMM, f.LeadDriftPercent = a.motion.SlipMM(), a.motion.LeadDriftPercent()
	f.LifeLeftPercent, f.WearDoubt = a.wear.LifeLeftPercent(), a.wear.Unknown()
	f.GuideLifeLeftPercent = a.wear.GuideLifeLeftPercent()
	var save bool
	if f.TasksDue, save = a.wear.CheckTasks(); save {
		a.revision++
	}
	f.Bend = a.worstBend()
	a.health.Check(a.clock.Now, f)
}

// worstBend is the sag or slope that now takes most of its limit. Its Percent is NaN if none is known.
func (a *Axis) worstBend() rules.Bend {
	guides := a.cfg.Mechanics.Guides
	if a.cfg.MaxSagMM == 0 && guides == nil {
		return rules.Bend{}
	}
	bend, worst := a.bend(a.motion.Place(a.clock.Now).MM), rules.Bend{Percent: math.NaN()}
	worsen := func(what string, value, limit float64, unit string) {
		if percent := 100 * (value / limit); limit > 0 && !math.IsNaN(value) && !(percent <= worst.Percent) {
			worst = rules.Bend{Percent: percent, Limit: limit, What: what, Unit: unit}
		}
	}
	worsen("the drive shaft's sag", bend.ShaftMM, a.cfg.MaxSagMM, "mm")
	if guides != nil {
		worsen("the guide shafts' sag", bend.GuideMM, a.cfg.MaxSagMM, "mm")
		worsen("the guide shafts' slope at a bushing", 1000*bend.BushingSlopeRad, 1000*guides.SlopeLimitRad, "mrad")
	}
	return worst
}

// SetStorageFault raises storage_fault with the given cause, or clears it for "".
func (a *Axis) SetStorageFault(cause string) {
	a.facts.StorageFault = cause
	a.checkAlarms()
	a.wake()
}
