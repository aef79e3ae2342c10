package mqttconn

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/url"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"
)

const (
	connectTimeout = 5 * time.Second
	keepAlive      = 10 * time.Second
	pingTimeout    = 5 * time.Second
	mqtt311        = 4
)

var errNoRetain = errors.New("the broker takes no retained messages; allow them there, or set mqtt.retain: false")

// connectOrExplain is connect, which finds out whether a retained will is why
// the broker turns it away. MQTT 3.1.1 has no way for the broker to say so.
func (c *Client) connectOrExplain(ctx context.Context, broker *url.URL, will func() Message) (*Conn, error) {
	var last Message
	noted := will
	if will != nil {
		noted = func() Message { last = will(); return last }
	}
	conn, err := c.connect(ctx, broker, noted)
	if !last.Retained || !turnedAway(err) {
		return conn, err
	}
	probe, probeErr := c.connect(ctx, broker, nil)
	if probeErr != nil {
		return nil, err
	}
	probe.Leave()
	_ = probe.close()
	// A broker that was only starting takes the will now.
	if conn, err = c.connect(ctx, broker, will); turnedAway(err) {
		return nil, errNoRetain
	}
	return conn, err
}

// turnedAway tells whether a broker refused a CONNECT without a reason.
func turnedAway(err error) bool {
	return errors.Is(err, packets.ErrorNetworkError) && closedByBroker(err) || errors.Is(err, packets.ErrorRefusedServerUnavailable)
}

func (c *Client) connect(ctx context.Context, broker *url.URL, will func() Message) (*Conn, error) {
	raw, err := c.dial(ctx, broker)
	if err != nil {
		return nil, err
	}
	conn := newConn(ctx, raw)
	options := paho.NewClientOptions().
		SetClientID(c.id).SetProtocolVersion(mqtt311).SetCleanSession(true).SetAutoReconnect(false).
		SetConnectTimeout(connectTimeout).SetKeepAlive(keepAlive).SetPingTimeout(pingTimeout).SetWriteTimeout(handOver).
		SetUsername(c.cfg.Username).SetPassword(string(c.cfg.Password)).
		SetCustomOpenConnectionFn(func(*url.URL, paho.ClientOptions) (net.Conn, error) { return conn.socket, nil }).
		SetConnectionLostHandler(func(_ paho.Client, err error) { conn.lose(err) })
	options.Servers = []*url.URL{broker} // paho prefers a user and password found here
	options.Logger = slog.New(slog.DiscardHandler)
	if will != nil {
		m := will()
		options.SetBinaryWill(m.Topic, m.Payload, m.QoS, m.Retained)
		conn.retains = m.Retained
	}
	conn.paho = paho.NewClient(options)

	abort := context.AfterFunc(ctx, func() { conn.lose(ctx.Err()) })
	defer abort()
	token := conn.paho.Connect()
	token.Wait() // bounded by connectTimeout, and by the socket's closing
	if err := token.Error(); err != nil {
		conn.lose(err)
		return nil, err
	}
	return conn, nil
}

// dial opens the transport itself, because paho's dialling cannot be cancelled.
func (c *Client) dial(ctx context.Context, broker *url.URL) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	switch broker.Scheme {
	case "tcp":
		return new(net.Dialer).DialContext(ctx, "tcp", broker.Host)
	case "ssl":
		return (&tls.Dialer{Config: c.tls}).DialContext(ctx, "tcp", broker.Host)
	}
	anonymous := *broker
	anonymous.User = nil
	type result struct {
		conn net.Conn
		err  error
	}
	opened := make(chan result)
	go func() {
		conn, err := paho.NewWebsocket(anonymous.String(), c.tls, connectTimeout, nil, nil)
		select {
		case opened <- result{conn, err}:
		case <-ctx.Done():
			if err == nil {
				conn.Close()
			}
		}
	}()
	select {
	case r := <-opened:
		return r.conn, r.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
