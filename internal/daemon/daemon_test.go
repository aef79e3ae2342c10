package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

// The catalogue's example, too fast from 16 s to 20 s. Its alarm comes, is renewed with the top speed, and goes.
const feeder = `
node: lab
axes:
  - name: feeder
    screw: SS13-15
    span_mm: 1500
    mounting: fixed-supported
    stroke_mm: 1200
    mass_kg: 50
    external_force_n: 98
    duty: {max_speed_m_min: 12, cycles_per_min: 4}
    sensors:
      backend: mock
      mock: {faults: [{kind: speed, after: 15s, for: 4s, factor: 1.18}]}
`

// listener is a sink that keeps what it hears.
type listener struct {
	began time.Time

	mu      sync.Mutex
	samples []twin.State
	changes []string // such as "16s overspeed true"
}

func (*listener) Run(context.Context)      {}
func (*listener) Health() telemetry.Health { return telemetry.Health{Name: "listener"} }

func (l *listener) Sample(s *twin.State) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.samples = append(l.samples, *s)
}

func (l *listener) Alarm(a twin.Alarm) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.changes = append(l.changes, fmt.Sprint(time.Since(l.began), " ", a.Name, " ", a.Active))
}

type running struct {
	*Daemon
	heard *listener
	stop  func()
}

func start(t *testing.T, dir, config string, o Options) running {
	t.Helper()
	cfg, err := configs.Parse("twind.yaml", []byte(config))
	if err != nil {
		t.Fatal(err)
	}
	heard := &listener{began: time.Now()}
	cfg.StateDir, o.Log, o.Sinks = dir, slog.New(slog.DiscardHandler), []telemetry.Sink{heard}
	d, err := New(cfg, o)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan error)
	go func() { ended <- d.Run(ctx) }()
	stop := sync.OnceFunc(func() {
		cancel()
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(stop)
	return running{d, heard, stop}
}

// runFor ends between two feeds, so that what was heard does not depend on a race.
func runFor(t *testing.T, length time.Duration, o Options) (heard *listener) {
	synctest.Test(t, func(t *testing.T) {
		r := start(t, t.TempDir(), feeder, o)
		time.Sleep(length + time.Millisecond)
		r.stop()
		heard = r.heard
	})
	return heard
}

func (r running) state() twin.State {
	state, _ := r.State("feeder")
	return state
}

func (r running) alarm(name alarm.Name) twin.Alarm {
	alarms := r.Alarms("feeder")
	return alarms[slices.IndexFunc(alarms, func(a twin.Alarm) bool { return a.Name == name })]
}

func TestWearAndAlarmsContinueAfterARestart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		r := start(t, dir, feeder, Options{})
		time.Sleep(25 * time.Second)
		if err := r.Do("feeder", twin.Command{Action: twin.Shelve, Alarm: alarm.Slip, DurationS: 100}); err != nil {
			t.Fatal(err)
		}
		time.Sleep(5500 * time.Millisecond)
		r.stop()
		before, shelved := r.state(), *r.alarm(alarm.Slip).ShelvedUntil

		r = start(t, dir, feeder, Options{})
		time.Sleep(time.Millisecond)
		if now := r.state(); before.Revolutions < 300 || now.Revolutions != before.Revolutions || now.LifeUsed != before.LifeUsed || now.Seq != before.Seq+1 {
			t.Errorf("stopped at %+v\nstarted at %+v", before, now)
		}
		if a := r.alarm(alarm.Overspeed); a.Active || a.Acknowledged {
			t.Errorf("the over-speed came and went unseen, but now it is %+v", a)
		}
		if until := r.alarm(alarm.Slip).ShelvedUntil; until == nil || until.Sub(shelved).Abs() > time.Second {
			t.Errorf("shelved until %v, want %v", until, shelved)
		}
		if err := r.Do("lift", twin.Command{Action: twin.Acknowledge}); !errors.Is(err, telemetry.ErrNoAxis) {
			t.Errorf("for an unknown axis: %v", err)
		}
	})
}

func TestAChangedScrewIsAnAlarmUntilItsReplacementIsLogged(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		r := start(t, dir, feeder, Options{})
		time.Sleep(10 * time.Second)
		r.stop()
		worn := r.state().Revolutions

		r = start(t, dir, strings.Replace(feeder, "SS13-15", "SS16-16", 1), Options{})
		time.Sleep(500 * time.Millisecond)
		if !r.alarm(alarm.WearUnknown).Active {
			t.Error("the old screw's wear is reused in silence")
		}
		if err := r.Do("feeder", twin.Command{Action: twin.Replace, By: "night shift", Note: "larger screw"}); err != nil {
			t.Fatal(err)
		}
		services, err := r.Events(context.Background(), telemetry.EventFilter{Kind: twin.Service})
		if err != nil || len(services) != 1 || services[0].Before.Revolutions != worn {
			t.Errorf("want the record of %v revolutions; got %+v, %v", worn, services, err)
		}
	})
}

func TestAStepOfTheClockOnlyMovesLabels(t *testing.T) {
	const stepAt = 17 * time.Second // in the over-speed, whose delays are running
	steady := runFor(t, 40*time.Second, Options{})
	for _, step := range []time.Duration{14 * 24 * time.Hour, -14 * 24 * time.Hour} {
		began := sync.OnceValue(time.Now)
		stepped := runFor(t, 40*time.Second, Options{Clock: func() (time.Time, bool) {
			if time.Since(began()) < stepAt {
				return time.Now().Add(-step), false
			}
			return time.Now(), true
		}})
		if len(steady.changes) != 3 || !slices.Equal(stepped.changes, steady.changes) || len(stepped.samples) != len(steady.samples) {
			t.Fatalf("alarms %q and %d samples, want %q and %d", stepped.changes, len(stepped.samples), steady.changes, len(steady.samples))
		}
		for i, got := range stepped.samples {
			want := steady.samples[i]
			if got.SpeedRPM != want.SpeedRPM || got.Revolutions != want.Revolutions || got.LifeUsed != want.LifeUsed || got.OperatingH != want.OperatingH {
				t.Fatalf("got %+v\nwant %+v", got, want)
			}
			off := want.Time.Sub(got.Time)
			if got.At < stepAt && (got.ClockSynced || off != step) || got.At > stepAt && (!got.ClockSynced || off != 0) {
				t.Errorf("at %v the time is off by %v, and clock_synced is %v", got.At, off, got.ClockSynced)
			}
		}
	}
}

func TestASlowDiskDelaysNoAlarm(t *testing.T) {
	var started atomic.Bool
	slow := runFor(t, 30*time.Second, Options{BeforeWrite: func() error {
		if started.Swap(true) {
			time.Sleep(4 * time.Second)
		}
		return nil
	}})
	if want := runFor(t, 30*time.Second, Options{}).changes; len(want) != 3 || !slices.Equal(slow.changes, want) {
		t.Errorf("alarms came at %q, want %q", slow.changes, want)
	}
}

func TestAFailingDiskIsAnAlarmAndOthersGoOn(t *testing.T) {
	began := sync.OnceValue(time.Now)
	heard := runFor(t, 45*time.Second, Options{BeforeWrite: func() error {
		if time.Since(began()) < 30*time.Second {
			return errors.New("no space left on device")
		}
		return nil
	}})
	var got []string
	for _, change := range heard.changes {
		got = append(got, strings.SplitN(change, " ", 2)[1])
	}
	if want := []string{"storage_fault true", "overspeed true", "overspeed true", "overspeed false", "storage_fault false"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", heard.changes, want)
	}
}

type sourceFunc func(ctx context.Context, epoch time.Time, feed sensors.Feed) error

func (f sourceFunc) Run(ctx context.Context, epoch time.Time, feed sensors.Feed) error {
	return f(ctx, epoch, feed)
}

func TestASourceThatFailsIsASensorFault(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := start(t, t.TempDir(), feeder, Options{Sources: []sensors.Source{sourceFunc(func(_ context.Context, _ time.Time, feed sensors.Feed) error {
			feed([]sensors.Edge{{Input: sensors.Tacho}, {Input: sensors.Tacho, Level: true, Lost: 3}}, 0)
			return errors.New("unplugged")
		})}})
		time.Sleep(20 * time.Minute)
		health := r.Health()
		if !r.alarm(alarm.SensorFault).Active || len(health.Stalled) > 0 || health.LostEdges["feeder"] != 3 {
			t.Errorf("alarm %+v, health %+v", r.alarm(alarm.SensorFault), health)
		}
		if seq := r.state().Seq; seq < 10 || seq > 13 {
			t.Errorf("%d samples stored in twenty idle minutes", seq)
		}
	})
}

func TestEverySinkRunsWithItsServerDownOrUpAndStopsWithNoLeak(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	broker, nobody := rig.FreeAddress(t), rig.FreeAddress(t)
	for _, mqtt := range []string{broker, nobody} {
		r := start(t, t.TempDir(), feeder+fmt.Sprintf(`
sample_interval: 50ms
broker: {listen: %q}
mqtt: {url: "tcp://%s"}
sparkplug: {group: plant}
influxdb: {url: "http://%s"}
http: {listen: "127.0.0.1:0"}`, broker, mqtt, nobody), Options{})
		rig.Eventually(t, "the sinks to connect or fail, and a backlog", func() bool {
			health := r.Health()
			settled := func(h telemetry.Health) bool { return h.Connected || h.LastError != "" }
			return settled(health.Sinks[1]) && settled(health.Sinks[2]) && health.OutboxBytes > 0 && r.state().Revolutions > 0
		})
		if connected := r.Health().Sinks[1].Connected; connected != (mqtt == broker) {
			t.Errorf("health: %+v", r.Health())
		}
		client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
		response, err := client.Get(r.PageURL + "/api/v1/axes")
		if err != nil {
			t.Fatal(err)
		}
		var states []twin.State
		if err := json.NewDecoder(response.Body).Decode(&states); err != nil || len(states) != 1 || !states[0].Simulated {
			t.Errorf("the API says %+v, %v", states, err)
		}
		response.Body.Close()
		r.stop()
	}
}
