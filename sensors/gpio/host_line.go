package gpio

import (
	"fmt"
	"strings"
	"syscall"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/twind/twind/sensors"
)

// Periph tells only that an edge has come, not when. So a pin is waited for in
// short spells: the last one that really waited bounds the edge's time.
const (
	movingWait = time.Millisecond
	idleWait   = 10 * time.Millisecond
	idleAfter  = 10 * time.Second
	// A call that returns sooner did not wait: the edge was queued already.
	leastWait = 100 * time.Microsecond
	// A call that overruns its timeout by more was stalled, and may have
	// returned false with edges queued.
	mostOverrun = 5 * time.Millisecond
	// periphQueue is how many edges periph's ioctl driver lets the kernel keep.
	periphQueue = 16
	// mostRefusals is how often in a row a pin may give up early before it counts as failed.
	mostRefusals = 20
)

// hostLine is one pin's goroutine.
type hostLine struct {
	*hostPins
	pin    gpio.PinIn
	input  sensors.Input
	polled bool // it cannot wait for edges

	quiet time.Duration // when it last had nothing queued; written under mu
	level bool

	waited   int           // calls in a row that really waited
	refusals int           // calls in a row that gave up early
	backlog  int           // edges since it was last quiet
	doubted  bool          // the last reading differed from level
	agreed   time.Duration // when a reading last agreed with level
	lost     uint32
}

func (l *hostLine) configure(pull gpio.Pull) (err error) {
	choices := []gpio.Pull{pull}
	if pull == gpio.Float {
		choices = append(choices, gpio.PullNoChange) // for pins with no resistor to switch off
	}
	for _, edge := range []gpio.Edge{gpio.BothEdges, gpio.NoEdge} {
		for _, pull := range choices {
			if err = l.pin.In(pull, edge); err == nil {
				l.polled = edge == gpio.NoEdge
				return nil
			}
			// Polling a busy pin could succeed, as it need not ask the kernel. Periph keeps only the error's text.
			if strings.Contains(err.Error(), syscall.EBUSY.Error()) {
				return err
			}
		}
	}
	return err
}

func (l *hostLine) watch() {
	l.agreed = l.quiet
	for {
		timeout, ok := l.nextTimeout()
		if !ok {
			return
		}
		if l.polled {
			l.poll(timeout)
		} else {
			l.wait(timeout)
		}
	}
}

// nextTimeout is always positive: periph's drivers disagree on what 0 and -1 mean.
func (l *hostLine) nextTimeout() (time.Duration, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.refusals >= mostRefusals && l.failure == nil {
		l.failure = fmt.Errorf("pin %s no longer waits for edges", l.pin.Name())
		l.notify()
	}
	timeout := movingWait
	if time.Since(l.epoch)-l.lastEdge > idleAfter && !l.polled {
		timeout = idleWait
	}
	return timeout, !l.released && l.failure == nil
}

func (l *hostLine) poll(interval time.Duration) {
	time.Sleep(interval)
	before := time.Since(l.epoch)
	if bool(l.pin.Read()) != l.level {
		l.toggle(l.quiet)
	}
	l.setQuiet(before)
}

func (l *hostLine) wait(timeout time.Duration) {
	start := time.Since(l.epoch)
	edge := l.pin.WaitForEdge(timeout)
	took := time.Since(l.epoch) - start
	if l.refusals++; edge || took >= timeout/2 {
		l.refusals = 0
	}
	if l.waited++; took < leastWait || took > timeout+mostOverrun {
		l.waited = 0
	}
	// One slow call may only have been preempted in the middle of a backlog,
	// so it takes two, unless there is no backlog to fear.
	proven := l.waited >= 2 || l.waited == 1 && start-l.quiet <= mostOverrun
	switch {
	case edge:
		if proven {
			l.setQuiet(start)
		}
		// Read could already show a later level, so each edge flips the last one.
		l.doubted = false
		l.toggle(l.quiet)
		if l.backlog++; l.backlog == periphQueue {
			l.log.Warn("edges may have been lost while twind was held up; the driver cdev would keep or count them", "pin", l.pin.Name())
		}
	case proven && took >= timeout/2:
		// The later the timeout was noticed, the less it proves.
		l.setQuiet(start + max(0, min(took, 2*timeout-took)))
		l.verify()
	}
}

func (l *hostLine) setQuiet(at time.Duration) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.quiet, l.backlog = max(l.quiet, at), 0
}

// verify mends the level after edges were merged or dropped. It takes two
// readings, since an edge may come just before the first.
func (l *hostLine) verify() {
	switch {
	case bool(l.pin.Read()) == l.level:
		l.doubted, l.agreed = false, l.quiet
	case !l.doubted:
		l.doubted = true
	default:
		l.doubted = false
		l.toggle(l.agreed)
	}
}

// toggle reports an edge that came at some time after earliest.
func (l *hostLine) toggle(earliest time.Duration) {
	l.level = !l.level
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.waiting) == maxWaiting {
		l.lost++
		return
	}
	// Stamped under the lock, edges are in order across pins.
	l.lastEdge = time.Since(l.epoch)
	l.waiting = append(l.waiting, sensors.Edge{At: l.lastEdge, Slack: l.lastEdge - earliest, Input: l.input, Level: l.level, Lost: l.lost})
	l.lost = 0
	l.notify()
}
