//go:build !race

package twin_test

import (
	"testing"
	"time"
)

// The twin has no goroutines, and under the race detector this would take minutes.
func TestAHealthyWeekRaisesNothing(t *testing.T) {
	m := newMachine(t, working, tacho, ends, "mock: {chatter: 0.1, hysteresis_mm: 0.37, lead_forward_mm: 15.14, lead_reverse_mm: 14.88}")
	m.config.Twin.SampleInterval = time.Minute
	m.restart()
	m.runInSteps(7*24*time.Hour, time.Second)
	m.wantLog("")
	m.wantWear(0.0001, 0.0001)
	s := m.State()
	near(t, "operating hours", s.OperatingH, 168, 0.01)
	near(t, "life used a day", s.LifeUsedPerDay, s.LifeUsed/7, s.LifeUsed/7/1000)
	near(t, "days to the replacement", s.ReplaceBy.Sub(s.Time).Hours()/24, s.RemainingH/24, 1)
}
