// Package configs loads and checks twind's config, and holds the files that go
// with it: examples, and configs for Mosquitto, Grafana and systemd.
//
// A key is declared once, by the tags on its field: key (its name), doc,
// default, required, enum, min, max and above. The loader, its messages and
// the JSON Schema all follow from them. What tags cannot say goes in the
// section's validate method.
package configs

//go:generate go run ./internal/generate

import (
	"cmp"
	"fmt"
	"os"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// Config is a whole config file. A nil section is switched off.
type Config struct {
	Node           string        `key:"node" doc:"This daemon's name in topics and tags. Default: the host name."`
	StateDir       string        `key:"state_dir" default:"./twind-state" doc:"The folder that keeps wear, events and the outbox."`
	SampleInterval time.Duration `key:"sample_interval" default:"1s" min:"10ms" doc:"Time between samples."`
	Axes           []Axis        `key:"axes" required:"true" max:"5000" doc:"The axes to watch."`
	PLCs           []PLC         `key:"plcs" max:"1000" doc:"PLCs to read over Modbus or OPC UA."`
	Store          Store         `key:"store" doc:"Limits of the store."`
	Broker         *Broker       `key:"broker" doc:"The built-in MQTT broker."`
	MQTT           *MQTT         `key:"mqtt" doc:"The broker to publish to."`
	InfluxDB       *InfluxDB     `key:"influxdb" doc:"The InfluxDB to write to."`
	Sparkplug      *Sparkplug    `key:"sparkplug" doc:"A Sparkplug B edge node, on the broker of mqtt."`
	Modbus         *Modbus       `key:"modbus" doc:"A read-only Modbus TCP server, for PLCs, HMIs and SCADA."`
	HTTP           *HTTP         `key:"http" doc:"The page, the API and the metrics."`
	Notify         []Receiver    `key:"notify" max:"100" doc:"Who is told of alarms, by mail or webhook."`

	file     string
	warnings []string
}

// Warnings lists what is in the config, or the environment, but does not do what it seems to.
func (c *Config) Warnings() []string {
	all := make([]string, len(c.warnings))
	for i, warning := range c.warnings {
		all[i] = tidy(warning)
	}
	return all
}

func (c *Config) warn(format string, args ...any) {
	c.warnings = append(c.warnings, fmt.Sprintf(format, args...))
}

func (c *Config) validate() error {
	if c.Node == "" {
		host, err := os.Hostname()
		if err != nil {
			return badKey("node", "is missing, and there is no host name to use: %v", err)
		}
		c.Node = host
	}
	if err := checkName("node", c.Node); err != nil {
		return err
	}
	if c.Sparkplug != nil && c.MQTT == nil {
		return badKey("sparkplug", "needs the mqtt section, which names its broker")
	}
	if c.MQTT != nil && c.Broker != nil {
		c.MQTT.defaultTo(c.Broker)
	}
	if err := c.checkPLCs(); err != nil {
		return err
	}
	named := map[string]int{}
	for i := range c.Axes {
		axis, path := &c.Axes[i], fmt.Sprintf("axes[%d]", i)
		if err := checkName(path+".name", axis.Name); err != nil {
			return err
		}
		if first, taken := named[axis.Name]; taken {
			return badKey(path+".name", "axes[%d] is named %q too; each axis needs its own name", first, axis.Name)
		}
		named[axis.Name] = i
		c.warnOfDeadbands(axis, path)
		if err := axis.Sensors.fit(axis.StrokeMM); err != nil {
			return within(path+".sensors", err)
		}
		axis.Sensors.bound(&axis.Twin.Mechanics)
		axis.Twin.Node, axis.Twin.SampleInterval, axis.Twin.Sensors = c.Node, c.SampleInterval, axis.Sensors.layout()
	}
	return cmp.Or(c.checkReceivers(), c.checkModbusMap())
}

// checkName refuses what cannot be one level of a topic, a tag and part of a URL.
func checkName(key, name string) error {
	const longest = 100
	if utf8.RuneCountInString(name) > longest {
		return badKey(key, "is longer than the limit of %d characters", longest)
	}
	for _, r := range name {
		if strings.ContainsRune(`/+#\`, r) || !unicode.IsGraphic(r) && !unicode.Is(unicode.Join_Control, r) {
			return badKey(key, "%q holds %q, which topics or InfluxDB tags cannot carry; leave it out", name, r)
		}
	}
	if strings.TrimSpace(name) != name {
		return badKey(key, "%q starts or ends with a space; remove it", name)
	}
	if strings.Trim(name, ".") == "" {
		return badKey(key, "must not be dots alone, which a URL reads as a folder")
	}
	return nil
}

// CheckLive reports what Load lets pass for the sake of check and replay, but
// a daemon cannot run: an axis whose motion nothing sees, or a pin that two share.
func (c *Config) CheckLive() error {
	owners := map[string]string{}
	for i := range c.Axes {
		axis := &c.Axes[i]
		if !axis.Sensors.seesMotion() {
			return fmt.Errorf("%s: axes[%d].sensors: nothing sees %s move; add a tacho, a scale or two markers, or set backend: mock", c.file, i, axis.Name)
		}
		if axis.Sensors.Backend != "gpio" {
			continue
		}
		for _, channel := range axis.Sensors.Channels() {
			pin := strings.ToUpper(channel.Name)
			if owner, taken := owners[pin]; taken {
				return fmt.Errorf("%s: axes[%d].sensors: pin %s belongs to %s already; a pin can serve one input", c.file, i, channel.Name, owner)
			}
			owners[pin] = axis.Name
		}
	}
	return nil
}
