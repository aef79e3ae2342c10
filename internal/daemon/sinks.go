package daemon

import (
	"cmp"
	"slices"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/broker"
	"github.com/twind/twind/internal/modbusserver"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/telemetry/influx"
	"github.com/twind/twind/telemetry/mqtt"
	"github.com/twind/twind/telemetry/sparkplug"
	"github.com/twind/twind/telemetry/web"
)

// The store knows a sink's place in the outbox by these names.
const (
	mqttSink      = "mqtt"
	influxSink    = "influxdb"
	sparkplugSink = "sparkplug"
)

// queueReaders lists the sinks for which samples and events are kept.
func queueReaders(cfg *configs.Config) (samples, events []string) {
	if cfg.MQTT.Publishes() {
		events = append(events, mqttSink)
	}
	if cfg.InfluxDB != nil {
		samples, events = append(samples, influxSink), append(events, influxSink)
	}
	if cfg.Sparkplug != nil {
		samples = append(samples, sparkplugSink)
	}
	return samples, events
}

func (d *Daemon) openSinks(cfg *configs.Config) error {
	var err error
	add := func(list *[]telemetry.Sink) func(telemetry.Sink, error) {
		return func(sink telemetry.Sink, sinkErr error) { *list, err = append(*list, sink), cmp.Or(err, sinkErr) }
	}
	d.live = slices.Clone(d.options.Sinks)
	live, durable := add(&d.live), add(&d.durable)
	if cfg.MQTT.Publishes() {
		live(mqtt.New(cfg, d, d.store.EventQueue(mqttSink), d.log.With("sink", mqttSink)))
	}
	if cfg.Sparkplug != nil {
		live(sparkplug.New(cfg, d, d.store.SampleQueue(sparkplugSink), d.store.Connects(), d.log.With("sink", sparkplugSink)))
	}
	if cfg.InfluxDB != nil {
		durable(influx.New(*cfg.InfluxDB, d.store.SampleQueue(influxSink), d.store.EventQueue(influxSink), d.log.With("sink", influxSink)))
	}
	if err == nil && cfg.Modbus != nil {
		err = d.openModbus(cfg)
	}
	// The page comes last: only running it frees its port.
	if err != nil || cfg.HTTP == nil {
		return err
	}
	page, err := web.New(cfg, d, d.log)
	if err != nil {
		return err
	}
	d.live, d.PageURL = append(d.live, page), page.URL()
	d.log.Info("serving the page and API", "url", d.PageURL)
	return nil
}

func (d *Daemon) openModbus(cfg *configs.Config) (err error) {
	axes := make([]modbusserver.Axis, len(cfg.Axes))
	for i := range axes {
		axes[i] = modbusserver.Axis{Name: cfg.Axes[i].Name, Address: cfg.ModbusAddress(i)}
	}
	if d.modbus, err = modbusserver.New(*cfg.Modbus, axes, d, d.log.With("sink", "modbus")); err == nil {
		d.live = append(d.live, d.modbus)
	}
	return err
}

// startBroker starts the built-in broker, if there is one. In the config that
// it returns, an MQTT section with no URL leads to that broker.
func (d *Daemon) startBroker(cfg *configs.Config) (_ *configs.Config, err error) {
	if cfg.Broker == nil {
		return cfg, nil
	}
	if d.broker, err = broker.Start(*cfg.Broker, d.log); err != nil {
		return nil, err
	}
	d.BrokerAddr = d.broker.Addr()
	d.log.Info("the built-in broker is listening", "address", d.BrokerAddr)
	if cfg.MQTT == nil || cfg.MQTT.URL != "" {
		return cfg, nil
	}
	own := new(*cfg)
	own.MQTT = new(*cfg.MQTT)
	own.MQTT.URL, own.MQTT.Username, own.MQTT.Password = "tcp://"+d.BrokerAddr, cfg.Broker.Username, cfg.Broker.Password
	return own, nil
}
