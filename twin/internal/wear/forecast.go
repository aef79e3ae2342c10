package wear

import (
	"math"
	"time"

	"github.com/twind/twind/physics"
)

const (
	// observedS of operating time is enough to tell the mean speed and the wear a day.
	observedS = 60
	// The mean speed and load are those of about the last usageS of operating time.
	usageS = 200 * 3600
	// The wear a day is that of about the last calendarSpan.
	calendarSpan = 30 * day
	day          = 24 * time.Hour
	// A replacement further off than this gets no date.
	mostForecastDays = 100 * 365
)

// Usage is how the axis has lately been used: what the forecasts go by. Its JSON is a stored format.
type Usage struct {
	Rev        float64 `json:"rev"`
	OperatingS float64 `json:"operating_s"`
	// LoadedRev and LifeUsed count from the last change of DesignLoadN.
	DesignLoadN float64 `json:"design_load_n"`
	LoadedRev   float64 `json:"loaded_rev"`
	LifeUsed    float64 `json:"life_used"`
	// These three fade with calendar time, nights and weekends included.
	CalendarS        float64 `json:"calendar_s"`
	CalendarLifeUsed float64 `json:"calendar_life_used"`
	CalendarH        float64 `json:"calendar_operating_h,omitempty"`
}

// Forecast is the record, and the life that follows from it. What is not known is NaN or infinite.
type Forecast struct {
	Record
	RatedRev, RatedH         float64
	RemainingRev, RemainingH float64
	LifeUsedPerDay           float64
	OperatingShare           float64   // of calendar time
	ReplaceBy                time.Time // zero when not known
}

// age lets older usage fade, up to now.
func (s *Stage) age() {
	m := &s.memory
	elapsed := s.clock.Now - s.agedAt
	if !m.SavedAt.IsZero() && s.clock.Synced {
		// Time switched off is calendar time too, where both clocks could be trusted.
		if off := s.clock.Epoch.Add(s.agedAt).Sub(m.SavedAt); off > 0 {
			elapsed += min(off, calendarSpan)
		}
	}
	m.SavedAt, s.agedAt = time.Time{}, s.clock.Now
	m.Usage, s.agedH = s.usageAfter(elapsed), s.odometer().H
}

func (s *Stage) usageAfter(elapsed time.Duration) Usage {
	u := s.memory.Usage
	kept := math.Exp(-float64(elapsed) / float64(calendarSpan))
	u.CalendarS = u.CalendarS*kept + calendarSpan.Seconds()*(1-kept)
	u.CalendarLifeUsed *= kept
	u.CalendarH = (u.CalendarH + s.odometer().H - s.agedH) * kept
	if share := usageS / u.OperatingS; share < 1 {
		u.Rev, u.OperatingS, u.LoadedRev, u.LifeUsed = u.Rev*share, usageS, u.LoadedRev*share, u.LifeUsed*share
	}
	return u
}

// MeanSpeedRPM is the n of L_h: as observed, else the duty's, else 0.
func (s *Stage) MeanSpeedRPM() float64 {
	if u := &s.memory.Usage; u.OperatingS >= observedS {
		return u.Rev * 60 / u.OperatingS
	}
	return s.axis.MeanSpeedRPM()
}

// lifeRev is the rated life at the equivalent load of rev revolutions that used so much of it.
func (s *Stage) lifeRev(rev, used float64) float64 {
	if rev > 0 {
		return rev / used
	}
	return s.axis.Screw.RatedLifeRev(s.memory.Usage.DesignLoadN)
}

// Forecast tells what is left of the screw.
func (s *Stage) Forecast() Forecast {
	r, nan := s.memory.Record, math.NaN()
	f := Forecast{Record: r, RatedRev: s.lifeRev(r.Revolutions, r.LifeUsed), LifeUsedPerDay: nan, OperatingShare: nan}
	if s.memory.Lost {
		f.Revolutions, f.TravelKm, f.OperatingH, f.LifeUsed = nan, nan, nan, nan
	}
	u, left, meanRPM := s.usageAfter(s.clock.Now-s.agedAt), max(0, 1-f.LifeUsed), s.MeanSpeedRPM()
	// What is left will be used at today's load, whatever used the rest.
	f.RemainingRev = left * s.lifeRev(u.LoadedRev, u.LifeUsed)
	f.RatedH, f.RemainingH = physics.Hours(f.RatedRev, meanRPM), physics.Hours(f.RemainingRev, meanRPM)
	if u.OperatingS >= observedS {
		f.LifeUsedPerDay = u.CalendarLifeUsed / u.CalendarS * day.Seconds()
		f.OperatingShare = min(u.CalendarH*3600/u.CalendarS, 1)
	}
	f.ReplaceBy = s.DayAfter(left / f.LifeUsedPerDay)
	return f
}

// DayAfter is the date so many days from now, or zero when there is no telling.
func (s *Stage) DayAfter(days float64) time.Time {
	if !(math.Abs(days) < mostForecastDays) || s.clock.Epoch.IsZero() {
		return time.Time{}
	}
	return s.clock.Wall().Add(time.Duration(days * float64(day))).UTC().Truncate(day)
}
