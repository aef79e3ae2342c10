package rig

import (
	"net"
	"sync"
	"testing"
)

type fault int

const (
	healthy fault = iota
	down
	hung
	mute
)

// FaultProxy stands between a client and a TCP server, and breaks on demand.
type FaultProxy struct {
	Addr string // the host and port to use in place of the server's

	mu      sync.Mutex
	changed sync.Cond
	fault   fault
	open    map[net.Conn]bool
}

// Proxy forwards to target, a host and port, until the test ends.
func Proxy(t testing.TB, target string) *FaultProxy {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	p := &FaultProxy{Addr: listener.Addr().String(), open: map[net.Conn]bool{}}
	p.changed.L = &p.mu
	var running sync.WaitGroup
	running.Go(func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			running.Go(func() { p.join(client, target) })
		}
	})
	t.Cleanup(func() {
		listener.Close()
		p.Down()
		running.Wait()
	})
	return p
}

// Down resets every connection, and each new one until Restore. The port stays
// bound, so that no other test can take it.
func (p *FaultProxy) Down() {
	p.set(down)
	p.Reset()
}

// Hang keeps connections open but holds all their data, until Restore.
func (p *FaultProxy) Hang() { p.set(hung) }

// Mute holds only the server's answers, until Restore.
func (p *FaultProxy) Mute() { p.set(mute) }

// Restore ends Down, Hang or Mute. What was held goes on its way.
func (p *FaultProxy) Restore() { p.set(healthy) }

// Reset cuts the present connections. What was held is lost.
func (p *FaultProxy) Reset() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for conn := range p.open {
		reset(conn)
	}
	clear(p.open)
	p.changed.Broadcast()
}

func reset(conn net.Conn) {
	_ = conn.(*net.TCPConn).SetLinger(0) // fails only if it is closed already
	conn.Close()
}

func (p *FaultProxy) set(f fault) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.fault = f
	p.changed.Broadcast()
}

func (p *FaultProxy) join(client net.Conn, target string) {
	server, err := net.Dial("tcp", target)
	if err != nil {
		reset(client)
		return
	}
	p.mu.Lock()
	refuse := p.fault == down
	if !refuse {
		p.open[client], p.open[server] = true, true
	}
	p.mu.Unlock()
	if refuse {
		reset(client)
		reset(server)
		return
	}
	var both sync.WaitGroup
	both.Go(func() { p.forward(client, server, false) })
	both.Go(func() { p.forward(server, client, true) })
	both.Wait()
}

func (p *FaultProxy) forward(from, to net.Conn, answers bool) {
	buffer := make([]byte, 32<<10)
	for {
		n, readErr := from.Read(buffer)
		p.mu.Lock()
		for p.open[to] && (p.fault == hung || p.fault == mute && answers) {
			p.changed.Wait()
		}
		p.mu.Unlock()
		if _, err := to.Write(buffer[:n]); err != nil || readErr != nil {
			p.mu.Lock()
			delete(p.open, to)
			p.changed.Broadcast()
			p.mu.Unlock()
			to.Close()
			return
		}
	}
}
