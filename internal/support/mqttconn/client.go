// Package mqttconn keeps a connection to an MQTT broker. It is the one place
// that dials with paho, whose own reconnection resends out of order, reuses a
// stale will and backs off for minutes. Here each connection has a fresh paho
// client and a clean session, so nothing outlives it: whoever serves it
// subscribes and publishes anew.
package mqttconn

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/url"
	"sync"
	"time"

	"github.com/twind/twind/configs"
)

const (
	firstRetry = 100 * time.Millisecond
	lastRetry  = 2 * time.Second
	// A connection that the broker ends sooner than this may have been evicted.
	shortLife = 10 * time.Second
	// MQTT 3.1.1 gives no reason for an eviction, so it takes a run of them to tell.
	evictionsToWarn = 3
)

// Client connects to the first broker that answers, again and again.
type Client struct {
	cfg     configs.MQTT
	id      string
	brokers []*url.URL
	tls     *tls.Config
	log     *slog.Logger

	mu        sync.Mutex
	connected bool
	lastError string
}

// New prepares a client for cfg.MQTT. A daemon's second and third connections
// give a role, such as "sparkplug", which keeps their client ids apart.
func New(cfg *configs.Config, role string, log *slog.Logger) (*Client, error) {
	if cfg.MQTT == nil {
		return nil, errors.New("mqtt: no broker is configured; add mqtt: {url: tcp://HOST:1883}")
	}
	brokers, err := cfg.MQTT.Brokers()
	if err != nil {
		return nil, fmt.Errorf("mqtt.%w", err)
	}
	tlsConfig, err := cfg.MQTT.TLS.Client()
	if err != nil {
		return nil, fmt.Errorf("mqtt.tls: %w", err)
	}
	id := cmp.Or(cfg.MQTT.ClientID, "twind-"+cfg.Node)
	if role != "" {
		id += "-" + role
	}
	return &Client{cfg: *cfg.MQTT, id: id, brokers: brokers, tls: tlsConfig, log: log.With("client_id", id)}, nil
}

// Status tells whether a connection is up, and if not, why.
func (c *Client) Status() (connected bool, lastError string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.connected, c.lastError
}

func (c *Client) setStatus(connected bool, lastError string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.connected, c.lastError = connected, lastError
}

// Run calls serve with one connection after another, and returns within three
// seconds of ctx's end. will, if not nil, is called once for every CONNECT sent.
//
// serve must return when the connection's context ends. If ctx has ended too
// it may first call Leave; otherwise the broker publishes the will. When serve
// returns of its own accord, the next broker in the list is tried.
func (c *Client) Run(ctx context.Context, will func() Message, serve func(*Conn)) {
	var next, evictions int
	retry := firstRetry
	logged := make([]string, len(c.brokers)) // each broker's last failure, so that an outage is one line
	for tried := 1; ctx.Err() == nil; tried++ {
		at := next
		next = (next + 1) % len(c.brokers)
		name := c.brokers[at].Scheme + "://" + c.brokers[at].Host // the rest may be secret
		conn, err := c.connectOrExplain(ctx, c.brokers[at], will)
		if err == nil {
			conn.Broker = name
			clear(logged)
			c.log.Info("connected to the MQTT broker", "broker", name)
			c.setStatus(true, "")
			start := time.Now()
			serve(conn)
			err = conn.close()
			lasted := time.Since(start)
			if lasted < shortLife && closedByBroker(err) {
				evictions++
			} else {
				evictions = 0
			}
			if lasted >= shortLife && !errors.Is(err, errLeft) {
				next, tried = 0, 0
			}
			if evictions < evictionsToWarn {
				retry = firstRetry
			}
		}
		if ctx.Err() != nil {
			break
		}
		cause := explain(err)
		if evictions >= evictionsToWarn && conn != nil {
			cause = "the broker keeps closing the connection: another client is probably using the same client id; give each daemon its own node or mqtt.client_id"
			if conn.retains {
				cause += ". If the broker takes no retained messages, set mqtt.retain: false"
			}
		}
		c.setStatus(false, name+": "+cause)
		if logged[at] != cause && !errors.Is(err, errLeft) {
			logged[at] = cause
			c.log.Warn("no connection to the MQTT broker; retrying", "broker", name, "cause", cause)
		}
		if tried%len(c.brokers) == 0 {
			// The jitter keeps a plant's daemons from all returning at once.
			select {
			case <-ctx.Done():
			case <-time.After(retry/2 + rand.N(retry/2)):
			}
			retry = min(2*retry, lastRetry)
		}
	}
	c.setStatus(false, "")
}
