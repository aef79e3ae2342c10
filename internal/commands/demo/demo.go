// Package demo runs the daemon on a simulated axis, and tells what happens to it.
package demo

import (
	"context"
	_ "embed"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/daemon"
	"github.com/twind/twind/internal/daemon/logs"
	"github.com/twind/twind/twin"
)

//go:embed demo.yaml
var configFile []byte

const (
	lifeLowAfter = 75 * time.Second
	lifeLowUsed  = 0.8 // where life_low comes by default
)

// Config is the demo's config, with any TWIND_ variables applied.
func Config() (*configs.Config, error) {
	cfg, err := configs.Parse("the demo's config", configFile)
	if err != nil {
		return nil, err
	}
	switch {
	case os.Getenv("TWIND_MQTT_URL") == "":
		cfg.MQTT.URL = "" // the built-in broker, wherever it listens
	case os.Getenv("TWIND_BROKER_LISTEN") == "":
		cfg.Broker = nil // the user has one, quite possibly on the same port
	}
	return cfg, nil
}

// Run tells the story until ctx ends or out is closed. On a terminal, the live
// line is redrawn in place.
func Run(ctx context.Context, cfg *configs.Config, version string, out, errOut io.Writer, terminal bool) error {
	// Even TWIND_STATE_DIR only says where to put the folder: a real one is never touched.
	parent := os.Getenv("TWIND_STATE_DIR")
	if parent != "" {
		if err := os.MkdirAll(parent, 0o750); err != nil {
			return fmt.Errorf("TWIND_STATE_DIR: %w", err)
		}
	}
	dir, err := os.MkdirTemp(parent, "twind-demo-")
	if err != nil {
		return fmt.Errorf("making a throw-away state folder: %w; name a place for it with TWIND_STATE_DIR", err)
	}
	defer os.RemoveAll(dir)
	cfg.StateDir = dir

	screen := &screen{out: out, terminal: terminal}
	log, stopLog := logs.New(screen.above(errOut), slog.LevelWarn)
	defer stopLog()
	events := make(chan twin.Event, 100)
	d, err := daemon.New(cfg, daemon.Options{Log: log, Version: version, Wear: wornScrew(cfg.Axes[0].Twin), OnEvent: func(e twin.Event) {
		select {
		case events <- e:
		default: // it is still in the event log
		}
	}})
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	stopped := make(chan error)
	go func() { stopped <- d.Run(ctx) }()

	fmt.Fprintln(screen.above(screen.out), introduction(cfg, d))
	screen.follow(ctx, d, cfg.Axes[0].Name, events)
	stop()
	return <-stopped
}

// wornScrew is the wear from which the duty reaches life_low in lifeLowAfter.
func wornScrew(cfg twin.Config) twin.Wear {
	rated := twin.New(cfg, twin.Memory{}, nil).State()
	used := lifeLowUsed - lifeLowAfter.Hours()/rated.RatedLifeH
	return twin.Wear{Screw: cfg.Mechanics.Screw.Name, LifeUsed: used,
		Revolutions: used * rated.RatedLifeRev, TravelKm: used * rated.RatedLifeKm, OperatingH: used * rated.RatedLifeH}
}

const story = `A simulated axis: an SS13-15 slide screw moves 50 kg over 1,200 mm and back,
four times a minute. It is already worn. After about 15 s it runs too fast;
after 75 s only 20 % of its life is left; after 3 minutes a task is due.

`

func introduction(cfg *configs.Config, d *daemon.Daemon) string {
	text := story
	if cfg.HTTP != nil {
		text += "  The page   " + d.PageURL + "\n"
	}
	if cfg.MQTT.Publishes() {
		address := d.BrokerAddr
		if brokers, err := cfg.MQTT.Brokers(); err == nil {
			address = brokers[0].Host
		}
		host, port, _ := net.SplitHostPort(address)
		if net.ParseIP(host).IsUnspecified() {
			host = "127.0.0.1"
		}
		text += fmt.Sprintf("  Subscribe  mosquitto_sub -h %s -p %s -v -t '%s/%s/#'\n", host, port, cfg.MQTT.Prefix, cfg.Node)
	}
	return text + "  Stop       Ctrl-C; nothing is kept\n"
}
