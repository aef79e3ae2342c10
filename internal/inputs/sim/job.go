package sim

import (
	"cmp"
	"math"

	"github.com/twind/twind/physics"
)

// What a config with no duty gets.
const (
	defaultAccelMMS2  = 500
	defaultDwellS     = 1
	defaultSpeedShare = 0.75 // of the allowable speed
)

// job is the controller's program.
type job struct {
	cruiseRevS, accelRevS2, dwellS float64 // from the duty
	line                           int     // of the mock's job
}

// move is one order of the controller.
type move struct{ toMM, cruiseRevS, dwellS, overshootMM float64 }

func newJob(m *physics.Axis) job {
	j := job{
		cruiseRevS: cmp.Or(m.Duty.MaxSpeedMMin*1000/m.Screw.LeadMM, defaultSpeedShare*m.AllowableSpeedRPM()) / 60,
		accelRevS2: cmp.Or(m.Duty.AccelMMS2, defaultAccelMMS2) / m.Screw.LeadMM,
		dwellS:     defaultDwellS,
	}
	if m.Duty.CyclesPerMin > 0 {
		strokeRev := m.StrokeMM / m.Screw.LeadMM
		if m.Duty.MaxSpeedMMin == 0 {
			const movingShare = 0.8
			j.cruiseRevS = m.MeanSpeedRPM() / 60 / movingShare
		}
		topRevS := min(j.cruiseRevS, math.Sqrt(strokeRev*j.accelRevS2))
		j.dwellS = max(0, 30/m.Duty.CyclesPerMin-strokeRev/topRevS-topRevS/j.accelRevS2)
	}
	return j
}

func (a *Axis) nextMove() move {
	hereMM := a.segment.from.PositionMM
	next := move{cruiseRevS: a.job.cruiseRevS, dwellS: a.job.dwellS}
	if len(a.mock.Job) > 0 {
		a.readJob(&next, hereMM)
	} else {
		next.toMM = a.strokeFrom(hereMM)
	}
	next.overshootMM = min(a.mock.OvershootMM, math.Abs(next.toMM-hereMM)/10)
	return next
}

func (a *Axis) readJob(next *move, hereMM float64) {
	line := a.mock.Job[a.job.line]
	if leftMM := line.ToMM - hereMM; line.StepMM > 0 && math.Abs(leftMM) > line.StepMM+arrivedMM {
		next.toMM = hereMM + math.Copysign(line.StepMM, leftMM)
	} else {
		next.toMM, a.job.line = line.ToMM, (a.job.line+1)%len(a.mock.Job)
	}
	next.cruiseRevS = cmp.Or(line.SpeedMMin*1000/60/a.mechanics.Screw.LeadMM, next.cruiseRevS)
	if line.Dwell != nil {
		next.dwellS = line.Dwell.Seconds()
	}
}

// strokeFrom is where a mock with no job goes next.
func (a *Axis) strokeFrom(hereMM float64) float64 {
	const endShare, turningShare = 0.3, 0.6
	switch strokeMM, random := a.mechanics.StrokeMM, a.mock.Moves == "random"; {
	case random && a.random.Float64() > endShare:
		return strokeMM * a.random.Float64()
	case a.faults.reversal && hereMM < turningShare*strokeMM/2:
		return turningShare * strokeMM
	case hereMM < strokeMM/2 || random && hereMM < strokeMM && a.random.IntN(2) == 0:
		return strokeMM
	}
	return 0
}
