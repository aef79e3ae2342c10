package cdev

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"syscall"
	"time"
	"unsafe"

	"github.com/warthog618/go-gpiocdev/uapi"
	"golang.org/x/sys/unix"
	"periph.io/x/conn/v3/gpio"
)

// Group is some pins that are watched together. Only Close may be called during a Wait.
type Group struct {
	lines    []*watched
	requests []request // one a chip
	// ready is an epoll set of the requests. Go's poller waits on it, so no thread does.
	ready   *os.File
	waiter  syscall.RawConn
	isReady func(fd uintptr) bool
	buffer  []uapi.LineEvent
	// The kernel's monotonic clock read kernelAtBase at base.
	base         time.Time
	kernelAtBase time.Duration
}

type request struct {
	fd    int
	lines []*watched
}

type watched struct {
	line
	pin   string
	pull  gpio.Pull
	index int
	count uint32 // the kernel's count of this line's edges
	level bool
}

// Watch claims the pins as inputs, and starts to queue their edges.
func Watch(inputs []Input) (*Group, error) {
	all, scanErr := scan()
	var lines []*watched
	for i, in := range inputs {
		l, ok := find(all, in.Pin.line)
		if !ok {
			return nil, errors.Join(fmt.Errorf("pin %s is on no GPIO chip", in.Pin.line), scanErr)
		}
		if j := slices.IndexFunc(lines, func(w *watched) bool { return w.line == l }); j >= 0 {
			return nil, fmt.Errorf("pins %s and %s are the same line, %s; a pin can serve one input", lines[j].pin, in.Pin.line, l)
		}
		lines = append(lines, &watched{line: l, pin: in.Pin.line, pull: in.Pull, index: i})
	}
	return newGroup(lines, claim)
}

func newGroup(lines []*watched, claim func([]*watched) (int, error)) (*Group, error) {
	epoll, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, err
	}
	err = unix.SetNonblock(epoll, true)
	g := &Group{lines: lines, ready: os.NewFile(uintptr(epoll), "gpio"), buffer: make([]uapi.LineEvent, queueEvents)}
	g.base, g.kernelAtBase = compareClocks()
	event := make([]unix.EpollEvent, 1)
	g.isReady = func(fd uintptr) bool {
		n, _ := unix.EpollWait(int(fd), event, 0)
		return n != 0
	}
	if err == nil {
		g.waiter, err = g.ready.SyscallConn()
	}
	for rest := slices.Clone(lines); len(rest) > 0 && err == nil; {
		chip := rest[0].chip
		r := request{lines: slices.DeleteFunc(slices.Clone(rest), func(l *watched) bool { return l.chip != chip })}
		rest = slices.DeleteFunc(rest, func(l *watched) bool { return l.chip == chip })
		if r.fd, err = claim(r.lines); err == nil {
			g.requests = append(g.requests, r)
			err = errors.Join(unix.SetNonblock(r.fd, true), unix.EpollCtl(epoll, unix.EPOLL_CTL_ADD, r.fd, &unix.EpollEvent{Events: unix.EPOLLIN}))
		}
	}
	if err != nil {
		g.Close()
		return nil, err
	}
	return g, nil
}

// compareClocks takes the quickest of a few tries, as a stall could part the two readings.
// The clocks are one and the same, so their difference never drifts.
func compareClocks() (at time.Time, kernel time.Duration) {
	quickest := time.Duration(math.MaxInt64)
	for range 5 {
		var reading unix.Timespec
		before := time.Now()
		_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &reading) // every Linux has this clock
		if took := time.Since(before); took < quickest {
			quickest, at, kernel = took, before, time.Duration(reading.Nano())
		}
	}
	return at, kernel
}

// String says where the pins were found.
func (g *Group) String() string { return describe(g.lines) }

func describe(lines []*watched) string {
	var places []string
	for _, l := range lines {
		places = append(places, fmt.Sprintf("%s (%s)", l.pin, l.line))
	}
	return strings.Join(places, ", ")
}

// Levels reads the pins, in the order given to Watch.
func (g *Group) Levels() ([]bool, error) {
	levels := make([]bool, len(g.lines))
	for _, r := range g.requests {
		values := uapi.LineValues{Mask: uapi.NewLineBitMask(len(r.lines))}
		if err := uapi.GetLineValues(uintptr(r.fd), &values); err != nil {
			return nil, fmt.Errorf("reading %s: %w", describe(r.lines), err)
		}
		for i, l := range r.lines {
			l.level = values.Get(i) == 1
			levels[l.index] = l.level
		}
	}
	return levels, nil
}

// Wait returns when an edge is queued, a chip has failed or timeout has passed.
// Only Read can tell which: after a stall, a timeout may hide queued edges.
func (g *Group) Wait(timeout time.Duration) {
	if g.ready.SetReadDeadline(time.Now().Add(timeout)) == nil {
		_ = g.waiter.Read(g.isReady)
	}
}

// Read appends every edge that was queued when it was called, oldest first. It does not wait.
func (g *Group) Read(events []Event) ([]Event, error) {
	const eventBytes = int(unsafe.Sizeof(uapi.LineEvent{}))
	first, overflowed := len(events), false
	var failure error
	for _, r := range g.requests {
		// The buffer is as long as the queue, so one read empties it.
		n, err := unix.Read(r.fd, unsafe.Slice((*byte)(unsafe.Pointer(&g.buffer[0])), queueEvents*eventBytes))
		if errors.Is(err, unix.EAGAIN) {
			continue
		}
		if n <= 0 {
			failure = fmt.Errorf("reading %s: %w", describe(r.lines), orNoDevice(err))
			continue
		}
		overflowed = overflowed || n == queueEvents*eventBytes
		for _, raw := range g.buffer[:n/eventBytes] {
			for _, l := range r.lines {
				if l.offset == int(raw.Offset) {
					events = append(events, g.event(l, &raw))
				}
			}
		}
	}
	// Each line has its own interrupt thread, so even one chip's queue can be out of order.
	slices.SortStableFunc(events[first:], func(a, b Event) int { return a.Time.Compare(b.Time) })
	if overflowed && failure == nil {
		return g.findLost(events, first)
	}
	return events, failure
}

func orNoDevice(err error) error {
	if err == nil {
		return unix.ENODEV
	}
	return err
}

func (g *Group) event(l *watched, raw *uapi.LineEvent) Event {
	lost := max(0, int32(raw.LineSeqno-l.count-1))
	l.count, l.level = raw.LineSeqno, raw.ID == uapi.LineEventRisingEdge
	return Event{
		Time:  g.base.Add(time.Duration(raw.Timestamp) - g.kernelAtBase),
		Index: l.index,
		Lost:  uint32(lost),
		Level: l.level,
	}
}

// findLost reports slow lines whose only edge a fast one pushed out of the
// queue. They would keep the wrong level until their next edge.
func (g *Group) findLost(events []Event, first int) ([]Event, error) {
	var known []bool
	for _, l := range g.lines {
		known = append(known, l.level)
	}
	levels, err := g.Levels()
	for i, level := range levels {
		if level != known[i] && !slices.ContainsFunc(events[first:], func(e Event) bool { return e.Index == i }) {
			g.lines[i].count++
			events = append(events, Event{Time: time.Now(), Index: i, Lost: 1, Level: level, Found: true})
		}
	}
	return events, err
}

// Close releases the pins.
func (g *Group) Close() {
	_ = g.ready.Close()
	for _, r := range g.requests {
		_ = unix.Close(r.fd)
	}
	g.requests = nil
}
