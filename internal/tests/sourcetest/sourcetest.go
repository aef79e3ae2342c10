// Package sourcetest holds every sensors.Source to the same contract.
package sourcetest

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/sensors"
)

// Subject is a source that has not run yet.
type Subject struct {
	Source   sensors.Source
	Channels []configs.Channel
	// Set drives a level input. It is called only once the source has fed,
	// and never for a value. It is nil where the source moves by itself.
	Set func(input sensors.Input, level bool)
	// Recorded sources keep their own time and end by themselves.
	Recorded bool
}

// Run tests sources that do real I/O. Each part of the suite opens a new one.
func Run(t *testing.T, open func(t *testing.T) Subject) {
	for _, part := range parts {
		t.Run(part.name, func(t *testing.T) {
			before := goleak.IgnoreCurrent()
			t.Cleanup(func() { goleak.VerifyNone(t, before) })
			part.test(t, open(t), false)
		})
	}
}

// RunOnFakeClock tests sources inside testing/synctest, and so holds them to exact times.
func RunOnFakeClock(t *testing.T, open func(t *testing.T) Subject) {
	for _, part := range parts {
		t.Run(part.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { part.test(t, open(t), true) })
		})
	}
}

var parts = []struct {
	name string
	test func(t *testing.T, s Subject, exactClock bool)
}{
	{"reports edges in order", reportsEdges},
	{"keeps time", keepsTime},
	{"stops when asked", stops},
}

func reportsEdges(t *testing.T, s Subject, _ bool) {
	run := Start(t, s)
	if s.Set == nil {
		run.Await("20 edges", func() bool { return len(run.Edges()) >= 20 })
		return
	}
	run.Await("the first call", func() bool { return len(run.Times()) > 0 })
	set := func(input sensors.Input, level bool) {
		s.Set(input, level)
		run.Await("a level that was set", func() bool {
			for _, edge := range slices.Backward(run.Edges()) {
				if edge.Input == input {
					return edge.Level == level
				}
			}
			return false
		})
	}
	var lines []sensors.Input
	for _, channel := range s.Channels {
		if !channel.Input.IsValue() {
			lines = append(lines, channel.Input)
			set(channel.Input, false)
		}
	}
	settled := len(run.Edges())
	var want, got []sensors.Edge
	for round := range 4 {
		for _, input := range lines {
			want = append(want, sensors.Edge{Input: input, Level: round%2 == 0})
			set(input, round%2 == 0)
		}
	}
	run.Stop()
	for _, edge := range run.Edges()[settled:] {
		if edge.Input != sensors.Link {
			edge.At, edge.Slack = 0, 0
			got = append(got, edge)
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("fed %+v\nwant %+v", got, want)
	}
}

func keepsTime(t *testing.T, s Subject, exactClock bool) {
	run := Start(t, s)
	if s.Recorded {
		run.Await("the recording's end", run.ended)
		return
	}
	run.Await("a second to pass", func() bool {
		times := run.Times()
		return len(times) > 1 && times[len(times)-1]-times[0] >= time.Second
	})
	run.Stop()
	var gaps []time.Duration
	times := run.Times()
	for i := range times[1:] {
		gaps = append(gaps, times[i+1]-times[i])
	}
	slices.Sort(gaps)
	if last := times[len(times)-1]; last < epochAge {
		t.Errorf("now is %v, with the epoch more than %v ago", last, epochAge)
	}
	// A busy machine can stretch any gap, but hardly all of them by half.
	gap, limit := gaps[0], 150*time.Millisecond
	if exactClock {
		gap, limit = gaps[len(gaps)-1], 100*time.Millisecond
	}
	if gap > limit {
		t.Errorf("%v between calls, want ten a second", gap)
	}
}

func stops(t *testing.T, s Subject, exactClock bool) {
	run := Start(t, s)
	run.Await("the first call", func() bool { return len(run.Times()) > 0 })
	asked := time.Now()
	run.Stop()
	limit := 10 * time.Second
	if exactClock {
		limit = 200 * time.Millisecond
	}
	if took := time.Since(asked); took > limit {
		t.Errorf("took %v to stop", took)
	}
	calls := len(run.Times())
	time.Sleep(120 * time.Millisecond)
	if len(run.Times()) != calls {
		t.Error("fed after Run had returned")
	}
}
