//go:build integration && linux

package bench

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"sync"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"github.com/twind/twind/internal/daemon"
	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/sensors"
)

// handSource gives its feed to the benchmark, which then plays the sensors.
type handSource chan sensors.Feed

func (s handSource) Run(ctx context.Context, _ time.Time, feed sensors.Feed) error {
	s <- feed
	<-ctx.Done()
	return nil
}

func connect(b *testing.B, url, id string) paho.Client {
	b.Helper()
	client := paho.NewClient(paho.NewClientOptions().AddBroker(url).SetClientID(id))
	if token := client.Connect(); token.Wait() && token.Error() != nil {
		b.Fatal(token.Error())
	}
	b.Cleanup(func() { client.Disconnect(100) })
	return client
}

// BenchmarkAlarmLatency times the deciding edge to a subscriber, turn about with
// a bare publish of the same payload, while InfluxDB hangs and a commit takes 300 ms.
func BenchmarkAlarmLatency(b *testing.B) {
	const trials, quiet = 10_000, 5 * time.Millisecond
	broker, influx := rig.Mosquitto(b), rig.Proxy(b, rig.Influx(b).Addr)
	influx.Hang()
	cfg := parse(b, fmt.Sprintf("node: bench\nstate_dir: %s\nsample_interval: 1m\nmqtt: {url: %q}\ninfluxdb: {url: \"http://%s\"}\naxes:\n%s",
		b.TempDir(), broker.URL, influx.Addr, exampleAxis("x", 4, "pulses_per_rev: 1, model: logic")))
	source := make(handSource)
	d := must(daemon.New(cfg, daemon.Options{
		Log: slog.New(slog.DiscardHandler), Sources: []sensors.Source{source},
		BeforeWrite: func() error { time.Sleep(300 * time.Millisecond); return nil },
	}))(b)
	ctx, stop := context.WithCancel(b.Context())
	var running sync.WaitGroup
	running.Go(func() { _ = d.Run(ctx) }) // its wear is thrown away
	defer running.Wait()
	defer stop()
	feed := <-source

	type arrival struct {
		at      time.Time
		payload []byte
	}
	arrivals := make(chan arrival, 4)
	connect(b, broker.URL, "subscriber").Subscribe("twind/+/x/alarm/overspeed", 1, func(_ paho.Client, m paho.Message) {
		arrivals <- arrival{time.Now(), m.Payload()}
	}).Wait()
	await := func(active bool) arrival {
		select {
		case got := <-arrivals:
			if !bytes.Contains(got.payload, fmt.Appendf(nil, `"active":%t`, active)) {
				b.Fatalf("got %s, want active %t", got.payload, active)
			}
			return got
		case <-time.After(10 * time.Second):
			b.Fatal("no alarm came")
			return arrival{}
		}
	}
	await(false)
	bare := connect(b, broker.URL, "bare")

	var now time.Duration
	level := false
	edge := func(after time.Duration) {
		now, level = now+after, !level
		feed([]sensors.Edge{{At: now, Input: sensors.Tacho, Level: level}}, now)
	}
	edge(0)
	var ours, theirs []time.Duration
	for range trials {
		const halfRevAt900RPM = time.Minute / 1800
		edge(halfRevAt900RPM)
		edge(halfRevAt900RPM)
		time.Sleep(quiet)
		start := time.Now()
		edge(halfRevAt900RPM)
		raised := await(true)
		ours = append(ours, raised.at.Sub(start))

		// The axis rests for long enough that the alarm does not count as chattering.
		now += 2 * time.Minute
		feed(nil, now)
		await(false)
		time.Sleep(quiet)
		start = time.Now()
		bare.Publish("twind/bare/x/alarm/overspeed", 1, true, raised.payload)
		theirs = append(theirs, await(true).at.Sub(start))
	}
	figures := map[string]float64{}
	for _, p := range []int{50, 99} {
		figures[fmt.Sprintf("p%d-us", p)] = float64(percentile(ours, p).Microseconds())
		figures[fmt.Sprintf("p%d-bare-us", p)] = float64(percentile(theirs, p).Microseconds())
		figures[fmt.Sprintf("p%d-ratio", p)] = float64(percentile(ours, p)) / float64(percentile(theirs, p))
	}
	report(b, figures)
}
