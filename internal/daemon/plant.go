package daemon

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/twind/twind/internal/inputs/intake"
	"github.com/twind/twind/internal/support/hostnames"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

// How long a command's answer waits for a slow disk.
const (
	saveWait    = 2 * time.Second
	serviceWait = 10 * time.Second
)

// State is an axis at this moment.
func (d *Daemon) State(name string) (state twin.State, ok bool) {
	a, ok := d.byName[name]
	if ok {
		a.with(func(t *twin.Axis) {
			state = t.State()
			state.Seq = a.account.Seq()
		})
	}
	return state, ok
}

// Alarms lists all of an axis's alarms.
func (d *Daemon) Alarms(name string) (alarms []twin.Alarm) {
	if a, ok := d.byName[name]; ok {
		a.with(func(t *twin.Axis) { alarms = t.Alarms() })
	}
	return alarms
}

// Schedule lists an axis's parts and tasks.
func (d *Daemon) Schedule(name string) (jobs []twin.Job) {
	if a, ok := d.byName[name]; ok {
		a.with(func(t *twin.Axis) { jobs = t.Schedule() })
	}
	return jobs
}

// Do carries out a command, and returns once it is saved. A service that
// cannot be saved is an error. An alarm can be acknowledged whatever the disk does.
func (d *Daemon) Do(name string, command twin.Command) (err error) {
	a, ok := d.byName[name]
	if !ok {
		return fmt.Errorf("%w: %q", telemetry.ErrNoAxis, name)
	}
	changed, serviced := false, false
	a.with(func(t *twin.Axis) {
		err = t.Do(command)
		changed = len(a.events) > 0
		serviced = slices.ContainsFunc(a.events, func(e twin.Event) bool { return e.Kind == twin.Service })
	})
	if serviced {
		return d.saveService()
	}
	if changed {
		ctx, cancel := context.WithTimeout(context.Background(), saveWait)
		defer cancel()
		d.store.Flush(ctx)
	}
	return err
}

func (d *Daemon) saveService() error {
	ctx, cancel := context.WithTimeout(context.Background(), serviceWait)
	defer cancel()
	if err := d.store.Save(ctx); err != nil {
		return fmt.Errorf("the service is in effect but %w: %w. Do not repeat it: twind saves it once the disk is mended, and loses it if stopped before that",
			telemetry.ErrNotSaved, err)
	}
	return nil
}

// Events searches the log, newest first.
func (d *Daemon) Events(ctx context.Context, filter telemetry.EventFilter) ([]twin.Event, error) {
	return d.store.Events(ctx, filter)
}

// History reads the span of an axis's past that ends now.
func (d *Daemon) History(ctx context.Context, name string, span time.Duration) (telemetry.History, error) {
	now, _ := d.clock.read()
	return d.store.History(ctx, name, now, span)
}

// Backup writes a consistent copy of the store.
func (d *Daemon) Backup(ctx context.Context, w io.Writer) error { return d.store.Backup(ctx, w) }

// Health waits for neither the disk nor a twin.
func (d *Daemon) Health() telemetry.Report {
	report := d.store.Report()
	report.Version, report.Stalled = d.options.Version, d.stalled()
	report.LostEdges, report.IgnoredInputs = map[string]uint64{}, map[string]uint64{}
	for _, sink := range d.sinks {
		health := sink.Health()
		health.LastError = hostnames.Explain(health.LastError)
		report.Sinks = append(report.Sinks, health)
	}
	for _, a := range d.axes {
		if lost := a.lostEdges.Load(); lost > 0 {
			report.LostEdges[a.name] = lost
		}
		intake.AddIgnored(report.IgnoredInputs, a.source)
	}
	return report
}
