package mqttconn

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
)

const (
	// paho's Publish stays blocked this long even after its connection has died.
	handOver = 500 * time.Millisecond
	// How long the broker may take to acknowledge, or to take a write.
	patience = 10 * time.Second
	// How long a connection outlives the daemon's stop, for Leave.
	goodbye = 1500 * time.Millisecond
	// The QoS that a broker grants for a subscription that it refuses.
	refused = 0x80
	// AWS IoT closes the connection at more.
	topicsPerRequest = 8
)

var (
	errLeft   = errors.New("left the broker")
	errClosed = errors.New("the broker closed the connection")
	errSilent = fmt.Errorf("the broker acknowledged nothing for %v", patience)
)

// Message is one MQTT message, in or out.
type Message struct {
	Topic   string
	Payload []byte
	QoS     byte
	// Retained on a received message means that it was stored before the subscription.
	Retained bool
}

// Conn is one connection. Its methods may be called from any goroutine and
// none hangs: whatever fails ends the connection.
type Conn struct {
	Broker string // scheme, host and port: the part of the URL that is never secret

	retains bool // its will has the retain flag
	paho    paho.Client
	socket  *socket
	handler atomic.Pointer[func(Message)]

	serving context.Context // ends with alive, or as soon as the daemon stops
	alive   context.Context
	lose    context.CancelCauseFunc
}

func newConn(ctx context.Context, raw net.Conn) *Conn {
	c := new(Conn)
	c.alive, c.lose = context.WithCancelCause(context.WithoutCancel(ctx))
	c.socket = newSocket(raw, c.receive, c.lose)
	serving, stopServing := context.WithCancel(c.alive)
	c.serving = serving
	forget := context.AfterFunc(ctx, func() {
		stopServing()
		select {
		case <-c.alive.Done():
		case <-time.After(goodbye):
			c.lose(errLeft)
		}
	})
	context.AfterFunc(c.alive, func() {
		forget()
		raw.Close()
	})
	return c
}

// Context ends when the connection is lost or the daemon stops.
func (c *Conn) Context() context.Context { return c.serving }

// Receipt follows one message to the broker.
type Receipt struct {
	conn  *Conn
	token paho.Token
}

// Publish sends a message after those published before it. It blocks while
// the network is full. The payload must not change afterwards.
func (c *Conn) Publish(m Message) Receipt {
	for c.alive.Err() == nil {
		start := time.Now()
		token := c.paho.Publish(m.Topic, m.QoS, m.Retained, m.Payload)
		err := token.Error()
		if err == nil {
			return Receipt{c, token}
		}
		if time.Since(start) < handOver { // else the link is only slow
			c.lose(err)
		}
	}
	return Receipt{conn: c}
}

// Wait returns nil once the broker has acknowledged a QoS 1 message, or a
// QoS 0 message is written. After an error the connection is over.
func (r Receipt) Wait() error {
	if r.token != nil {
		timeout := time.NewTimer(patience)
		defer timeout.Stop()
		select {
		case <-r.token.Done():
		case <-r.conn.alive.Done():
		case <-timeout.C:
		}
		select {
		case <-r.token.Done():
			if r.token.Error() == nil {
				return nil
			}
			r.conn.lose(r.token.Error())
		default:
			r.conn.lose(errSilent)
		}
	}
	return context.Cause(r.conn.alive)
}

// Subscribe asks for topics at QoS 1. The latest call's handle gets all the
// connection's messages, in order, and must not block, publish or wait for a
// receipt. It must refuse a payload over MaxPayload, which may have been cut short.
//
// A RefusedError leaves the connection up, and the other topics subscribed.
func (c *Conn) Subscribe(handle func(Message), topics ...string) error {
	c.handler.Store(&handle)
	var refusal RefusedError
	for lot := range slices.Chunk(topics, topicsPerRequest) {
		filters := make(map[string]byte, len(lot))
		for _, topic := range lot {
			filters[topic] = 1
		}
		token := c.paho.SubscribeMultiple(filters, nil)
		if err := (Receipt{c, token}).Wait(); err != nil {
			return err
		}
		granted := token.(*paho.SubscribeToken).Result()
		for _, topic := range lot {
			if granted[topic] >= refused {
				refusal.Topics = append(refusal.Topics, topic)
			}
		}
	}
	if refusal.Topics != nil {
		return refusal
	}
	return nil
}

// RefusedError lists the topics that the broker will not send.
type RefusedError struct{ Topics []string }

func (e RefusedError) Error() string {
	return fmt.Sprintf("the broker refused the subscription to %q; check its access rules", strings.Join(e.Topics, ", "))
}

func (c *Conn) receive(m Message) {
	if handle := c.handler.Load(); handle != nil && c.alive.Err() == nil {
		(*handle)(m)
	}
}

// Sync returns nil once the broker has read all that was published before,
// even at QoS 0. It publishes nothing.
func (c *Conn) Sync() error {
	return Receipt{c, c.paho.Unsubscribe("twind/sync")}.Wait()
}

// Leave publishes last words, if any, and disconnects in good order, so that
// the broker discards the will. If they do not get through, the will stands.
func (c *Conn) Leave(last ...Message) {
	for _, m := range last {
		if c.Publish(m).Wait() != nil {
			return
		}
	}
	c.socket.leaving.Store(true)
	c.paho.Disconnect(uint(handOver.Milliseconds()))
	c.lose(errLeft)
}

// close ends the connection and returns what ended it first.
func (c *Conn) close() error {
	c.lose(errLeft)
	c.socket.Close()
	// paho takes a closed socket for its own doing, and would keep its goroutines.
	c.paho.Disconnect(0)
	return context.Cause(c.alive)
}
