package gpio

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/cdev"
	"github.com/twind/twind/sensors"
)

// maxWaiting bounds the edges that wait for the feed. Any more are counted as lost.
const maxWaiting = 1 << 14

type hostDriver struct {
	channels []configs.Channel
	pins     []gpio.PinIn
	log      *slog.Logger
}

func newHostDriver(channels []configs.Channel, log *slog.Logger) (driver, error) {
	if err := initHost(); err != nil {
		return nil, err
	}
	d := hostDriver{channels: channels, log: log}
	for _, channel := range channels {
		pin := byName("", channel.Name)
		if alias, ok := pin.(gpio.RealPin); ok {
			pin = alias.Real()
		}
		if pin == nil {
			return nil, unknownPin{channel}
		}
		if i := slices.Index(d.pins, gpio.PinIn(pin)); i >= 0 {
			return nil, fmt.Errorf("pins %s and %s are the same, %s; a pin can serve one input", channels[i].Name, channel.Name, pin.Name())
		}
		d.pins = append(d.pins, pin)
	}
	return d, nil
}

func (hostDriver) String() string { return "host" }

// hostPins has a goroutine a pin, as periph can wait for only one at a time.
type hostPins struct {
	epoch   time.Time
	log     *slog.Logger
	lines   []*hostLine
	wake    chan struct{}
	workers sync.WaitGroup

	mu       sync.Mutex
	waiting  []sensors.Edge
	lastEdge time.Duration
	failure  error
	released bool
}

func (d hostDriver) claim(epoch time.Time) (claimed, []sensors.Edge, error) {
	holderOf := cdev.Holders()
	// On a Pi, periph makes a pin an input before it asks the kernel, which would stop another program's output.
	for i, pin := range d.pins {
		if holder := holderOf(pin.Name()); holder != "" && !isOwnPeriph(holder) {
			return nil, nil, cdev.InUse(d.channels[i].Name, holder)
		}
	}
	h := &hostPins{epoch: epoch, log: d.log, wake: make(chan struct{}, 1)}
	for i, pin := range d.pins {
		l := &hostLine{hostPins: h, pin: pin, input: d.channels[i].Input}
		h.lines = append(h.lines, l)
		if err := l.configure(pulls[d.channels[i].Pull]); err != nil {
			h.release()
			return nil, nil, fmt.Errorf("pin %s for the input %s: %w; check that nothing else uses it, and that it has the pull asked for",
				d.channels[i].Name, d.channels[i].Role, err)
		}
	}
	var starting []sensors.Edge
	h.lastEdge = time.Since(epoch)
	for _, l := range h.lines {
		l.quiet, l.level = h.lastEdge, bool(l.pin.Read())
		starting = append(starting, sensors.Edge{At: l.quiet, Input: l.input, Level: l.level})
	}
	for _, l := range h.lines {
		h.workers.Go(l.watch)
	}
	return h, starting, nil
}

// isOwnPeriph knows the name under which periph holds lines for this process. On a Pi it never gives them back.
func isOwnPeriph(holder string) bool {
	const longest = 31 // that the kernel keeps
	own := fmt.Sprintf("%s@%d", filepath.Base(os.Args[0]), os.Getpid())
	return holder == own[:min(len(own), longest)]
}

func (h *hostPins) String() string {
	var names []string
	for _, l := range h.lines {
		if names = append(names, l.pin.Name()); l.polled {
			names[len(names)-1] += " (polled)"
		}
	}
	return strings.Join(names, ", ")
}

func (h *hostPins) read(edges []sensors.Edge, timeout time.Duration) ([]sensors.Edge, time.Duration, error) {
	// Time moves in steps of an idle wait, so leave room for one.
	timer := time.NewTimer(min(timeout, heartbeat-idleWait))
	defer timer.Stop()
	select {
	case <-h.wake:
	case <-timer.C:
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	edges, h.waiting = append(edges, h.waiting...), h.waiting[:0]
	// After a stall, time stands still until every pin has caught up.
	complete := h.lines[0].quiet
	for _, l := range h.lines {
		complete = min(complete, l.quiet)
	}
	return edges, complete, h.failure
}

func (h *hostPins) notify() {
	select {
	case h.wake <- struct{}{}:
	default:
	}
}

// release does not rely on Halt to end a wait: periph forgets one that comes early.
func (h *hostPins) release() {
	h.mu.Lock()
	h.released = true
	h.mu.Unlock()
	h.workers.Wait()
	for _, l := range h.lines {
		_ = l.pin.Halt()
		if line, ok := l.pin.(interface{ Close() }); ok {
			line.Close() // periph's ioctl driver holds the line until then
		}
	}
}
