// Package broker is the built-in MQTT broker, for the demo and for a cabinet
// with no other. It keeps nothing over a restart. Only this package knows that
// the broker is mochi.
package broker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net"
	"sync"
	"time"

	mochi "github.com/mochi-mqtt/server/v2"

	"github.com/twind/twind/configs"
)

const (
	maxPacketBytes = 1 << 20
	maxConnections = 256
	loginTimeout   = 10 * time.Second
	// How long a session is kept for a client that asked for that and went away.
	sessionExpiry = 24 * time.Hour
)

// Broker is a running broker.
type Broker struct {
	server   *mochi.Server
	listener net.Listener
	log      *slog.Logger
	stop     context.CancelFunc
	running  sync.WaitGroup
	closing  sync.Once
	// turn lets mochi work for one client at a time. Otherwise a message that
	// comes while a session is resumed overtakes the stored ones, or is lost.
	// A client gives it up whenever it waits.
	turn sync.Mutex
}

// Start listens and serves until Close.
func Start(cfg configs.Broker, log *slog.Logger) (*Broker, error) {
	listener, err := net.Listen("tcp", cfg.Listen)
	if err != nil {
		return nil, fmt.Errorf("the built-in MQTT broker cannot start: %w; choose another address with broker.listen or TWIND_BROKER_LISTEN", err)
	}
	limits := mochi.NewDefaultServerCapabilities()
	limits.MaximumPacketSize = maxPacketBytes
	limits.MaximumSessionExpiryInterval = uint32(sessionExpiry.Seconds())
	// By default a retained message, such as a quiet alarm's, is gone after a day.
	limits.MaximumMessageExpiryInterval = 0
	// A new subscriber's retained messages are queued all at once, and by default only 8,192 fit.
	limits.MaximumClientWritesPending, limits.MaximumInflight = math.MaxUint16, math.MaxUint16
	// mochi logs whole packets, passwords included.
	server := mochi.New(&mochi.Options{Capabilities: limits, Logger: slog.New(slog.DiscardHandler)})
	if err := errors.Join(server.AddHook(&gate{cfg: cfg, log: log}, nil), server.AddHook(&sessions{clients: server.Clients}, nil), server.Serve()); err != nil {
		listener.Close()
		return nil, fmt.Errorf("the built-in MQTT broker cannot start: %w", err)
	}
	ctx, stop := context.WithCancel(context.Background())
	b := &Broker{server: server, listener: listener, log: log, stop: stop}
	b.running.Go(func() { b.accept(ctx) })
	return b, nil
}

// Addr is the host and port that the broker listens on.
func (b *Broker) Addr() string { return b.listener.Addr().String() }

// Close hands clients what is queued for them, if they take it promptly, and stops.
func (b *Broker) Close() {
	b.closing.Do(func() {
		b.stop()
		b.listener.Close()
		b.running.Wait()
		b.server.Close()
	})
}

// accept stands in for mochi's listeners, which give up at the first error and
// wait for ever on a client that never logs in.
func (b *Broker) accept(ctx context.Context) {
	seats := make(chan struct{}, maxConnections)
	for ctx.Err() == nil {
		socket, err := b.listener.Accept()
		if err != nil {
			select {
			case <-ctx.Done():
			case <-time.After(100 * time.Millisecond): // out of file descriptors, perhaps
			}
			continue
		}
		select {
		case seats <- struct{}{}:
			b.running.Go(func() {
				b.serve(ctx, socket)
				<-seats
			})
		default:
			b.log.Warn("the built-in broker is full and turned a client away", "limit", maxConnections)
			socket.Close()
		}
	}
}

func (b *Broker) serve(ctx context.Context, socket net.Conn) {
	conn := newQueuedConn(socket, &b.turn)
	b.running.Go(conn.drain)
	defer close(conn.served)
	// The pause lets the daemon's last words through mochi's own queue.
	defer context.AfterFunc(ctx, func() { time.AfterFunc(50*time.Millisecond, func() { conn.Close() }) })()
	defer func() {
		// The broker shares a process with the wear ledger.
		if cause := recover(); cause != nil {
			b.log.Error("the built-in broker dropped a client that it could not understand", "client", socket.RemoteAddr(), "cause", cause)
		}
	}()
	_ = socket.SetReadDeadline(time.Now().Add(loginTimeout)) // fails only on a closed socket
	b.turn.Lock()
	defer b.turn.Unlock()
	err := b.server.EstablishConnection("tcp", conn)
	switch {
	case conn.overflowed.Load():
		b.log.Warn("the built-in broker dropped a subscriber that does not keep up", "client", socket.RemoteAddr())
	case tooLarge(err):
		b.log.Warn("the built-in broker dropped a client whose message is too large", "client", socket.RemoteAddr(), "limit_bytes", maxPacketBytes)
	}
}
