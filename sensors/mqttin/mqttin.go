// Package mqttin is the source for plants whose PLC or gateway sends the
// sensors' levels, or position, speed and force, over MQTT. It finds the
// readings in messages as they really come. docs/plc-input.md has the rules.
package mqttin

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/intake"
	"github.com/twind/twind/internal/support/mqttconn"
	"github.com/twind/twind/sensors"
)

// askAgain is the time between requests for a subscription that was refused.
const askAgain = 3 * time.Second

var errNoBroker = errors.New("no connection to the MQTT broker")

// Client is one connection for all axes, open while any of their sources runs.
type Client struct {
	hub     *intake.Hub
	axes    map[string]*intake.Axis
	byTopic map[string][]*input
}

// New prepares a source for each axis of cfg whose backend is mqtt.
func New(cfg *configs.Config, log *slog.Logger) (*Client, error) {
	conn, err := mqttconn.New(cfg, "input", log)
	if err != nil {
		return nil, err
	}
	c := new(Client)
	if err := c.prepare(cfg, log, func(ctx context.Context) { conn.Run(ctx, nil, c.serve) }); err != nil {
		return nil, err
	}
	return c, nil
}

func (c *Client) prepare(cfg *configs.Config, log *slog.Logger, connect func(context.Context)) error {
	c.hub, c.axes, c.byTopic = intake.NewHub(connect, log), map[string]*intake.Axis{}, map[string][]*input{}
	for i := range cfg.Axes {
		axis := &cfg.Axes[i]
		if axis.Sensors.Backend != "mqtt" {
			continue
		}
		timing := intake.Arrived
		if slices.ContainsFunc(axis.Sensors.Channels(), func(c configs.Channel) bool { return c.TimeField != "" }) {
			timing = intake.Stamped
		}
		c.axes[axis.Name] = c.hub.Add(axis, timing)
		for _, in := range c.axes[axis.Name].Inputs {
			if in.Field == "" && in.Items == "" && (in.TimeField != "" || in.QualityField != "" || in.Where != nil) {
				return fmt.Errorf("axes[%d].sensors: %s has a time_field, quality_field or where, so its messages are JSON; set field too", i, in.Role)
			}
			c.byTopic[in.Topic] = append(c.byTopic[in.Topic], &input{Input: in, log: log.With("axis", axis.Name, "input", in.Role)})
		}
	}
	return nil
}

// Source watches one of the axes that New prepared. It is nil for any other.
func (c *Client) Source(axis configs.Axis) sensors.Source {
	if source, ok := c.axes[axis.Name]; ok {
		return source
	}
	return nil
}

// Ignored counts the messages that were not used, by reason: repeated, late and malformed.
func (c *Client) Ignored() map[string]uint64 {
	counts := map[string]uint64{}
	for _, axis := range c.axes {
		intake.AddIgnored(counts, axis)
	}
	return counts
}

func (c *Client) serve(conn *mqttconn.Conn) {
	// Some brokers refuse a subscription by closing, so a connection alone is no link.
	var linked atomic.Bool
	link := func() {
		if conn.Context().Err() == nil && !linked.Swap(true) {
			c.hub.Up()
		}
	}
	receive := func(m mqttconn.Message) {
		link()
		c.receive(m)
	}
	for topics := slices.Sorted(maps.Keys(c.byTopic)); conn.Context().Err() == nil; {
		refusal, refused := errors.AsType[mqttconn.RefusedError](conn.Subscribe(receive, topics...))
		if link(); !refused {
			break
		}
		topics = refusal.Topics
		for _, topic := range topics {
			for _, in := range c.byTopic[topic] {
				in.Fail(mqttconn.RefusedError{Topics: []string{topic}})
			}
		}
		select {
		case <-conn.Context().Done():
		case <-time.After(askAgain):
		}
	}
	<-conn.Context().Done()
	c.hub.Down(errNoBroker)
	conn.Leave()
}

func (c *Client) receive(m mqttconn.Message) {
	inputs, content := c.byTopic[m.Topic], &payload{topic: m.Topic, raw: m.Payload}
	errs := make([]error, len(inputs))
	for i, in := range inputs {
		errs[i] = in.receive(content, m.Retained)
	}
	// A sender that reports by exception leaves out the fields that did not change.
	partial := slices.Contains(errs, nil)
	for i, in := range inputs {
		noField, noMatch := errors.Is(errs[i], errNoField), errors.Is(errs[i], errNoMatch)
		if leftOut := in.heard && (noMatch || noField && partial); (noField || noMatch) && !leftOut {
			in.Miss(errs[i])
		}
	}
}
