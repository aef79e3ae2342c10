package gpio

import (
	"errors"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/twind/twind/internal/inputs/cdev"
	"github.com/twind/twind/internal/tests/sourcetest"
	"github.com/twind/twind/sensors"
)

// fakeChip is a cdev.Group of a tacho and a marker.
type fakeChip struct {
	queued chan struct{}

	mu      sync.Mutex
	levels  [2]bool
	queue   []cdev.Event
	gone    bool
	waits   int
	stallIn string // the call in which the process is stopped next, for 200 ms
}

var errGone = errors.New("no such device")

func (c *fakeChip) do(f func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	f()
}

func (c *fakeChip) set(input sensors.Input, level bool) {
	c.do(func() {
		if i := min(int(input), 1); c.levels[i] != level {
			c.levels[i], c.queue = level, append(c.queue, cdev.Event{Time: time.Now(), Index: i, Level: level})
		}
	})
	select {
	case c.queued <- struct{}{}:
	default:
	}
}

func (c *fakeChip) stall(call string) {
	var stopped bool
	c.do(func() {
		if stopped = c.stallIn == call; stopped {
			c.stallIn = ""
		}
	})
	if stopped {
		time.Sleep(200 * time.Millisecond)
	}
}

func (c *fakeChip) Levels() (levels []bool, err error) {
	c.do(func() {
		if levels = slices.Clone(c.levels[:]); c.gone {
			err = errGone
		}
	})
	return levels, err
}

func (c *fakeChip) Wait(timeout time.Duration) {
	c.do(func() { c.waits++ })
	select {
	case <-c.queued:
	case <-time.After(timeout):
	}
	c.stall("Wait")
}

func (c *fakeChip) Read(events []cdev.Event) (_ []cdev.Event, err error) {
	c.do(func() {
		if events, c.queue = append(events, c.queue...), nil; c.gone {
			err = errGone
		}
	})
	c.stall("Read")
	return events, err
}

func (c *fakeChip) Close()         {}
func (c *fakeChip) String() string { return "fake" }

func newChip() (*fakeChip, sourcetest.Subject) {
	chip, s := &fakeChip{queued: make(chan struct{}, 1)}, wired("cdev", "a", "b")
	d := cdevDriver{s.Channels(), func() (group, error) { return chip, nil }}
	return chip, sourcetest.Subject{Source: &source{d, quiet}, Channels: s.Channels(), Set: chip.set}
}

func TestCdevContract(t *testing.T) {
	sourcetest.RunOnFakeClock(t, func(*testing.T) sourcetest.Subject {
		_, subject := newChip()
		return subject
	})
}

func TestCdevKeepsEveryEdgeAndItsTimeThroughAStall(t *testing.T) {
	for _, call := range []string{"Wait", "Read"} {
		synctest.Test(t, func(t *testing.T) {
			chip, subject := newChip()
			run := sourcetest.Start(t, subject)
			var want []sensors.Edge
			for i := range 240 {
				time.Sleep(halfPeriod)
				if i == 100 {
					chip.do(func() { chip.stallIn = call })
				}
				for _, input := range []sensors.Input{sensors.FirstMarker, sensors.Tacho} {
					chip.set(input, i%2 == 0)
					want = append(want, sensors.Edge{At: time.Since(run.Epoch), Input: input, Level: i%2 == 0})
				}
			}
			run.Stop()
			if got := run.Edges()[2:]; !slices.Equal(got, want) {
				t.Errorf("stalled in %s: %d edges of %d, or not as they were made", call, len(got), len(want))
			}
		})
	}
}

func TestCdevPassesOnLossesAndAdmitsLateEdges(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		chip, subject := newChip()
		run := sourcetest.Start(t, subject)
		time.Sleep(time.Second)
		chip.set(sensors.Tacho, true)
		synctest.Wait()
		at := time.Since(run.Epoch)
		chip.do(func() {
			chip.queue = []cdev.Event{{Time: time.Now().Add(-time.Microsecond), Index: 1, Level: true, Lost: 66}}
		})
		run.Stop()
		want := sensors.Edge{At: at, Slack: time.Microsecond, Input: sensors.FirstMarker, Level: true, Lost: 66}
		if got := run.Edges()[3]; got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	})
}

func TestAStillAxisWakesCdevSeldom(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		chip, subject := newChip()
		run := sourcetest.Start(t, subject)
		time.Sleep(10 * time.Second)
		run.Stop()
		if chip.waits > 130 {
			t.Errorf("woke %d times in 10 s", chip.waits)
		}
	})
}

func TestAFailedChipIsReportedOnceAndRetried(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		chip, subject := newChip()
		run := sourcetest.Start(t, subject)
		synctest.Wait()
		chip.do(func() { chip.gone = true })
		time.Sleep(5 * time.Second)
		if calls := len(run.Times()); calls < 50 || calls > 70 {
			t.Errorf("%d calls in 5 s with no chip", calls)
		}
		chip.do(func() { chip.gone, chip.levels[1] = false, true })
		time.Sleep(2 * time.Second)
		chip.set(sensors.Tacho, true)
		run.Stop()
		got := run.Edges()[2:]
		for i := range got {
			got[i].At = 0
		}
		want := []sensors.Edge{
			{Input: sensors.Link}, {Input: sensors.Link, Level: true},
			{Input: sensors.Tacho, Found: true}, {Input: sensors.FirstMarker, Level: true, Found: true},
			{Input: sensors.Tacho, Level: true},
		}
		if !slices.Equal(got, want) {
			t.Errorf("got  %+v\nwant %+v", got, want)
		}
	})
}
