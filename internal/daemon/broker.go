package daemon

import (
	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/daemon/broker"
)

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
