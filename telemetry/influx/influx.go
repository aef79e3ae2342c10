// Package influx writes the stored samples and events to InfluxDB 1.8, 2 or 3.
//
// It uses the client's blocking API, because the other one drops data after
// three minutes of outage. A batch leaves its queue only once the server has
// stored it, or has said that it never will.
package influx

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/influxdata/influxdb-client-go/v2/api"
	influxhttp "github.com/influxdata/influxdb-client-go/v2/api/http"
	"github.com/influxdata/influxdb-client-go/v2/api/write"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

const (
	// goodbye is how long a stopping sink goes on writing what is stored.
	goodbye = 2 * time.Second
	// lastCall is how long it waits to see that a queue is empty.
	lastCall = 100 * time.Millisecond
)

// sink has two locks, the writer's and the newest's, and never holds both.
type sink struct {
	writer    writer
	newest    newest
	samples   telemetry.Queue[twin.State]
	events    telemetry.Queue[twin.Event]
	transport *http.Transport
}

// New makes the sink. It does not need the server to be up.
func New(cfg configs.InfluxDB, samples telemetry.Queue[twin.State], events telemetry.Queue[twin.Event], log *slog.Logger) (telemetry.Sink, error) {
	trust, err := cfg.TLS.Client()
	if err != nil {
		return nil, fmt.Errorf("influxdb.tls: %w", err)
	}
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: trust, TLSHandshakeTimeout: writeTimeout, IdleConnTimeout: time.Minute}
	return newSink(cfg, transport, samples, events, log), nil
}

func newSink(cfg configs.InfluxDB, transport *http.Transport, samples telemetry.Queue[twin.State], events telemetry.Queue[twin.Event], log *slog.Logger) *sink {
	token, authorization := string(cfg.Token), ""
	if token != "" {
		authorization = "Token " + token
	}
	options := influxhttp.DefaultOptions().SetApplicationName("twind").SetHTTPDoer(doer{transport, token})
	service := influxhttp.NewService(strings.TrimSuffix(cfg.URL, "/")+"/", authorization, options)
	return &sink{
		writer: writer{
			api:    api.NewWriteAPIBlocking(cfg.Org, cfg.Bucket, service, write.DefaultOptions()),
			log:    log.With("url", cfg.URL),
			health: telemetry.Health{Name: "influxdb"},
			size:   batchLines,
		},
		newest:  newest{due: make(chan struct{}, 1), axes: map[string]*latest{}},
		samples: samples, events: events, transport: transport,
	}
}

// Sample keeps a stored state, in case the queue is far behind it.
func (s *sink) Sample(state *twin.State) { s.newest.keep(state) }

// Alarm does nothing: alarms reach InfluxDB as events.
func (s *sink) Alarm(twin.Alarm) {}

// Health reports on the writes so far.
func (s *sink) Health() telemetry.Health { return s.writer.report() }

// Run drains each queue at its own pace.
func (s *sink) Run(ctx context.Context) {
	defer s.transport.CloseIdleConnections()
	writing, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	var drains sync.WaitGroup
	drains.Go(func() {
		drain(ctx, writing, &s.writer, s.samples, sampleEncoder(), func(last *twin.State, stored, rejected int) {
			s.writer.count(stored, rejected)
			s.newest.overtake(last.Time)
		})
	})
	drains.Go(func() {
		drain(ctx, writing, &s.writer, s.events, eventEncoder(), func(_ *twin.Event, stored, rejected int) { s.writer.count(stored, rejected) })
	})
	drains.Go(func() { drain(ctx, writing, &s.writer, &s.newest, sampleEncoder(), func(*twin.State, int, int) {}) })
	<-ctx.Done()
	defer time.AfterFunc(goodbye, stop).Stop()
	drains.Wait()
}

// drain delivers a queue until writing ends, and prepares each batch while the
// one before is on its way. It tells delivered of each batch and its last record.
func drain[T any](ctx, writing context.Context, w *writer, queue telemetry.Queue[T], e *encoder[T], delivered func(last *T, stored, rejected int)) {
	type prepared struct {
		lines
		last T
		done func()
	}
	writing, stop := context.WithCancel(writing)
	defer stop()
	ready := make(chan prepared)
	go func() {
		defer close(ready)
		for writing.Err() == nil {
			batch, err := next(ctx, queue)
			if err != nil {
				return
			}
			p := prepared{lines: e.encode(batch.Records), done: batch.Done}
			if n := len(batch.Records); n > 0 {
				p.last = batch.Records[n-1]
			}
			ready <- p
		}
	}()
	before := ""
	for batch := range ready {
		stored, ok := w.deliver(writing, ctx.Done(), before, batch.lines)
		if !ok || writing.Err() != nil {
			stop() // acknowledging a later batch would lose this one
			continue
		}
		if n := len(batch.ends); n > 0 && stored == n {
			before = strings.Clone(batch.slice(n-1, n))
		}
		batch.done()
		delivered(&batch.last, stored, len(batch.ends)-stored)
	}
}

// next waits for a batch until ctx ends, and after that takes what is there.
func next[T any](ctx context.Context, queue telemetry.Queue[T]) (telemetry.Batch[T], error) {
	if ctx.Err() == nil {
		if batch, err := queue.Next(ctx, batchLines); err == nil {
			return batch, nil
		}
	}
	briefly, cancel := context.WithTimeout(context.WithoutCancel(ctx), lastCall)
	defer cancel()
	return queue.Next(briefly, batchLines)
}
