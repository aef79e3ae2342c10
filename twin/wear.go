package twin

import (
	"math"
	"time"

	"github.com/twind/twind/physics"
)

const (
	// observedS of operating time is enough to tell the mean speed and the wear a day.
	observedS = 60
	// The mean speed and load are those of about the last recentS of operating time.
	recentS = 200 * 3600
	// The wear a day is that of about the last calendarSpan.
	calendarSpan = 30 * day
	day          = 24 * time.Hour
	// A replacement further off than this gets no date.
	maxForecastDays = 100 * 365
)

// usage is how the axis has lately been used: what the forecasts go by.
type usage struct {
	Rev        float64 `json:"rev"`
	OperatingS float64 `json:"operating_s"`
	// LoadedRev and LifeUsed count from the last change of DesignLoadN.
	DesignLoadN float64 `json:"design_load_n"`
	LoadedRev   float64 `json:"loaded_rev"`
	LifeUsed    float64 `json:"life_used"`
	// These two fade with calendar time, nights and weekends included.
	CalendarS        float64 `json:"calendar_s"`
	CalendarLifeUsed float64 `json:"calendar_life_used"`
}

// ledger is the part of the wear's bookkeeping that does not outlive the process.
type ledger struct {
	moved   bool
	movedAt time.Duration
	agedAt  time.Duration
}

// wear adds revolutions at the present load, by Miner's rule.
func (a *Axis) wear(rev float64) { a.wearOver(rev, 0) }

// wearOver is wear for revolutions that are known to have taken a time, however long.
func (a *Axis) wearOver(rev float64, took time.Duration) {
	w, u := &a.memory.Wear, &a.memory.Usage
	if gap := a.now - a.ledger.movedAt; a.ledger.moved && gap <= max(a.cfg.MaxDwell, 2*a.shaft.meter.pulse, 2*tickInterval) {
		took = gap
	}
	if !a.ledger.moved || a.now-a.ledger.agedAt > time.Hour {
		a.age()
	}
	a.ledger.moved, a.ledger.movedAt = true, a.now
	tookS, used := float64(took)*1e-9, rev*a.load.wearPerRev
	w.Revolutions += rev
	w.TravelKm += rev * a.cfg.Mechanics.Screw.LeadMM * 1e-6
	w.OperatingH += tookS * (1.0 / 3600)
	w.LifeUsed += used
	u.Rev += rev
	u.OperatingS += tookS
	u.LoadedRev += rev
	u.LifeUsed += used
	u.CalendarLifeUsed += used
	a.revision++
}

// age lets older usage fade, up to now.
func (a *Axis) age() {
	m := &a.memory
	elapsed := a.now - a.ledger.agedAt
	if !m.SavedAt.IsZero() && a.clockSynced {
		// Time switched off is calendar time too, where both clocks could be trusted.
		if off := a.epoch.Add(a.ledger.agedAt).Sub(m.SavedAt); off > 0 {
			elapsed += min(off, calendarSpan)
		}
	}
	m.SavedAt, a.ledger.agedAt = time.Time{}, a.now
	m.Usage = m.Usage.after(elapsed)
}

func (u usage) after(elapsed time.Duration) usage {
	kept := math.Exp(-float64(elapsed) / float64(calendarSpan))
	u.CalendarS = u.CalendarS*kept + calendarSpan.Seconds()*(1-kept)
	u.CalendarLifeUsed *= kept
	if share := recentS / u.OperatingS; share < 1 {
		u.Rev, u.OperatingS, u.LoadedRev, u.LifeUsed = u.Rev*share, recentS, u.LoadedRev*share, u.LifeUsed*share
	}
	return u
}

// meanSpeedRPM is the n of L_h: as observed, else the duty's, else 0.
func (a *Axis) meanSpeedRPM() float64 {
	if u := &a.memory.Usage; u.OperatingS >= observedS {
		return u.Rev * 60 / u.OperatingS
	}
	return a.cfg.Mechanics.MeanSpeedRPM()
}

// lifeRev is the rated life at the equivalent load of rev revolutions that used so much of it.
func (a *Axis) lifeRev(rev, used float64) float64 {
	if rev > 0 {
		return rev / used
	}
	return a.cfg.Mechanics.Screw.RatedLifeRev(a.memory.Usage.DesignLoadN)
}

// describeWear fills in a state's wear and life.
func (a *Axis) describeWear(s *State) {
	w, screw := a.memory.Wear, a.cfg.Mechanics.Screw
	u := a.memory.Usage.after(a.now - a.ledger.agedAt)
	s.RatedLifeRev = a.lifeRev(w.Revolutions, w.LifeUsed)
	if a.memory.Lost {
		w = Wear{Revolutions: math.NaN(), TravelKm: math.NaN(), OperatingH: math.NaN(), LifeUsed: math.NaN(), SlipMM: w.SlipMM}
	}
	s.Revolutions, s.TravelKm, s.OperatingH, s.LifeUsed = w.Revolutions, w.TravelKm, w.OperatingH, w.LifeUsed

	left, meanRPM := max(0, 1-w.LifeUsed), a.meanSpeedRPM()
	s.RatedLifeKm, s.RatedLifeH = screw.TravelKm(s.RatedLifeRev), physics.Hours(s.RatedLifeRev, meanRPM)
	// What is left will be used at today's load, whatever used the rest.
	s.RemainingRev = left * a.lifeRev(u.LoadedRev, u.LifeUsed)
	s.RemainingKm, s.RemainingH = screw.TravelKm(s.RemainingRev), physics.Hours(s.RemainingRev, meanRPM)

	s.LifeUsedPerDay = math.NaN()
	if u.OperatingS >= observedS {
		s.LifeUsedPerDay = u.CalendarLifeUsed / u.CalendarS * day.Seconds()
	}
	if days := left / s.LifeUsedPerDay; days < maxForecastDays && !a.epoch.IsZero() {
		s.ReplaceBy = s.Time.Add(time.Duration(days * float64(day))).UTC().Truncate(day)
	}
}
