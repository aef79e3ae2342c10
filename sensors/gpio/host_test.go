package gpio

import (
	"errors"
	"strings"
	"sync"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpioreg"

	"github.com/twind/twind/internal/tests/sourcetest"
	"github.com/twind/twind/sensors"
)

// stockPin has the habits of periph's ioctl driver: a queue of 16, no times, a
// Read of the present level, no working Halt, and a timeout that can hide edges.
type stockPin struct {
	gpio.PinIO
	t     *testing.T
	name  string
	edges chan struct{}

	mu           sync.Mutex
	level        bool
	pull         gpio.Pull
	stalledUntil time.Time
	noEdges      bool
	busy         bool
	gone         bool
	waits        int
}

func (p *stockPin) do(f func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	f()
}

func (p *stockPin) Name() string { return p.name }
func (p *stockPin) Halt() error  { return nil }

func (p *stockPin) In(pull gpio.Pull, edge gpio.Edge) (err error) {
	p.do(func() {
		for len(p.edges) > 0 {
			<-p.edges
		}
		if p.pull = pull; p.noEdges && edge != gpio.NoEdge {
			err = errors.New("no interrupt")
		}
		if p.busy && edge != gpio.NoEdge {
			err = errors.New("bcm283x-gpio: line_request ioctl: " + syscall.EBUSY.Error())
		}
	})
	return err
}

func (p *stockPin) Read() (level gpio.Level) {
	p.do(func() { level = gpio.Level(p.level) })
	return level
}

func (p *stockPin) WaitForEdge(timeout time.Duration) (edge bool) {
	if timeout <= 0 {
		p.t.Errorf("waited with a timeout of %v", timeout)
	}
	var gone bool
	var until time.Time
	if p.do(func() { p.waits, gone = p.waits+1, p.gone }); gone {
		return false
	}
	select {
	case <-p.edges:
		edge = true
	case <-time.After(timeout):
	}
	p.do(func() { until = p.stalledUntil })
	time.Sleep(time.Until(until))
	return edge
}

func (p *stockPin) set(level bool) {
	p.do(func() {
		if p.level != level {
			p.level = level
			select {
			case p.edges <- struct{}{}:
			default:
			}
		}
	})
}

type board struct{ tacho, home *stockPin }

func newBoard(t *testing.T) board {
	pin := func(name string) *stockPin {
		p := &stockPin{PinIO: gpio.INVALID, t: t, name: name, edges: make(chan struct{}, periphQueue)}
		if err := gpioreg.Register(p); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = gpioreg.Unregister(name) })
		return p
	}
	return board{pin("FAKE_TACHO"), pin("FAKE_HOME")}
}

func (b board) open(t *testing.T) sourcetest.Subject {
	s := wired("host", b.tacho.name, b.home.name)
	source, err := Open(s, quiet)
	if err != nil {
		t.Fatal(err)
	}
	pins := map[sensors.Input]*stockPin{sensors.Tacho: b.tacho, sensors.FirstMarker: b.home}
	return sourcetest.Subject{Source: source, Channels: s.Channels(), Set: func(input sensors.Input, level bool) { pins[input].set(level) }}
}

func (b board) stall(length time.Duration) {
	for _, p := range []*stockPin{b.tacho, b.home} {
		p.do(func() { p.stalledUntil = time.Now().Add(length) })
	}
}

func TestHostContract(t *testing.T) {
	sourcetest.RunOnFakeClock(t, func(t *testing.T) sourcetest.Subject { return newBoard(t).open(t) })
}

func TestHostPollsPinsThatCannotWait(t *testing.T) {
	sourcetest.RunOnFakeClock(t, func(t *testing.T) sourcetest.Subject {
		b := newBoard(t)
		b.tacho.noEdges = true
		return b.open(t)
	})
}

func TestHostSetsThePull(t *testing.T) {
	b, s := newBoard(t), wired("host", "FAKE_TACHO", "FAKE_HOME")
	for name, want := range map[string]gpio.Pull{"up": gpio.PullUp, "down": gpio.PullDown, "none": gpio.Float} {
		s.Tacho.Pull = name
		if _, err := Open(s, quiet); err != nil || b.tacho.pull != want {
			t.Errorf("pull %s: set %v, %v", name, b.tacho.pull, err)
		}
	}
}

func TestHostsSlackCoversTheTrueTimeAndIsSmallButInAStall(t *testing.T) {
	for _, interval := range []time.Duration{halfPeriod, 500 * time.Microsecond} {
		synctest.Test(t, func(t *testing.T) {
			b := newBoard(t)
			run := sourcetest.Start(t, b.open(t))
			var made []time.Duration
			for i := range 200 {
				if time.Sleep(interval); i == 100 {
					b.stall(14 * interval)
				}
				b.tacho.set(i%2 == 0)
				made = append(made, time.Since(run.Epoch))
			}
			time.Sleep(time.Second)
			edges := of(sensors.Tacho, run.Edges())[1:]
			if len(edges) != len(made) {
				t.Fatalf("%d edges of %d", len(edges), len(made))
			}
			for i, edge := range edges {
				if made[i] > edge.At || made[i] < edge.At-edge.Slack || edge.Level != (i%2 == 0) || edge.Lost != 0 {
					t.Errorf("edge %d came at %v: %+v", i, made[i], edge)
				}
				if (i < 100 || i > 120) && edge.Slack > 2*time.Millisecond {
					t.Errorf("edge %d has %v of slack with no stall", i, edge.Slack)
				}
			}
		})
	}
}

func TestHostHoldsTimeStillInAStallAndFindsTheLevelAfterALoss(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBoard(t)
		run := sourcetest.Start(t, b.open(t))
		time.Sleep(time.Second)
		stalled := time.Since(run.Epoch)
		b.stall(200 * time.Millisecond)
		for i := range 45 {
			time.Sleep(halfPeriod)
			b.tacho.set(i%2 == 0)
		}
		if times := run.Times(); times[len(times)-1] > stalled {
			t.Errorf("time went on to %v while edges from %v on were unread", times[len(times)-1], stalled)
		}
		time.Sleep(time.Second)
		edges := of(sensors.Tacho, run.Edges())
		if last := edges[len(edges)-1]; !last.Level || last.Slack < 200*time.Millisecond {
			t.Errorf("the last edge is %+v, want the true level, at any time in the stall", last)
		}
	})
}

func TestHostMendsALevelAfterMergedEdgesWithNoLoss(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBoard(t)
		run := sourcetest.Start(t, b.open(t))
		synctest.Wait()
		b.home.edges <- struct{}{} // one event for a whole glitch
		time.Sleep(time.Second)
		edges := of(sensors.FirstMarker, run.Edges())
		if last := edges[len(edges)-1]; last.Level || last.Lost != 0 {
			t.Errorf("got %+v", edges)
		}
	})
}

func TestHostWaitsLongerOnAStillAxis(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBoard(t)
		run := sourcetest.Start(t, b.open(t))
		time.Sleep(idleAfter + time.Second)
		b.tacho.do(func() { b.tacho.waits = 0 })
		before := len(run.Times())
		time.Sleep(time.Second)
		run.Stop()
		if calls := len(run.Times()) - before; b.tacho.waits > 120 || calls < 10 {
			t.Errorf("%d waits and %d feeds in a second", b.tacho.waits, calls)
		}
	})
}

func TestHostDoesNotSpinOnAPinThatFailed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBoard(t)
		run := sourcetest.Start(t, b.open(t))
		b.home.do(func() { b.home.gone = true })
		time.Sleep(5 * time.Second)
		b.home.do(func() {
			if b.home.gone = false; b.home.waits > 200 {
				t.Errorf("%d waits in 5 s", b.home.waits)
			}
		})
		time.Sleep(2 * time.Second)
		if links := of(sensors.Link, run.Edges()); len(links) != 2 || links[0].Level || !links[1].Level {
			t.Errorf("got %+v, want the link to fall once and return", links)
		}
	})
}

func TestABusyPinIsNotPolledInstead(t *testing.T) {
	newBoard(t).home.busy = true
	if _, err := Open(wired("host", "FAKE_TACHO", "FAKE_HOME"), quiet); err == nil || !strings.Contains(err.Error(), "busy") {
		t.Errorf("got %v", err)
	}
}
