package rig

import (
	"crypto/rand"
	"slices"
	"sync"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
)

// MQTTMessage is a message that an MQTTClient received.
type MQTTMessage struct {
	Topic, Payload string
	QoS            byte
	Retained       bool
	Redelivered    bool // the broker says that it has tried before
}

// MQTTClient is a plain client that records what it receives. It does not reconnect.
type MQTTClient struct {
	t      testing.TB
	client paho.Client

	mu       sync.Mutex
	received []MQTTMessage
}

// Subscribe connects to the broker at url, and returns once it has subscribed
// to the filters, if any, at QoS 1.
func Subscribe(t testing.TB, url string, filters ...string) *MQTTClient {
	t.Helper()
	c := &MQTTClient{t: t}
	c.client = paho.NewClient(paho.NewClientOptions().AddBroker(url).SetClientID(rand.Text()).SetProtocolVersion(4).
		SetAutoReconnect(false).SetDefaultPublishHandler(func(_ paho.Client, m paho.Message) {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.received = append(c.received, MQTTMessage{m.Topic(), string(m.Payload()), m.Qos(), m.Retained(), m.Duplicate()})
	}))
	c.await("connecting", c.client.Connect())
	t.Cleanup(func() { c.client.Disconnect(1000) })
	for _, filter := range filters {
		c.await("subscribing", c.client.Subscribe(filter, 1, nil))
	}
	return c
}

func (c *MQTTClient) await(what string, token paho.Token) {
	c.t.Helper()
	if !token.WaitTimeout(time.Minute) || token.Error() != nil {
		c.t.Fatalf("%s failed or timed out: %v", what, token.Error())
	}
}

// Publish returns once the broker has acknowledged the message.
func (c *MQTTClient) Publish(topic, payload string, retained bool) {
	c.t.Helper()
	c.await("publishing", c.client.Publish(topic, 1, retained, payload))
}

// Messages lists all that came so far, oldest first.
func (c *MQTTClient) Messages() []MQTTMessage {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.received)
}

// Payloads lists what came so far on one topic, oldest first.
func (c *MQTTClient) Payloads(topic string) []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	var payloads []string
	for _, m := range c.received {
		if m.Topic == topic {
			payloads = append(payloads, m.Payload)
		}
	}
	return payloads
}

// Await waits for at least n messages on a topic, and returns them all.
func (c *MQTTClient) Await(topic string, n int) []string {
	c.t.Helper()
	Eventually(c.t, "messages on "+topic, func() bool { return len(c.Payloads(topic)) >= n })
	return c.Payloads(topic)
}
