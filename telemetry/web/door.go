package web

import (
	"net"
	"net/http"
	"sync"
	"time"
)

// quietGrace is how long a new or just answered connection is safe from being closed to make room.
const quietGrace = 250 * time.Millisecond

// door is a listener that keeps to maxConnections. When all are taken, the one
// that has waited longest for a request gives way, so idle clients cannot shut out a health check.
type door struct {
	net.Listener
	closed chan struct{}
	close  func()

	mu         sync.Mutex
	quietSince map[net.Conn]time.Time // every open connection; zero while it is being answered
}

func newDoor(listener net.Listener) *door {
	closed := make(chan struct{})
	return &door{Listener: listener, closed: closed, close: sync.OnceFunc(func() { close(closed) }), quietSince: map[net.Conn]time.Time{}}
}

func (d *door) Accept() (net.Conn, error) {
	conn, err := d.Listener.Accept()
	for err == nil && !d.admit(conn) {
		select {
		case <-time.After(quietGrace / 10):
		case <-d.closed:
			_ = conn.Close()
			return nil, net.ErrClosed
		}
	}
	return conn, err
}

func (d *door) Close() error {
	d.close()
	return d.Listener.Close()
}

func (d *door) admit(conn net.Conn) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	if len(d.quietSince) >= maxConnections {
		var quietest net.Conn
		earliest := time.Now().Add(-quietGrace)
		for open, since := range d.quietSince {
			if !since.IsZero() && since.Before(earliest) {
				quietest, earliest = open, since
			}
		}
		if quietest == nil {
			return false
		}
		delete(d.quietSince, quietest)
		_ = quietest.Close()
	}
	d.quietSince[conn] = time.Now()
	return true
}

// follow is the http.Server's ConnState.
func (d *door) follow(conn net.Conn, state http.ConnState) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if _, open := d.quietSince[conn]; !open {
		return
	}
	switch state {
	case http.StateNew, http.StateIdle:
		d.quietSince[conn] = time.Now()
	case http.StateActive:
		d.quietSince[conn] = time.Time{}
	default:
		delete(d.quietSince, conn)
	}
}
