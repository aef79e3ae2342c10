package wear

import "time"

// Calendar counts the time that passes, switched on or off. Its JSON is a stored format.
//
// While twind runs it goes by monotonic time, so no step of the wall clock moves it.
// The wall clock is asked once a run, when it can first be trusted, how long twind was off.
type Calendar struct {
	ElapsedS float64 `json:"elapsed_s"`
	// Origin is when ElapsedS was 0, by the last clock that could be trusted.
	Origin time.Time `json:"origin,omitzero"`
}

// calendar is a Calendar in a running twin.
type calendar struct {
	Calendar
	at      time.Duration // of ElapsedS
	trusted bool          // the time switched off is counted
	saved   Calendar
}

const (
	// unsavedS is the most that a restart loses where no clock can be trusted.
	unsavedS = 600
	// leastStep tells a step of the wall clock from rounding.
	leastStep = time.Second
)

// follow brings the calendar up to the clock.
func (c *calendar) follow(clock *Clock) {
	c.ElapsedS, c.at = c.ElapsedS+(clock.Now-c.at).Seconds(), clock.Now
	if !clock.Synced || clock.Epoch.IsZero() {
		return
	}
	if !c.trusted && !c.Origin.IsZero() {
		c.ElapsedS, c.saved = max(c.ElapsedS, clock.Wall().Sub(c.Origin).Seconds()), Calendar{}
	}
	c.trusted, c.Origin = true, clock.Wall().Add(-time.Duration(c.ElapsedS*float64(time.Second))).UTC()
}

// worthSaving tells, once, that a restart could no longer work the calendar out from what was saved.
func (c *calendar) worthSaving(synced bool) bool {
	if c.Origin.Sub(c.saved.Origin).Abs() < leastStep && (synced || c.ElapsedS-c.saved.ElapsedS < unsavedS) {
		return false
	}
	c.saved = c.Calendar
	return true
}
