package sparkplug

import (
	"context"
	"errors"
	"log/slog"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/support/mqttconn"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	live       = false
	historical = true
)

// daemon stands for all that is around the node: the plant, the store and the log.
type daemon struct {
	t     testing.TB
	cfg   *configs.Config
	node  *node
	host  *auditor
	start time.Time

	connects atomic.Uint64
	stored   chan struct{}

	mu                   sync.Mutex
	states               map[string]*twin.State
	alarms               map[string][]twin.Alarm
	commands             []order
	refusal              error
	outbox               []twin.State
	handed, acknowledged int
	log                  strings.Builder
}

func testConfig(axes ...string) *configs.Config {
	cfg := &configs.Config{Node: "lab-1", SampleInterval: time.Second,
		MQTT:      &configs.MQTT{URL: "tcp://127.0.0.1:1883"},
		Sparkplug: &configs.Sparkplug{Group: "plant", Heartbeat: time.Minute}}
	for _, name := range axes {
		cfg.Axes = append(cfg.Axes, configs.Axis{Name: name})
	}
	return cfg
}

func newDaemon(t testing.TB, cfg *configs.Config) *daemon {
	d := &daemon{t: t, cfg: cfg, start: time.Now(), stored: make(chan struct{}, 1),
		host:   &auditor{t: t, aliases: cfg.Sparkplug.Aliases, devices: len(cfg.Axes)},
		states: map[string]*twin.State{}, alarms: map[string][]twin.Alarm{}}
	for _, axis := range cfg.Axes {
		d.states[axis.Name] = &twin.State{Axis: axis.Name, Time: d.start, PositionQuality: twin.Measured, WearQuality: twin.Measured,
			ThrustN: 102.9, RemainingH: 4000, LifeUsedPerDay: 0.005, GuideDeflectionMM: math.NaN()}
		for _, rule := range alarm.Rules() {
			d.alarms[axis.Name] = append(d.alarms[axis.Name], twin.Alarm{Axis: axis.Name, Name: rule.Name, Acknowledged: true})
		}
	}
	d.restart()
	return d
}

// restart makes a new node, which finds the store as the last one left it.
func (d *daemon) restart() {
	d.handed = d.acknowledged
	sink, err := New(d.cfg, d, d, counter{&d.connects}, slog.New(slog.NewTextHandler(d, nil)))
	if err != nil {
		d.t.Fatal(err)
	}
	d.node = sink.(*node)
}

type counter struct{ *atomic.Uint64 }

func (c counter) Next() uint64 { return c.Add(1) - 1 }

func under[T any](d *daemon, f func() T) T {
	d.mu.Lock()
	defer d.mu.Unlock()
	return f()
}

func (d *daemon) Write(p []byte) (int, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.log.Write(p)
}

func (d *daemon) logged(text string) bool { return strings.Contains(under(d, d.log.String), text) }

func (d *daemon) State(axis string) (twin.State, bool) {
	return under(d, func() twin.State { return *d.states[axis] }), true
}

func (d *daemon) Alarms(axis string) []twin.Alarm {
	return under(d, func() []twin.Alarm { return slices.Clone(d.alarms[axis]) })
}

func (d *daemon) Do(axis string, command twin.Command) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.commands = append(d.commands, order{axis, command})
	return d.refusal
}

func (d *daemon) Next(ctx context.Context, limit int) (telemetry.Batch[twin.State], error) {
	for {
		d.mu.Lock()
		from, to := d.handed, min(d.handed+limit, len(d.outbox))
		records := d.outbox[from:to]
		d.handed = to
		d.mu.Unlock()
		if len(records) > 0 {
			return telemetry.Batch[twin.State]{Records: records, Done: func() {
				d.mu.Lock()
				defer d.mu.Unlock()
				d.acknowledged = to
			}}, nil
		}
		select {
		case <-d.stored:
		case <-ctx.Done():
			return telemetry.Batch[twin.State]{}, ctx.Err()
		}
	}
}

func (d *daemon) unacknowledged() int {
	return under(d, func() int { return len(d.outbox) - d.acknowledged })
}

// sample changes an axis and reports it. With no change it is not stored, as in the store.
func (d *daemon) sample(axis string, change func(*twin.State)) {
	d.mu.Lock()
	defer d.mu.Unlock()
	s := d.states[axis]
	s.Time, s.At = time.Now(), time.Since(d.start)
	if change != nil {
		change(s)
		s.Seq++
		d.outbox = append(d.outbox, *s)
		d.outbox[len(d.outbox)-1].At = 0
	}
	d.node.Sample(s)
	select {
	case d.stored <- struct{}{}:
	default:
	}
}

func (d *daemon) move(axis string, positionMM float64) {
	d.sample(axis, func(s *twin.State) { s.PositionMM = positionMM })
}

func (d *daemon) alarm(axis string, name alarm.Name, active bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	a := &d.alarms[axis][ruleOf(name)]
	a.Active, a.Acknowledged, a.Since, a.Message = active, false, new(time.Now()), "about "+string(name)
	d.states[axis].AlarmWord &^= alarmBit(name)
	if active {
		d.states[axis].AlarmWord |= alarmBit(name)
	}
	d.node.Alarm(*a)
}

// fakeLink joins a session straight to the auditor, for tests on the fake clock.
type fakeLink struct {
	host   *auditor
	ctx    context.Context
	hung   atomic.Bool // messages vanish, and round trips never end
	trips  atomic.Int64
	cut    func() // the link breaks
	finish func() // the daemon stops
}

func (l *fakeLink) Publish(m mqttconn.Message) mqttconn.Receipt {
	if !l.hung.Load() {
		l.host.hear(m.Topic, m.Payload, m.QoS, m.Retained)
	}
	return mqttconn.Receipt{}
}

func (l *fakeLink) Sync() error {
	l.trips.Add(1)
	if l.hung.Load() {
		<-l.ctx.Done()
		return errors.New("the link was lost")
	}
	return nil
}

// connect starts a session, and returns once it has nothing more to do at once.
func (d *daemon) connect() *fakeLink {
	daemon, stop := context.WithCancel(context.Background())
	ctx, lose := context.WithCancel(daemon)
	l := &fakeLink{host: d.host, ctx: ctx}
	var running sync.WaitGroup
	l.cut = func() { l.hung.Store(true); lose(); running.Wait(); stop() }
	l.finish = func() { stop(); running.Wait() }
	d.t.Cleanup(l.cut)
	s := &session{node: d.node, number: uint8(d.node.bdSeq.Next()), link: l}
	running.Go(func() { s.run(daemon, ctx) })
	running.Go(func() { s.obey(ctx) })
	synctest.Wait()
	return l
}

// pass lets time go by on the fake clock, and the node finish what that brings.
func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// onFakeClock runs a test with names, and again with aliases.
func onFakeClock(t *testing.T, test func(*testing.T, *daemon)) {
	for name, aliases := range map[string]bool{"names": false, "aliases": true} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				cfg := testConfig("feeder", "lift")
				cfg.Sparkplug.Aliases, cfg.Sparkplug.Commands = aliases, true
				test(t, newDaemon(t, cfg))
			})
		})
	}
}

func want[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
