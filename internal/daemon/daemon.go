// Package daemon joins the sources, twins, store and sinks of a config, and
// runs them. It is the one place that knows all the parts.
package daemon

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/daemon/broker"
	"github.com/twind/twind/internal/daemon/store"
	"github.com/twind/twind/internal/inputs/sources"
	"github.com/twind/twind/internal/outputs/modbusserver"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

// lastEventsWait is how long a stopping daemon waits for MQTT to take the last events.
const lastEventsWait = time.Second

// Options are what a config does not say. Only Log is needed.
type Options struct {
	Log     *slog.Logger
	Version string
	// Sources, one an axis, stand in for those of the config.
	Sources []sensors.Source
	// Sinks are run beside those of the config.
	Sinks []telemetry.Sink
	// OnEvent hears the twins' events in place of Log, on their goroutines. It must not block.
	OnEvent func(twin.Event)
	// Wear is where an axis with no wear on record starts from.
	Wear twin.Wear
	// Clock stands in for the system's wall clock.
	Clock func() (now time.Time, synced bool)
	// BeforeWrite runs before each commit, to slow or fail the disk.
	BeforeWrite func() error
}

// Daemon is a config made ready to run.
type Daemon struct {
	// BrokerAddr and PageURL are empty where the config has no such section.
	BrokerAddr, PageURL string

	config  *configs.Config
	options Options
	log     *slog.Logger
	clock   *clock
	store   *store.Store
	broker  *broker.Broker
	modbus  *modbusserver.Server
	axes    []*axis
	byName  map[string]*axis

	sinks []telemetry.Sink
	// live sinks get every sample at once, and durable ones only the committed.
	live, durable []telemetry.Sink
}

// New locks the state folder, tries the pins and binds the ports. All that can
// stop a daemon fails here, before anything in the folder is changed.
func New(cfg *configs.Config, o Options) (*Daemon, error) {
	d := &Daemon{config: cfg, options: o, log: o.Log, clock: newClock(o.Clock, o.Log), byName: map[string]*axis{}}
	for _, warning := range cfg.Warnings() {
		d.log.Warn("check the config", "detail", warning)
	}
	var err error
	if d.store, err = store.Open(storeOptions(cfg, o)); err != nil {
		return nil, err
	}
	if err := d.wire(cfg); err != nil {
		return nil, errors.Join(err, d.close())
	}
	return d, nil
}

func storeOptions(cfg *configs.Config, o Options) store.Options {
	options := store.Options{
		Dir: cfg.StateDir, Node: cfg.Node, SampleInterval: cfg.SampleInterval,
		OutboxBytes: int64(min(cfg.Store.OutboxMB, 1e9) * 1e6), Log: o.Log, BeforeWrite: o.BeforeWrite,
	}
	options.SampleSinks, options.EventSinks = queueReaders(cfg)
	options.Axes = store.AxesOf(cfg)
	return options
}

func (d *Daemon) wire(cfg *configs.Config) (err error) {
	if cfg, err = d.startBroker(cfg); err != nil {
		return err
	}
	watchers := d.options.Sources
	if watchers == nil {
		if watchers, err = sources.Open(cfg, d.log); err != nil {
			return err
		}
	}
	for i := range cfg.Axes {
		a := newAxis(d, cfg.Axes[i].Twin, watchers[i], d.store.Account(i))
		d.axes, d.byName[a.name] = append(d.axes, a), a
	}
	if err := d.openSinks(cfg); err != nil {
		return err
	}
	d.sinks = slices.Concat(d.live, d.durable)
	return nil
}

// Run runs until ctx ends, and then stops in the order that loses nothing:
// sources, a commit, sinks, store. It fails only if the last wear cannot be saved.
func (d *Daemon) Run(ctx context.Context) error {
	d.store.Start(store.Hooks{Collect: d.collect, Stored: d.stored})

	sinksCtx, stopSinks := context.WithCancel(context.WithoutCancel(ctx))
	var sinks, axes sync.WaitGroup
	for _, sink := range d.sinks {
		sinks.Go(func() { sink.Run(sinksCtx) })
	}
	for _, a := range d.axes {
		axes.Add(1)
		a.start(ctx, axes.Done)
	}
	d.log.Info("running", "version", d.options.Version, "axes", len(d.axes))
	d.supervise(ctx)

	axes.Wait()
	for _, a := range d.axes {
		// What time alone changes, such as a shelving's rest, is in no revision.
		a.with(func(*twin.Axis) { a.record() })
	}
	d.finishEvents()
	stopSinks()
	sinks.Wait()
	err := d.close()
	d.log.Info("stopped")
	return err
}

// finishEvents commits what is left, and lets a connected broker take the last events.
func (d *Daemon) finishEvents() {
	ctx, cancel := context.WithTimeout(context.Background(), lastEventsWait)
	defer cancel()
	d.store.Flush(ctx)
	for ctx.Err() == nil {
		report := d.Health()
		connected := slices.ContainsFunc(report.Sinks, func(h telemetry.Health) bool { return h.Name == mqttSink && h.Connected })
		waiting := slices.ContainsFunc(report.Queues, func(b telemetry.Backlog) bool { return b.Name == mqttSink+"_events" && b.Waiting > 0 })
		if !connected || !waiting {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
}

func (d *Daemon) close() error {
	if d.broker != nil {
		d.broker.Close()
	}
	if d.modbus != nil {
		d.modbus.Close()
	}
	return d.store.Close()
}

func (d *Daemon) collect() {
	for _, a := range d.axes {
		a.collect()
	}
}

func (d *Daemon) stored(state *twin.State) {
	for _, sink := range d.durable {
		sink.Sample(state)
	}
}
