package mqtt

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// fixture is a sink for the node lab, behind a fault proxy. It plays the sink's
// plant, with axes x0, x1 and so on, and its outbox.
type fixture struct {
	t             testing.TB
	cfg           configs.Config
	addr          string
	restartBroker func()
	proxy         *rig.FaultProxy
	log           rig.Logbook
	sink          telemetry.Sink
	stop          func()

	mu     sync.Mutex
	active map[[2]string]bool
	obeyed []axisCommand

	outbox    chan twin.Event
	stored    int
	handedOut int64
	done      atomic.Int64 // events acknowledged to the outbox
}

func newFixture(t testing.TB, cfg configs.MQTT, axes int) *fixture {
	f := &fixture{t: t, active: map[[2]string]bool{}, outbox: make(chan twin.Event, 20_000)}
	f.addr, f.restartBroker = startBroker(t)
	f.proxy = rig.Proxy(t, f.addr)
	cfg.URL = f.proxy.Addr
	f.cfg = configs.Config{Node: "lab", SampleInterval: 10 * time.Millisecond, MQTT: &cfg}
	for i := range axes {
		f.cfg.Axes = append(f.cfg.Axes, configs.Axis{Name: fmt.Sprint("x", i)})
	}
	return f
}

func (f *fixture) direct() *fixture {
	f.cfg.MQTT.URL = f.addr
	return f
}

func (f *fixture) start() {
	var err error
	if f.sink, err = New(&f.cfg, f, f, f.log.Logger()); err != nil {
		f.t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(f.t.Context())
	var running sync.WaitGroup
	running.Go(func() { f.sink.Run(ctx) })
	f.stop = func() {
		cancel()
		running.Wait()
	}
	f.t.Cleanup(f.stop)
}

// run starts the sink and returns, once it is online, a subscriber that has heard all it said.
func (f *fixture) run() *rig.MQTTClient {
	watcher := rig.Subscribe(f.t, f.addr, "twind/#")
	f.start()
	watcher.Await("twind/lab/status", 1)
	return watcher
}

func (f *fixture) State(axis string) (twin.State, bool) { return *sample(axis, 0), true }

func (f *fixture) Alarms(axis string) (all []twin.Alarm) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, rule := range alarm.Rules() {
		all = append(all, twin.Alarm{Axis: axis, Name: rule.Name, Severity: rule.Severity, Active: f.active[[2]string{axis, string(rule.Name)}]})
	}
	return all
}

func (f *fixture) Do(axis string, command twin.Command) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if axis != "x0" {
		return telemetry.ErrNoAxis
	}
	f.obeyed = append(f.obeyed, axisCommand{axis, command})
	return nil
}

func (f *fixture) commands() []axisCommand {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Clone(f.obeyed)
}

func (f *fixture) setAlarm(name alarm.Name, active bool) {
	const axis = "x0"
	f.mu.Lock()
	defer f.mu.Unlock()
	f.active[[2]string{axis, string(name)}] = active
	f.sink.Alarm(twin.Alarm{Axis: axis, Name: name, Severity: alarm.Warning, Active: active})
}

// store gives events the ids 1, 2, 3 and so on.
func (f *fixture) store(kinds ...twin.Kind) {
	for _, kind := range kinds {
		f.stored++
		f.outbox <- twin.Event{ID: fmt.Sprint(f.stored), Node: "lab", Axis: "x0", Kind: kind}
	}
}

func (f *fixture) Next(ctx context.Context, limit int) (batch telemetry.Batch[twin.Event], err error) {
	select {
	case event := <-f.outbox:
		batch.Records = append(batch.Records, event)
	case <-ctx.Done():
		return batch, ctx.Err()
	}
	for len(batch.Records) < limit && len(f.outbox) > 0 {
		batch.Records = append(batch.Records, <-f.outbox)
	}
	f.handedOut += int64(len(batch.Records))
	upTo := f.handedOut
	batch.Done = func() { f.done.Store(upTo) }
	return batch, nil
}

// sample is taken seq seconds in, and knows no number.
func sample(axis string, seq uint64) *twin.State {
	s := &twin.State{Node: "lab", Axis: axis, Seq: seq, At: time.Duration(seq) * time.Second, PositionQuality: twin.Unknown}
	for _, field := range twin.Fields() {
		*field.In(s) = math.NaN()
	}
	return s
}

// members picks one member from each JSON payload.
func members(t testing.TB, name string, payloads []string) (found []string) {
	t.Helper()
	for _, payload := range payloads {
		var object map[string]any
		if err := json.Unmarshal([]byte(payload), &object); err != nil {
			t.Fatal(err)
		}
		found = append(found, fmt.Sprint(object[name]))
	}
	return found
}

func expect(t testing.TB, what string, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
