package daemon

import (
	"context"
	"errors"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"github.com/twind/twind/twin"
)

const (
	superviseEvery = 500 * time.Millisecond
	// stalledAfter is fifty times the longest that a source may leave its twin unfed.
	stalledAfter = 5 * time.Second
)

// supervise follows the wall clock and the disk's health, and tells systemd
// that the daemon lives for as long as every twin is being fed.
func (d *Daemon) supervise(ctx context.Context) {
	d.notify(systemd.SdNotifyReady)
	defer func() {
		if errors.Is(context.Cause(ctx), errReloading) {
			d.notify(systemd.SdNotifyReloading)
		} else {
			d.notify(systemd.SdNotifyStopping)
		}
	}()
	every := superviseEvery
	watchdog, err := systemd.SdWatchdogEnabled(false)
	if err != nil {
		d.log.Warn("systemd's watchdog is not understood", "error", err)
	}
	if watchdog > 0 {
		every = min(every, watchdog/4)
	}
	tick := time.NewTicker(every)
	defer tick.Stop()
	var pinged time.Time
	fault := d.store.Fault()
	d.setStorageFault(fault)
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
		}
		d.clock.follow()
		if now := d.store.Fault(); now != fault {
			fault = now
			d.setStorageFault(fault)
		}
		if stalled := d.stalled(); len(stalled) > 0 {
			d.log.Error("a twin is not being fed", "axis", stalled[0], "axes", len(stalled))
		} else if watchdog > 0 && time.Since(pinged) >= watchdog/4 {
			d.notify(systemd.SdNotifyWatchdog)
			pinged = time.Now()
		}
	}
}

func (d *Daemon) setStorageFault(cause string) {
	for _, a := range d.axes {
		a.with(func(t *twin.Axis) { t.SetStorageFault(cause) })
	}
}

func (d *Daemon) stalled() (names []string) {
	now := time.Since(d.clock.epoch)
	for _, a := range d.axes {
		if now-time.Duration(a.fedAt.Load()) > stalledAfter {
			names = append(names, a.name)
		}
	}
	return names
}

// notify does nothing outside systemd.
func (d *Daemon) notify(state string) {
	if _, err := systemd.SdNotify(false, state); err != nil {
		d.log.Warn("cannot reach systemd", "error", err)
	}
}
