package daemon

import (
	"log/slog"
	"slices"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/outputs/modbusserver"
	"github.com/twind/twind/internal/outputs/notify"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/telemetry/influx"
	"github.com/twind/twind/telemetry/mqtt"
	"github.com/twind/twind/telemetry/sparkplug"
	"github.com/twind/twind/telemetry/web"
	"github.com/twind/twind/twin"
)

const mqttSink = "mqtt"

// sinkPlan is a sink that a config asks for. The store knows its place in the outbox by its name.
type sinkPlan struct {
	name  string
	takes takes
	open  func(sinkKit) (telemetry.Sink, error)
}

// takes is what a sink gets beside, or in place of, the live news.
type takes uint8

const (
	sampleQueue   takes = 1 << iota
	eventQueue          // each queue keeps its records until the sink has delivered them
	committedOnly       // it hears of a sample only once that is saved
)

// sinkKit is what a sink is made from. A queue that its plan does not take is nil.
type sinkKit struct {
	daemon  *Daemon
	cfg     *configs.Config
	samples telemetry.Queue[twin.State]
	events  telemetry.Queue[twin.Event]
	log     *slog.Logger
}

// planSinks is the wiring: one add for each kind of sink.
func planSinks(cfg *configs.Config) (plans []sinkPlan) {
	add := func(wanted bool, name string, takes takes, open func(sinkKit) (telemetry.Sink, error)) {
		if wanted {
			plans = append(plans, sinkPlan{name, takes, open})
		}
	}
	add(cfg.MQTT.Publishes(), mqttSink, eventQueue, func(k sinkKit) (telemetry.Sink, error) {
		return mqtt.New(k.cfg, k.daemon, k.events, k.log)
	})
	add(cfg.Sparkplug != nil, "sparkplug", sampleQueue, func(k sinkKit) (telemetry.Sink, error) {
		return sparkplug.New(k.cfg, k.daemon, k.samples, k.daemon.store.Connects(), k.log)
	})
	add(cfg.InfluxDB != nil, "influxdb", sampleQueue|eventQueue|committedOnly, func(k sinkKit) (telemetry.Sink, error) {
		return influx.New(*k.cfg.InfluxDB, k.samples, k.events, k.log)
	})
	for _, receiver := range cfg.Notify {
		add(true, notify.SinkName(&receiver), eventQueue, func(k sinkKit) (telemetry.Sink, error) {
			return notify.New(k.cfg, &receiver, k.daemon, k.events, k.log)
		})
	}
	add(cfg.Modbus != nil, "modbus", 0, openModbus)
	add(cfg.HTTP != nil, "http", 0, openPage) // last: only running it frees its port
	return plans
}

// queueReaders lists the sinks for which samples and events are kept.
func queueReaders(cfg *configs.Config) (samples, events []string) {
	for _, plan := range planSinks(cfg) {
		if plan.takes&sampleQueue != 0 {
			samples = append(samples, plan.name)
		}
		if plan.takes&eventQueue != 0 {
			events = append(events, plan.name)
		}
	}
	return samples, events
}

func (d *Daemon) openSinks(cfg *configs.Config) error {
	d.live = slices.Clone(d.options.Sinks)
	for _, plan := range planSinks(cfg) {
		kit := sinkKit{daemon: d, cfg: cfg, log: d.log.With("sink", plan.name)}
		if plan.takes&sampleQueue != 0 {
			kit.samples = d.store.SampleQueue(plan.name)
		}
		if plan.takes&eventQueue != 0 {
			kit.events = d.store.EventQueue(plan.name)
		}
		switch sink, err := plan.open(kit); {
		case err != nil:
			return err
		case plan.takes&committedOnly != 0:
			d.durable = append(d.durable, sink)
		default:
			d.live = append(d.live, sink)
		}
	}
	return nil
}

func openModbus(k sinkKit) (_ telemetry.Sink, err error) {
	axes := make([]modbusserver.Axis, len(k.cfg.Axes))
	for i := range axes {
		axes[i] = modbusserver.Axis{Name: k.cfg.Axes[i].Name, Address: k.cfg.ModbusAddress(i)}
	}
	k.daemon.modbus, err = modbusserver.New(*k.cfg.Modbus, axes, k.daemon, k.log)
	return k.daemon.modbus, err
}

func openPage(k sinkKit) (telemetry.Sink, error) {
	d := k.daemon
	page, err := web.New(k.cfg, d, d.log)
	if err != nil {
		return nil, err
	}
	d.PageURL = page.URL()
	d.log.Info("serving the page and API", "url", d.PageURL)
	return page, nil
}
