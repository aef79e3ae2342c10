// Package sources opens whatever a config says watches each axis.
package sources

import (
	"fmt"
	"log/slog"

	"github.com/twind/twind/configs"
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
	var plc *mqttin.Client
	for _, axis := range cfg.Axes {
		var source sensors.Source
		var err error
		switch axis.Sensors.Backend {
		case "mock":
			source = mock.New(axis)
		case "mqtt":
			if plc == nil {
				if plc, err = mqttin.New(cfg, log); err != nil {
					return nil, err
				}
			}
			source = plc.Source(axis)
		default:
			if source, err = gpio.Open(axis.Sensors, log.With("axis", axis.Name)); err != nil {
				return nil, fmt.Errorf("axis %s: %w", axis.Name, err)
			}
		}
		all = append(all, source)
	}
	return all, nil
}
