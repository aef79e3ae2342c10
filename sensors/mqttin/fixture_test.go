package mqttin

import (
	"context"
	"math"
	"slices"
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/support/mqttconn"
	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/internal/tests/sourcetest"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

// The catalogue's example axis, whose allowable speed is 872 rpm.
const mechanics = "screw: SS13-15, span_mm: 1500, mounting: fixed-supported, stroke_mm: 1200, mass_kg: 50, external_force_n: 98"

func parse(t testing.TB, url string, axes ...string) *configs.Config {
	t.Helper()
	text := "mqtt: {url: '" + url + "'}\naxes:\n"
	for i, inputs := range axes {
		text += "- {name: a" + strconv.Itoa(i) + ", " + mechanics + ", sensors: {backend: mqtt, " + inputs + "}}\n"
	}
	cfg, err := configs.Parse("twind.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return cfg
}

// bench is a running source and a real twin, with the test for a network. It runs on synctest's clock.
type bench struct {
	*sourcetest.Running
	t      *testing.T
	client Client
	axis   configs.Axis
	log    rig.Logbook
	start  time.Time
}

func newBench(t *testing.T, inputs string) *bench {
	cfg := parse(t, "tcp://127.0.0.1", inputs)
	b := &bench{t: t, axis: cfg.Axes[0], start: time.Now()}
	if err := b.client.prepare(cfg, b.log.Logger(), func(context.Context) {}); err != nil {
		t.Fatal(err)
	}
	b.Running = sourcetest.Start(t, sourcetest.Subject{Source: b.client.Source(b.axis), Channels: b.axis.Sensors.Channels()})
	synctest.Wait()
	return b
}

func connectedBench(t *testing.T, inputs string) *bench {
	b := newBench(t, inputs)
	b.client.hub.Up()
	b.wait(time.Second)
	return b
}

func (b *bench) now() time.Duration { return time.Since(b.start) }

func (b *bench) wait(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func (b *bench) reconnect() {
	b.client.hub.Down(errNoBroker)
	b.client.hub.Up()
}

func (b *bench) send(topic, payload string) {
	b.client.receive(mqttconn.Message{Topic: topic, Payload: []byte(payload)})
}

func (b *bench) sendRetained(topic, payload string) {
	b.client.receive(mqttconn.Message{Topic: topic, Payload: []byte(payload), Retained: true})
}

// of lists what one input was fed, once all that is pending is through.
func (b *bench) of(input sensors.Input) []sensors.Edge {
	b.wait(time.Second)
	return b.Of(input)
}

func (b *bench) state() twin.State {
	state, _ := b.Twin(b.axis.Twin)
	return state
}

func (b *bench) expectRevolutions(want, tolerance float64) {
	b.t.Helper()
	b.wait(time.Second)
	if got := b.state().Revolutions; math.Abs(got-want) > tolerance {
		b.t.Errorf("%.2f revolutions, want %.2f", got, want)
	}
}

func (b *bench) expectRaised(want ...alarm.Name) {
	b.t.Helper()
	if _, raised := b.Twin(b.axis.Twin); !slices.Equal(slices.Compact(slices.Clone(raised)), want) {
		b.t.Errorf("raised %v, want %v", raised, want)
	}
}

func (b *bench) expectIgnored(why string, want uint64) {
	b.t.Helper()
	if got := b.client.Ignored()[why]; got != want || want > 0 && !b.log.Has("ignored a "+why) {
		b.t.Errorf("%d %s, want %d; the log:\n%s", got, why, want, &b.log)
	}
}
