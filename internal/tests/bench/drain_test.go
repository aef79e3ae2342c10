//go:build integration && linux

package bench

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/daemon/store"
	"github.com/twind/twind/internal/inputs/sim"
	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/telemetry/influx"
	"github.com/twind/twind/twin"
)

const backlogSamples = 200_000

// storer is a twin's observer that stores its samples.
type storer struct{ *store.Account }

func (storer) Alarm(twin.Alarm) {}
func (storer) Event(twin.Event) {}

func openStore(b *testing.B, dir string) *store.Store {
	s := must(store.Open(store.Options{
		Dir: dir, Node: "bench", Axes: []store.Axis{{Name: "x", Simulated: true}}, SampleInterval: time.Second, OutboxBytes: 256e6,
		SampleSinks: []string{"influxdb"}, EventSinks: []string{"influxdb"}, Log: slog.New(slog.DiscardHandler),
	}))(b)
	s.Start(store.Hooks{})
	return s
}

// outage leaves in dir what a moving axis stores, a commit a sample, while InfluxDB is away.
func outage(b *testing.B, dir string) {
	axis := parse(b, "node: bench\naxes:\n"+exampleAxis("x", 4, proximityTacho)).Axes[0]
	s, machine := openStore(b, dir), sim.New(axis)
	model := twin.New(axis.Twin, twin.Memory{}, storer{s.Account(0)})
	model.SetClock(time.Now().Add(-backlogSamples*time.Second), true)
	var edges []sensors.Edge
	for now := time.Duration(0); s.Account(0).Seq() < backlogSamples; now += time.Second {
		edges = machine.Advance(edges[:0], now)
		model.Feed(edges, now)
		s.Flush(b.Context())
	}
	must(0, s.Close())(b)
}

// drain sends a copy of the store in dir to url, and gives the time and the CPU that took.
func drain(b *testing.B, dir, url string) (took, cpu time.Duration) {
	copied := b.TempDir()
	must(0, os.CopyFS(copied, os.DirFS(dir)))(b)
	s := openStore(b, copied)
	sink := must(influx.New(configs.InfluxDB{URL: url, Org: "twind", Bucket: "twind"},
		s.SampleQueue("influxdb"), s.EventQueue("influxdb"), slog.New(slog.DiscardHandler)))(b)
	backlogBytes := s.Report().OutboxBytes
	ctx, stop := context.WithCancel(b.Context())
	var running sync.WaitGroup
	runtime.GC()
	start, startCPU := time.Now(), cpuTime(b, os.Getpid())
	running.Go(func() { sink.Run(ctx) })
	rig.Eventually(b, "the outbox to drain", func() bool {
		return !slices.ContainsFunc(s.Report().Queues, func(q telemetry.Backlog) bool { return q.Waiting > 0 })
	})
	took = time.Since(start)
	// Each commit deletes 256 KiB of what was sent, and that is part of the cost.
	for range backlogBytes/(256<<10) + 1 {
		s.Flush(ctx)
	}
	cpu = cpuTime(b, os.Getpid()) - startCPU
	stop()
	running.Wait()
	must(0, s.Close())(b)
	return took, cpu
}

// BenchmarkDrain empties an outbox into InfluxDB, turn about with posting the
// same requests ready-made.
func BenchmarkDrain(b *testing.B) {
	const rounds = 5
	dir := b.TempDir()
	outage(b, dir)
	var bodies [][]byte
	recorder := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // a short one shows in the count of points
		bodies = append(bodies, body)
		w.WriteHeader(http.StatusNoContent)
	}))
	drain(b, dir, recorder.URL)
	recorder.Close()

	server := rig.Influx(b)
	checkAndEmpty := func() {
		if rows := server.Query("SELECT count(seq) FROM twind_axis"); len(rows) != 1 || rows[0]["count"] != float64(backlogSamples) {
			b.Fatalf("InfluxDB holds %v, want %d points", rows, backlogSamples)
		}
		server.Query("DROP DATABASE twind; CREATE DATABASE twind")
	}
	var ours, theirs, cpus []time.Duration
	for range rounds {
		took, cpu := drain(b, dir, server.URL)
		ours, cpus = append(ours, took), append(cpus, cpu)
		checkAndEmpty()
		start := time.Now()
		for _, body := range bodies {
			must(http.Post(server.URL+"/api/v2/write?org=twind&bucket=twind", "text/plain", bytes.NewReader(body)))(b).Body.Close()
		}
		theirs = append(theirs, time.Since(start))
		checkAndEmpty()
	}
	report(b, map[string]float64{
		"samples/s": backlogSamples / percentile(ours, 50).Seconds(), "ready-made/s": backlogSamples / percentile(theirs, 50).Seconds(),
		"ratio":         float64(percentile(theirs, 50)) / float64(percentile(ours, 50)),
		"cpu-us/sample": percentile(cpus, 50).Seconds() * 1e6 / backlogSamples,
	})
}
