package store

import (
	"context"
	"testing"
	"time"
)

// BenchmarkReadOutbox reads a backlog as one axis leaves it, a sample a row,
// and as a plant does.
func BenchmarkReadOutbox(b *testing.B) {
	for name, samplesARow := range map[string]int{"one_axis": 1, "plant": mostSamplesARow} {
		b.Run(name, func(b *testing.B) {
			const samples = 50_000
			r := start(b, options(b, "feeder"))
			r.stopLoops()
			for i := 1; i <= samples; i++ {
				r.move(0)
				if i%samplesARow == 0 {
					r.commitNow()
				}
			}
			for b.Loop() {
				queue := r.SampleQueue("influxdb")
				for read := 0; read < samples; {
					batch, _ := queue.Next(context.Background(), 5000)
					read += len(batch.Records)
				}
			}
			b.ReportMetric(float64(b.Elapsed()/time.Duration(b.N*samples)), "ns/sample")
		})
	}
}
