package twin_test

import (
	"testing"
	"time"

	"github.com/twind/twind/twin"
)

// strokes returns a function that feeds the example axis ten more minutes of
// noisy strokes, samples included, and says how many edges that was.
func strokes(t testing.TB, axis string) func() int {
	const length = 40 * cycle
	m := newMachine(t, axis, tacho, ends)
	m.config.Twin.SampleInterval = time.Second
	m.boot(twin.Memory{})
	m.run(length)
	edges := m.sim.Advance(nil, 2*length)
	return func() int {
		m.now += length
		m.Feed(edges, m.now)
		for i := range edges {
			edges[i].At += length
		}
		if len(m.events) > 0 {
			t.Fatalf("healthy strokes gave %+v", m.events)
		}
		return len(edges)
	}
}

func TestTheWayFromAnEdgeToTheModelAllocatesNothing(t *testing.T) {
	for _, axis := range []string{working, working + guides + oil} {
		feed := strokes(t, axis)
		if allocations := testing.AllocsPerRun(2, func() { feed() }); allocations != 0 {
			t.Errorf("%g allocations in ten minutes of edges on %s", allocations, axis)
		}
	}
}

func BenchmarkEdge(b *testing.B) {
	feed, edges := strokes(b, working), 0
	b.ReportAllocs()
	for b.Loop() {
		edges += feed()
	}
	b.ReportMetric(float64(b.Elapsed())/float64(edges), "ns/edge")
}
