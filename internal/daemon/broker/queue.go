package broker

import (
	"net"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// maxQueuedBytes holds all the retained messages of a thousand axes.
	maxQueuedBytes = 8 << 20
	// linger is how long a closed connection may take over its last bytes.
	linger = 250 * time.Millisecond
)

// queuedConn is a connection whose writes never block. mochi writes under a
// lock that publishers need too, so one stalled subscriber would stall them
// all. A client that falls too far behind is cut off, which it can notice.
type queuedConn struct {
	net.Conn
	turn       *sync.Mutex   // the broker's; taken before mu
	served     chan struct{} // closed when mochi is done with the client
	overflowed atomic.Bool

	mu      sync.Mutex
	changed sync.Cond
	queued  []byte
	closed  bool
	// A resumed session comes all at once, however long it is, and does not count against the limit.
	resuming     bool
	resumedBytes int // of those queued
}

func newQueuedConn(socket net.Conn, turn *sync.Mutex) *queuedConn {
	c := &queuedConn{Conn: socket, turn: turn, served: make(chan struct{})}
	c.changed.L = &c.mu
	return c
}

func (c *queuedConn) Read(p []byte) (int, error) {
	c.turn.Unlock()
	defer c.turn.Lock()
	return c.Conn.Read(p)
}

func (c *queuedConn) setResuming(resuming bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.resuming = resuming
}

func (c *queuedConn) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.resuming {
		c.resumedBytes += len(p)
	}
	if !c.closed && len(c.queued)+len(p) > maxQueuedBytes+c.resumedBytes {
		c.overflowed.Store(true)
		c.closed, c.queued = true, nil
		c.Conn.Close()
	}
	c.changed.Signal()
	if c.closed {
		return 0, net.ErrClosed
	}
	c.queued = append(c.queued, p...)
	return len(p), nil
}

// Close lets what is queued go out first, such as the answer to a bad login.
func (c *queuedConn) Close() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.closed {
		c.closed = true
		c.changed.Signal()
		time.AfterFunc(linger, func() { c.Conn.Close() })
	}
	return nil
}

// drain writes the queue out until the connection ends.
func (c *queuedConn) drain() {
	defer c.Conn.Close()
	for {
		c.mu.Lock()
		for len(c.queued) == 0 && !c.closed {
			c.changed.Wait()
		}
		batch, last := c.queued, c.closed
		c.queued, c.resumedBytes = nil, 0
		c.mu.Unlock()
		if _, err := c.Conn.Write(batch); err != nil || last {
			return
		}
	}
}
