// Package mqttin is the source for plants whose PLC owns the sensors and sends
// their levels, or position, speed and force, over MQTT. A network delays,
// bunches and repeats, so most of the work is deciding when a thing happened,
// and whether it is news. docs/plc-input.md has the rules.
package mqttin

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/mqttconn"
	"github.com/twind/twind/sensors"
)

const topicsPerRequest = 64

// Client is one connection for all axes, open while any of their sources runs.
type Client struct {
	conn    *mqttconn.Client
	log     *slog.Logger
	origin  time.Time
	sources map[string]*source
	byTopic map[string][]*input

	mu    sync.Mutex
	users int
	stop  func()
}

// New prepares a source for each axis of cfg whose backend is mqtt.
func New(cfg *configs.Config, log *slog.Logger) (*Client, error) {
	conn, err := mqttconn.New(cfg, "input", log)
	if err != nil {
		return nil, err
	}
	c := &Client{conn: conn, log: log, origin: time.Now(), sources: map[string]*source{}, byTopic: map[string][]*input{}}
	for i := range cfg.Axes {
		axis := &cfg.Axes[i]
		if axis.Sensors.Backend != "mqtt" {
			continue
		}
		c.sources[axis.Name] = newSource(c, axis, log)
		for _, in := range c.sources[axis.Name].inputs {
			if in.TimeField != "" && in.Field == "" {
				return nil, fmt.Errorf("axes[%d].sensors: %s has a time_field, so its messages are JSON; set field too", i, in.Role)
			}
			c.byTopic[in.Topic] = append(c.byTopic[in.Topic], in)
		}
	}
	return c, nil
}

// Source watches one of the axes that New prepared. It is nil for any other.
func (c *Client) Source(axis configs.Axis) sensors.Source {
	if s, ok := c.sources[axis.Name]; ok {
		return s
	}
	return nil
}

// Ignored counts the messages that were not used, by reason: repeated, late and malformed.
func (c *Client) Ignored() map[string]uint64 {
	counts := map[string]uint64{}
	for _, s := range c.sources {
		s.mu.Lock()
		for _, in := range s.inputs {
			for why, count := range in.ignored {
				counts[reasons[why]] += count
			}
		}
		s.mu.Unlock()
	}
	return counts
}

func (c *Client) now() time.Duration { return time.Since(c.origin) }

// use keeps the connection open until release is called.
func (c *Client) use() (release func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.users++; c.users == 1 {
		ctx, cancel := context.WithCancel(context.Background())
		var running sync.WaitGroup
		running.Go(func() { c.conn.Run(ctx, nil, c.serve) })
		c.stop = func() {
			cancel()
			running.Wait()
		}
	}
	return func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.users--; c.users == 0 {
			c.stop()
		}
	}
}

func (c *Client) serve(conn *mqttconn.Conn) {
	c.setConnected(true)
	// In small lots, as brokers limit the topics in one request.
	for topics := range slices.Chunk(slices.Sorted(maps.Keys(c.byTopic)), topicsPerRequest) {
		if err := conn.Subscribe(c.receive, topics...); err != nil && conn.Context().Err() == nil {
			c.log.Error("an MQTT input will not be heard", "cause", err)
		}
	}
	<-conn.Context().Done()
	c.setConnected(false)
	conn.Leave()
}

func (c *Client) setConnected(connected bool) {
	for _, s := range c.sources {
		s.setConnected(connected)
	}
}

func (c *Client) receive(m mqttconn.Message) {
	inputs := c.byTopic[m.Topic]
	content, tooLarge := newPayload(m.Payload)
	readings, errs := make([]reading, len(inputs)), make([]error, len(inputs))
	for i, in := range inputs {
		if errs[i] = tooLarge; tooLarge == nil {
			readings[i], errs[i] = in.read(content)
		}
	}
	// A sender that reports by exception leaves out the fields that did not change.
	partial := slices.Contains(errs, nil)
	for i, in := range inputs {
		in.source.mu.Lock()
		if leftOut := partial && in.known && errors.Is(errs[i], errNoField); !leftOut {
			in.take(readings[i], m.Retained, errs[i])
		}
		in.source.mu.Unlock()
	}
}
