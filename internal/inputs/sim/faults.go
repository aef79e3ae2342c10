package sim

import (
	"cmp"
	"math"

	"github.com/twind/twind/configs"
)

// faults is what is wrong with the axis at present.
type faults struct {
	list        []configs.Fault
	nextChangeS float64

	speedFactor, leadFactor             float64
	jam, reversal, deadTacho, lostEdges bool
	forcedMarkers                       map[string]bool // by name: the level that it is stuck at

	directionLagS, floatingHz float64
	earlyDirection            bool
	stoppage                  *configs.Fault // what keeps the axis from its job, if anything
}

func (f *faults) update(nowS float64) {
	if nowS < f.nextChangeS {
		return
	}
	*f = faults{list: f.list, nextChangeS: math.Inf(1), speedFactor: 1, leadFactor: 1}
	for i := range f.list {
		fault := &f.list[i]
		on, changeS := phase(fault, nowS)
		if f.nextChangeS = min(f.nextChangeS, changeS); on {
			f.apply(fault)
		}
	}
}

// phase tells whether a fault is on, and when that next changes.
func phase(fault *configs.Fault, nowS float64) (on bool, changeS float64) {
	startS, forS, everyS := fault.After.Seconds(), cmp.Or(fault.For.Seconds(), math.Inf(1)), fault.Every.Seconds()
	if nowS < startS {
		return false, startS
	}
	if everyS > 0 {
		startS += everyS * math.Floor((nowS-startS)/everyS)
	}
	if nowS < startS+forS {
		return true, startS + forS
	}
	return false, startS + cmp.Or(everyS, math.Inf(1))
}

func (f *faults) apply(fault *configs.Fault) {
	switch fault.Kind {
	case "speed":
		f.speedFactor *= fault.Factor
	case "lead_drift":
		f.leadFactor *= fault.Factor
	case "jam":
		f.jam = true
	case "reversal":
		f.reversal = true
	case "dead_tacho":
		f.deadTacho = true
	case "lost_edges":
		f.lostEdges = true
	case "stuck_marker", "cut_marker":
		if f.forcedMarkers == nil {
			f.forcedMarkers = map[string]bool{}
		}
		f.forcedMarkers[fault.Marker] = fault.Kind == "cut_marker"
	case "late_direction":
		f.directionLagS = fault.Length.Seconds()
	case "early_direction":
		f.earlyDirection = true
	case "floating_direction":
		f.floatingHz = fault.RateHz
	case "rest":
		f.stoppage = cmp.Or(f.stoppage, fault)
	case "shake", "hunt", "push":
		f.stoppage = fault
	}
}
