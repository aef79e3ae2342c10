package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/twind/twind/configs"
)

// errReloading ends a run that another will follow.
var errReloading = errors.New("reloading")

// RunAndReload is Run, but at each request it loads the config again and hands
// over to a new daemon. Wear and alarms pass through the store, as in a restart.
func (d *Daemon) RunAndReload(ctx context.Context, requests <-chan os.Signal, load func() (*configs.Config, error)) error {
	for {
		running, stop := context.WithCancelCause(ctx)
		var next *configs.Config
		ended := make(chan error, 1)
		go func() { ended <- d.Run(running) }()
		for next == nil && ctx.Err() == nil {
			select {
			case <-ctx.Done():
			case <-requests:
				next = d.loadNext(ctx, load)
			}
		}
		stop(cmp.Or(ctx.Err(), errReloading))
		err := <-ended
		if ctx.Err() != nil {
			return err
		} else if err != nil {
			d.log.Error("the latest wear was lost in the reload", "error", err)
		}
		if d, err = d.successor(next); err != nil {
			return err
		}
	}
}

// loadNext gives the new config, or logs why the present one stays.
func (d *Daemon) loadNext(ctx context.Context, load func() (*configs.Config, error)) *configs.Config {
	next, err := load()
	if err == nil {
		err = d.checkNext(ctx, next)
	}
	if err != nil {
		d.log.Error("the config was not reloaded, and nothing has changed", "error", err)
		return nil
	}
	return next
}

// checkNext finds all that can be found while this daemon holds the pins, the ports and the folder.
func (d *Daemon) checkNext(ctx context.Context, next *configs.Config) error {
	if err := next.CheckLive(); err != nil {
		return err
	}
	if !sameFolder(d.config.StateDir, next.StateDir) {
		return fmt.Errorf("state_dir: the wear is in %s; stop twind, move that folder, and start it again", d.config.StateDir)
	}
	ctx, cancel := context.WithTimeout(ctx, saveWait)
	defer cancel()
	if d.store.Flush(ctx); d.store.Fault() != "" {
		return fmt.Errorf("the wear that is not saved would be lost; mend this first: %s", d.store.Fault())
	}
	return nil
}

func sameFolder(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return filepath.Clean(a) == filepath.Clean(b) || errA == nil && errB == nil && os.SameFile(first, second)
}

// successor makes the daemon that follows this stopped one: on the next config if that starts, else on the same.
func (d *Daemon) successor(next *configs.Config) (*Daemon, error) {
	fresh, err := New(next, d.options)
	if err == nil {
		d.log.Info("reloaded the config")
		return fresh, nil
	}
	d.log.Error("the new config cannot run, so the old one goes on", "error", err)
	return New(d.config, d.options)
}
