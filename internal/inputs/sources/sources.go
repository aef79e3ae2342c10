// Package sources opens whatever a config says watches each axis.
package sources

import (
	"fmt"
	"log/slog"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/modbusin"
	"github.com/twind/twind/internal/inputs/opcuain"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/sensors/gpio"
	"github.com/twind/twind/sensors/mock"
	"github.com/twind/twind/sensors/mqttin"
)

// Open returns a source for each of cfg.Axes, in order, or says why an axis
// cannot be watched. A source holds nothing until it runs.
func Open(cfg *configs.Config, log *slog.Logger) ([]sensors.Source, error) {
	if err := cfg.CheckLive(); err != nil {
		return nil, err
	}
	var all []sensors.Source
	var broker *mqttin.Client
	plcs := openPLCs(cfg, log)
	for _, axis := range cfg.Axes {
		var source sensors.Source
		var err error
		switch axis.Sensors.Backend {
		case "mock":
			source = mock.New(axis)
		case "mqtt":
			if broker == nil {
				if broker, err = mqttin.New(cfg, log); err != nil {
					return nil, err
				}
			}
			source = broker.Source(axis)
		case "plc":
			source = plcs[axis.Sensors.PLC].Add(&axis)
		default:
			if source, err = gpio.Open(axis.Sensors, log.With("axis", axis.Name)); err != nil {
				return nil, fmt.Errorf("axis %s: %w", axis.Name, err)
			}
		}
		all = append(all, source)
	}
	return all, nil
}

// plc is a connection that axes share.
type plc interface {
	Add(axis *configs.Axis) sensors.Source
}

func openPLCs(cfg *configs.Config, log *slog.Logger) map[string]plc {
	var lines modbusin.Lines
	identity, plcs := opcuain.NewIdentity(cfg.StateDir, cfg.Node), map[string]plc{}
	for _, p := range cfg.PLCs {
		if p.IsOPCUA() {
			plcs[p.Name] = opcuain.New(p, identity, log)
		} else {
			plcs[p.Name] = lines.New(p, log)
		}
	}
	return plcs
}
