package daemon

import (
	"log/slog"
	"sync/atomic"
	"time"
)

// leastStep tells a step of the wall clock from the jitter of reading it.
const leastStep = 100 * time.Millisecond

// clock relates the monotonic time that twins count in to the wall time that
// labels their output. A step of the wall clock moves the labels and nothing else.
type clock struct {
	epoch  time.Time
	read   func() (now time.Time, synced bool)
	log    *slog.Logger
	latest atomic.Pointer[clockLabel]
}

type clockLabel struct {
	epoch  time.Time // by the wall clock as it now stands
	synced bool
}

func newClock(read func() (time.Time, bool), log *slog.Logger) *clock {
	if read == nil {
		read = func() (time.Time, bool) { return time.Now(), systemClockSynced() }
	}
	now, synced := read()
	c := &clock{epoch: time.Now(), read: read, log: log}
	c.latest.Store(&clockLabel{now.Round(0), synced})
	if !synced {
		log.Info("the system clock is not synchronised; samples say so in clock_synced")
	}
	return c
}

// label is what a twin needs for SetClock.
func (c *clock) label() (epoch time.Time, synced bool) {
	l := c.latest.Load()
	return l.epoch, l.synced
}

// follow looks at the wall clock again.
func (c *clock) follow() {
	before := time.Since(c.epoch)
	now, synced := c.read()
	if time.Since(c.epoch)-before > leastStep/2 {
		return // the process was held up between the two readings
	}
	epoch, wasSynced := c.label()
	if step := now.Round(0).Add(-before).Sub(epoch); step.Abs() > leastStep {
		c.log.Warn("the system clock was stepped; speed, wear and delays are not affected", "by", step.Round(time.Millisecond))
		epoch = epoch.Add(step)
	}
	if synced != wasSynced {
		c.log.Info("the system clock's synchronisation changed", "synced", synced)
	}
	c.latest.Store(&clockLabel{epoch, synced})
}
