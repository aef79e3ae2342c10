package replay

import (
	"fmt"
	"io"
	"time"
)

// A trace may give this many samples, and some more for each of its edges. So a
// long recording passes, and one wrong date does not fill the disk.
const freeSamples, samplesPerEdge = 2_000_000, 1000

// sampler writes the samples of all axes. Its first error ends the replay.
type sampler struct {
	out      io.Writer // nil for no samples
	interval time.Duration
	planned  float64
	edges    int
	err      error
}

// plan takes in an axis's next stretch of the trace, before any of it is written.
func (s *sampler) plan(from, to time.Duration, edges int) {
	s.planned, s.edges = s.planned+(float64(to)-float64(from))/float64(s.interval), s.edges+edges
	if s.err == nil && s.planned > freeSamples+samplesPerEdge*float64(s.edges) {
		s.err = fmt.Errorf("--samples would write %.0f lines for %d edges up to %.0f s, and the limit is %d and %d an edge; "+
			"look for a wrong time in the trace, or raise sample_interval", s.planned, s.edges, seconds(to), freeSamples, samplesPerEdge)
	}
}

func (s *sampler) write(state State) {
	if s.err != nil {
		return
	}
	line, err := state.MarshalJSON()
	if err == nil {
		_, err = s.out.Write(append(line, '\n'))
	}
	if err != nil {
		s.err = fmt.Errorf("writing samples: %w", err)
	}
}
