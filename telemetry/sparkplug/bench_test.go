package sparkplug

import (
	"encoding/json"
	"fmt"
	"testing"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/sim"
	"github.com/twind/twind/internal/support/mqttconn"
	"github.com/twind/twind/twin"
)

// demoConfig is the config of `twind demo`, with Sparkplug switched on.
func demoConfig(t testing.TB) string {
	return readAll(t, "../../internal/commands/demo/demo.yaml") + "sparkplug: {group: plant}\n"
}

// meter is a link that only counts payloads.
type meter struct{ messages, bytes int }

func (m *meter) Publish(message mqttconn.Message) mqttconn.Receipt {
	m.messages, m.bytes = m.messages+1, m.bytes+len(message.Payload)
	return mqttconn.Receipt{}
}

func (*meter) Sync() error { return nil }

// realAxis is a twin on a simulated axis, reporting to a session.
type realAxis struct {
	*daemon
	twin    *twin.Axis
	sim     *sim.Axis
	session *session
	sent    meter
	now     time.Duration
	samples []twin.State
}

func newRealAxis(t testing.TB, aliases bool) *realAxis {
	cfg, err := configs.Parse("demo.yaml", []byte(demoConfig(t)))
	if err != nil {
		t.Fatal(err)
	}
	cfg.Sparkplug.Aliases = aliases
	a := &realAxis{daemon: newDaemon(t, cfg), sim: sim.New(cfg.Axes[0])}
	a.twin = twin.New(cfg.Axes[0].Twin, twin.Memory{}, a)
	a.twin.SetClock(a.start, true)
	*a.states["feeder"] = a.twin.State()
	a.session = &session{node: a.node, link: &a.sent}
	a.node.inbox.askForBirth()
	a.session.sendLive()
	return a
}

func (a *realAxis) Sample(s *twin.State) {
	s.Seq = uint64(len(a.samples) + 1)
	a.samples = append(a.samples, *s)
	a.node.Sample(s)
}

func (a *realAxis) Alarm(alarm twin.Alarm) { a.node.Alarm(alarm) }
func (*realAxis) Event(twin.Event)         {}

func (a *realAxis) advance(by time.Duration, moving bool) {
	for end := a.now + by; a.now < end; a.session.sendLive() {
		if a.now += 100 * time.Millisecond; moving {
			a.twin.Feed(a.sim.Advance(nil, a.now), a.now)
		} else {
			a.twin.Feed(nil, a.now)
		}
	}
}

// demoShare is Sparkplug's payload bytes, births and alarms included, as a
// share of the JSON states' over ten minutes of the demo's duty.
func demoShare(t testing.TB, aliases bool) (share, bytesPerSample float64) {
	a := newRealAxis(t, aliases)
	a.advance(10*time.Minute, true)
	var jsonBytes int
	for _, s := range a.samples {
		text, err := json.Marshal(s)
		if err != nil {
			t.Fatal(err)
		}
		jsonBytes += len(text)
	}
	if a.sent.messages < 400 {
		t.Fatalf("only %d messages: the axis did not run", a.sent.messages)
	}
	return float64(a.sent.bytes) / float64(jsonBytes), float64(a.sent.bytes) / float64(len(a.samples))
}

func TestTheDemosDutyTakesAtMostAThirdOfTheJSONBytes(t *testing.T) {
	if share, _ := demoShare(t, false); share > 1.0/3 {
		t.Errorf("it takes %.3f", share)
	}
}

func TestARealAxisFallsSilentOvernight(t *testing.T) {
	a := newRealAxis(t, false)
	a.advance(10*time.Minute, true)
	a.advance(2*time.Minute, false)
	a.sent = meter{}
	a.advance(12*time.Hour, false)
	want(t, "messages", a.sent.messages, 12*60)
}

func BenchmarkBytesAgainstJSON(b *testing.B) {
	for _, aliases := range []bool{false, true} {
		b.Run(fmt.Sprint("aliases=", aliases), func(b *testing.B) {
			var share, bytesPerSample float64
			for b.Loop() {
				share, bytesPerSample = demoShare(b, aliases)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(share, "of-json")
			b.ReportMetric(bytesPerSample, "B/sample")
		})
	}
}

// BenchmarkThousandAxes is one second of a large plant, up to the socket,
// against encoding the same states as JSON.
func BenchmarkThousandAxes(b *testing.B) {
	recorded := newRealAxis(b, false)
	recorded.advance(10*time.Minute, true)
	var names []string
	for i := range 1000 {
		names = append(names, fmt.Sprint("axis-", i))
	}
	s := &session{node: newDaemon(b, testConfig(names...)).node, link: new(meter)}
	s.inbox.askForBirth()
	s.sendLive()
	var ours, baseline time.Duration
	for second := 0; b.Loop(); second++ {
		state := recorded.samples[second%len(recorded.samples)]
		state.Seq, state.At = uint64(second+1), time.Duration(second)*time.Second
		start := time.Now()
		for _, state.Axis = range names {
			s.Sample(&state)
		}
		s.confirm(s.sendWindow())
		middle := time.Now()
		for _, state.Axis = range names {
			_, _ = state.MarshalJSON()
		}
		ours, baseline = ours+middle.Sub(start), baseline+time.Since(middle)
	}
	b.ReportMetric(float64(ours.Nanoseconds())/float64(b.N), "ns/op")
	b.ReportMetric(float64(ours)/float64(baseline), "of-json")
}
