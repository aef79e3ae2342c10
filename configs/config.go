// Package configs loads and checks twind's config, and holds the files that go
// with it: examples, and configs for Mosquitto, Grafana and systemd.
//
// A key is declared once, by the tags on its field: key (its name), doc,
// default, required, enum, min, max and above. The loader, its messages and
// the JSON Schema all follow from them. What tags cannot say goes in the
// section's validate method.
package configs

import "time"

// Config is a whole config file. A nil section is switched off.
type Config struct {
	Node           string        `key:"node" doc:"This daemon's name in topics and tags. Default: the host name."`
	StateDir       string        `key:"state_dir" default:"./twind-state" doc:"The folder that keeps wear, events and the outbox."`
	SampleInterval time.Duration `key:"sample_interval" default:"1s" min:"10ms" doc:"Time between samples."`
	Axes           []Axis        `key:"axes" required:"true" doc:"The axes to watch."`
	Store          Store         `key:"store" doc:"Limits of the store."`
	Broker         *Broker       `key:"broker" doc:"The built-in MQTT broker."`
	MQTT           *MQTT         `key:"mqtt" doc:"The broker to publish to."`
	InfluxDB       *InfluxDB     `key:"influxdb" doc:"The InfluxDB to write to."`
	Sparkplug      *Sparkplug    `key:"sparkplug" doc:"A Sparkplug B edge node, on the broker of mqtt."`
	HTTP           *HTTP         `key:"http" doc:"The page, the API and the metrics."`
}
