package mqttin

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/mqttconn"
	"github.com/twind/twind/internal/rig"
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
		text += "- {name: " + string(rune('a'+i)) + ", " + mechanics + ", sensors: {backend: mqtt, " + inputs + "}}\n"
	}
	cfg, err := configs.Parse("twind.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return cfg
}

// bench is a source feeding a real twin, with the test for a network. It runs on synctest's clock.
type bench struct {
	t      *testing.T
	client *Client
	source *source
	twin   *twin.Axis
	log    rig.Logbook
	fed    time.Duration
	edges  []sensors.Edge
	raised []alarm.Name
}

func newBench(t *testing.T, inputs string) *bench {
	b := &bench{t: t}
	cfg := parse(t, "tcp://127.0.0.1", inputs)
	var err error
	if b.client, err = New(cfg, b.log.Logger()); err != nil {
		t.Fatal(err)
	}
	b.source, b.twin = b.client.sources["a"], twin.New(cfg.Axes[0].Twin, twin.Memory{}, b)
	return b
}

func connectedBench(t *testing.T, inputs string) *bench {
	b := newBench(t, inputs)
	b.client.setConnected(true)
	b.wait(time.Second)
	return b
}

func (*bench) Sample(*twin.State) {}
func (*bench) Alarm(twin.Alarm)   {}
func (b *bench) Event(e twin.Event) {
	if e.Kind == twin.Raised {
		b.raised = append(b.raised, e.Alarm)
	}
}

// wait lets time pass, feeding as Run does and holding each feed to its promise.
func (b *bench) wait(d time.Duration) {
	end := b.client.now() + d
	for tick := b.client.now().Truncate(feedInterval) + feedInterval; tick <= end; tick += feedInterval {
		time.Sleep(tick - b.client.now())
		edges, now := b.source.release(nil)
		for _, e := range edges {
			if e.At < b.fed || e.At > now || e.Slack < 0 || math.IsNaN(e.Value) || math.IsInf(e.Value, 0) {
				b.t.Fatalf("fed %+v between %v and %v", e, b.fed, now)
			}
			b.fed = e.At
		}
		b.fed, b.edges = now, append(b.edges, edges...)
		b.twin.Feed(edges, now)
	}
	time.Sleep(end - b.client.now())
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
	return slices.DeleteFunc(slices.Clone(b.edges), func(e sensors.Edge) bool { return e.Input != input })
}

func (b *bench) expectRevolutions(want, tolerance float64) {
	b.t.Helper()
	b.wait(time.Second)
	if got := b.twin.State().Revolutions; math.Abs(got-want) > tolerance {
		b.t.Errorf("%.2f revolutions, want %.2f", got, want)
	}
}

func (b *bench) expectRaised(want ...alarm.Name) {
	b.t.Helper()
	if !slices.Equal(b.raised, want) {
		b.t.Errorf("raised %v, want %v", b.raised, want)
	}
}

func (b *bench) expectIgnored(why string, want uint64) {
	b.t.Helper()
	if got := b.client.Ignored()[why]; got != want || want > 0 && !b.log.Has("ignored a "+why) {
		b.t.Errorf("%d %s, want %d; the log:\n%s", got, why, want, &b.log)
	}
}
