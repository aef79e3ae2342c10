package twin_test

import (
	"math"
	"testing"
	"time"

	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin"
)

// strokes is ten minutes of the example axis's noisy strokes, which can be played again and again.
type strokes struct {
	*machine
	edges []sensors.Edge
}

const strokesLength = 40 * cycle

func newStrokes(t testing.TB, axis string) strokes {
	m := newMachine(t, axis, tacho, ends)
	m.config.Twin.SampleInterval = time.Second
	m.boot(twin.Memory{})
	m.run(strokesLength)
	t.Cleanup(func() {
		if len(m.events) > 0 {
			t.Errorf("healthy strokes gave %+v", m.events)
		}
	})
	return strokes{m, m.sim.Advance(nil, 2*strokesLength)}
}

// play feeds the next ten minutes, and tells how long that took.
func (s strokes) play(feed sensors.Feed) time.Duration {
	s.now += strokesLength
	start := time.Now()
	feed(s.edges, s.now)
	took := time.Since(start)
	for i := range s.edges {
		s.edges[i].At += strokesLength
	}
	return took
}

func TestTheWayFromAnEdgeToTheModelAllocatesNothing(t *testing.T) {
	for _, axis := range []string{working, working + guides + oil} {
		s := newStrokes(t, axis)
		if allocations := testing.AllocsPerRun(2, func() { s.play(s.Feed) }); allocations != 0 {
			t.Errorf("%g allocations in ten minutes of edges on %s", allocations, axis)
		}
	}
}

// plainCounter is the least that could watch a screw: it debounces each line, times
// each revolution against a limit, and sums the wear by the cube of the thrust.
type plainCounter struct {
	changedAt         [sensors.FirstMarker + 2]time.Duration
	passedAt          [8]time.Duration // the edges of the last revolution
	count, overspeeds int
	rpm, damage       float64
}

func (c *plainCounter) feed(edges []sensors.Edge, _ time.Duration) {
	const bounce, limitRPM, thrustN, newtonsPerRPMS, ratedN = time.Millisecond, 860, 98, 0.0125, 265
	for _, e := range edges {
		since := e.At - c.changedAt[e.Input]
		if c.changedAt[e.Input] = e.At; since < bounce || e.Input != sensors.Tacho {
			continue
		}
		revAgo := &c.passedAt[c.count%len(c.passedAt)]
		rpm := 1 / (e.At - *revAgo).Minutes()
		if rpm > limitRPM {
			c.overspeeds++
		}
		load := math.Abs(thrustN+newtonsPerRPMS*(rpm-c.rpm)/since.Seconds()) / ratedN
		c.damage += load * load * load
		c.count, c.rpm, *revAgo = c.count+1, rpm, e.At
	}
}

// BenchmarkEdge feeds the twin, with its timers and samples, turn about with a plainCounter.
func BenchmarkEdge(b *testing.B) {
	model, baseline, counter := newStrokes(b, working), newStrokes(b, working), new(plainCounter)
	var ours, theirs time.Duration
	b.ReportAllocs()
	for b.Loop() {
		ours += model.play(model.Feed)
		theirs += baseline.play(counter.feed)
	}
	edges := float64(b.N * len(model.edges))
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(ours)/edges, "ns/edge")
	b.ReportMetric(float64(theirs)/edges, "plain-ns/edge")
	b.ReportMetric(float64(ours)/float64(theirs), "ratio")
}
