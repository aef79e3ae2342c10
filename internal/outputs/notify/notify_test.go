package notify

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

func config(t *testing.T, receiver string) *configs.Config {
	t.Helper()
	cfg, err := configs.Parse("twind.yaml", []byte(`
node: lab
http: {public_url: "https://twind.example/"}
axes:
  - &axis {name: feeder, screw: SS13-15, span_mm: 1500, mounting: fixed-supported, stroke_mm: 1200, mass_kg: 50}
  - {<<: *axis, name: lift}
notify: [{name: desk, `+receiver+`}]`))
	if err != nil {
		t.Fatal(err)
	}
	return cfg
}

// world is a sink's plant, outbox and server, on the fake clock.
type world struct {
	telemetry.Plant
	t     *testing.T
	cfg   *configs.Config
	began time.Time
	stop  func()
	sink  telemetry.Sink
	slow  atomic.Bool

	mu           sync.Mutex
	alarms       map[string][]twin.Alarm
	log          []twin.Event
	handed, done int
	logged       chan struct{}
	answer       func(*message) error
	got          []*message
	titles       []string // such as "20s overspeed on feeder raised"
}

func inWorld(t *testing.T, keys string, test func(*world)) {
	synctest.Test(t, func(t *testing.T) {
		w := &world{t: t, cfg: config(t, "webhook: {url: 'http://127.0.0.1:1'}, "+keys), began: time.Now(),
			alarms: map[string][]twin.Alarm{}, logged: make(chan struct{}, 1)}
		w.start()
		defer func() { w.stop(); time.Sleep(stopGrace) }()
		test(w)
	})
}

func (w *world) start() {
	var err error
	if w.sink, err = New(w.cfg, &w.cfg.Notify[0], w, w, slog.New(slog.DiscardHandler)); err != nil {
		w.t.Fatal(err)
	}
	w.sink.(*sink).carrier.post, w.handed = w.post, w.done
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { w.sink.Run(ctx) })
	w.stop = func() { cancel(); running.Wait() }
}

func (w *world) restart() { w.stop(); w.start() }

// post takes a second to answer if the world is slow.
func (w *world) post(ctx context.Context, m *message) (string, error) {
	if w.slow.Load() {
		time.Sleep(time.Second)
	}
	if ctx.Err() != nil {
		return "", ctx.Err()
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.answer != nil {
		if err := w.answer(m); err != nil {
			return "", err
		}
	}
	w.got, w.titles = append(w.got, m), append(w.titles, fmt.Sprint(time.Since(w.began), strings.TrimPrefix(m.title, "twind lab:")))
	return "ok", nil
}

func (w *world) answers(answer func(*message) error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.answer = answer
}

func (w *world) Alarms(axis string) []twin.Alarm {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.alarms[axis])
}

func (w *world) Next(ctx context.Context, limit int) (telemetry.Batch[twin.Event], error) {
	for ctx.Err() == nil {
		w.mu.Lock()
		end := min(len(w.log), w.handed+limit)
		records := slices.Clone(w.log[w.handed:end])
		w.handed = end
		w.mu.Unlock()
		if len(records) > 0 {
			return telemetry.Batch[twin.Event]{Records: records, Done: func() { w.mu.Lock(); w.done = end; w.mu.Unlock() }}, nil
		}
		select {
		case <-w.logged:
		case <-ctx.Done():
		}
	}
	return telemetry.Batch[twin.Event]{}, ctx.Err()
}

// happen changes an alarm as a twin would, and logs it.
func (w *world) happen(kind twin.Kind, axis string, name alarm.Name) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.alarms[axis] == nil {
		for _, rule := range alarm.Rules() {
			w.alarms[axis] = append(w.alarms[axis], twin.Alarm{Axis: axis, Name: rule.Name, Severity: rule.Severity, Acknowledged: true})
		}
	}
	a, now := &w.alarms[axis][slices.IndexFunc(w.alarms[axis], func(a twin.Alarm) bool { return a.Name == name })], time.Now()
	switch kind {
	case twin.Raised:
		a.Active, a.Acknowledged, a.Since, a.Message = true, false, &now, "at worst 990 rpm"
	case twin.Cleared:
		a.Active, a.Since = false, &now
	case twin.Acknowledged:
		a.Acknowledged = true
	case twin.Shelved:
		a.Acknowledged, a.ShelvedUntil = true, new(now.Add(time.Hour))
	case twin.Unshelved:
		a.Acknowledged, a.ShelvedUntil = !a.Active, nil
	}
	w.log = append(w.log, twin.Event{ID: fmt.Sprint(len(w.log)), Time: now, Axis: axis, Kind: kind, Alarm: name, Severity: a.Severity, Message: "at first 900 rpm"})
	select {
	case w.logged <- struct{}{}:
	default:
	}
}

// want checks the messages so far, and that the outbox is empty.
func (w *world) want(titles ...string) {
	w.t.Helper()
	synctest.Wait()
	if !slices.Equal(w.titles, titles) || w.done != len(w.log) {
		w.t.Fatalf("%d events wait, and the messages are\n%q, want\n%q", len(w.log)-w.done, w.titles, titles)
	}
}

func TestABurstIsOneMessageAndItsClearAnother(t *testing.T) {
	inWorld(t, "", func(w *world) {
		for _, kind := range []twin.Kind{twin.Raised, twin.Cleared} {
			for i := range 100 {
				w.happen(kind, fmt.Sprint("axis ", i), alarm.Overspeed)
				time.Sleep(150 * time.Millisecond)
			}
			time.Sleep(45 * time.Second)
		}
		w.want("20s overspeed on 100 axes raised", "1m20s overspeed on 100 axes cleared")
		if text := w.got[0].text(chatBytes); len(text) > chatBytes || !strings.Contains(text, " more\nWhat to do: Lower") || !strings.HasSuffix(text, "https://twind.example/") {
			t.Errorf("a text that is cut must keep its count, advice and link:\n%s", text)
		}
	})
}

func TestAMessageSaysWhereWhatHowMuchAndWhatToDo(t *testing.T) {
	inWorld(t, "", func(w *world) {
		for _, kind := range []twin.Kind{twin.Raised, twin.Cleared, twin.Raised, twin.Cleared} {
			w.happen(kind, "feeder", alarm.Overspeed)
		}
		w.happen(twin.Raised, "feeder", alarm.CriticalSpeed)
		time.Sleep(time.Minute)
		w.want("20s critical_speed on feeder raised; overspeed on feeder raised and cleared")
		want := fmt.Sprintf(`critical_speed (critical): raised
- feeder, since %[1]s: at worst 990 rpm.
What to do: %[2]s

overspeed (warning): raised and cleared
- feeder: back to normal since %[1]s. Before that: at worst 990 rpm. It was raised 2 times.
What to do: %[3]s

https://twind.example/#/axis/feeder`, w.began.Format("2006-01-02 15:04:05 MST"), alarm.Rules()[1].Advice, alarm.Rules()[0].Advice)
		if got := w.got[0].text(mailBytes); got != want {
			t.Errorf("got\n%s\nwant\n%s", got, want)
		}
	})
}

func TestFiltersHoldForEventsAndReminders(t *testing.T) {
	for keys, news := range map[string]string{
		"severity: critical":               "sensor_fault on lift",
		"alarms: [overspeed, slip]":        "slip on 2 axes",
		"axes: [feeder]":                   "slip on feeder",
		"axes: [lift], alarms: [slip]":     "slip on lift",
		"axes: [feeder], alarms: life_low": "",
	} {
		inWorld(t, keys, func(w *world) {
			w.happen(twin.Raised, "feeder", alarm.Slip)
			w.happen(twin.Raised, "lift", alarm.Slip)
			w.happen(twin.Raised, "lift", alarm.SensorFault)
			time.Sleep(5 * time.Hour)
			if news == "" {
				w.want()
			} else {
				w.want("20s "+news+" raised", "4h0m20s "+news+" still not acknowledged")
			}
		})
	}
}

func TestRemindersGoOnThroughRestartsUntilAcknowledged(t *testing.T) {
	inWorld(t, "", func(w *world) {
		w.happen(twin.Raised, "feeder", alarm.Slip)
		for range 3 {
			time.Sleep(3 * time.Hour)
			w.restart()
		}
		w.happen(twin.Cleared, "feeder", alarm.Slip)
		time.Sleep(4*time.Hour + time.Minute)
		w.happen(twin.Acknowledged, "feeder", alarm.Slip)
		time.Sleep(24 * time.Hour)
		w.want("20s slip on feeder raised", "4h0m0s slip on feeder still not acknowledged", "8h0m0s slip on feeder still not acknowledged",
			"9h0m20s slip on feeder cleared", "13h0m20s slip on feeder cleared but not acknowledged")
	})
}

func TestAlarmsOfDifferentAgesShareAReminder(t *testing.T) {
	inWorld(t, "", func(w *world) {
		w.happen(twin.Raised, "feeder", alarm.Slip)
		time.Sleep(time.Hour)
		w.happen(twin.Raised, "lift", alarm.Slip)
		time.Sleep(6 * time.Hour)
		w.want("20s slip on feeder raised", "1h0m20s slip on lift raised", "4h0m20s slip on 2 axes still not acknowledged")
	})
}

func TestAShelvedAlarmIsQuietUntilItsShelvingEnds(t *testing.T) {
	inWorld(t, "", func(w *world) {
		w.happen(twin.Raised, "feeder", alarm.Slip)
		time.Sleep(5 * time.Second)
		w.happen(twin.Shelved, "feeder", alarm.Slip)
		w.happen(twin.Shelved, "lift", alarm.Slip)
		time.Sleep(10*time.Hour - 5*time.Second)
		w.want()
		w.happen(twin.Unshelved, "feeder", alarm.Slip)
		w.happen(twin.Unshelved, "lift", alarm.Slip)
		time.Sleep(time.Hour)
		w.want("10h0m20s slip on feeder still not acknowledged")
	})
}

func TestAnOutageAndARestartLoseNothing(t *testing.T) {
	inWorld(t, "repeat: 0s", func(w *world) {
		w.answers(func(*message) error { return errors.New("down") })
		w.happen(twin.Raised, "feeder", alarm.Slip)
		time.Sleep(time.Hour)
		w.restart()
		time.Sleep(time.Hour)
		w.happen(twin.Cleared, "feeder", alarm.Slip)
		if h := w.sink.Health(); h.Connected || h.LastError != "down" {
			t.Errorf("in the outage: %+v", h)
		}
		w.answers(nil)
		time.Sleep(longestRetry)
		w.restart()
		time.Sleep(time.Hour)
		w.want("2h0m2s slip on feeder raised and cleared")
	})
}

func TestReloadsDoNotPutAMessageOff(t *testing.T) {
	inWorld(t, "", func(w *world) {
		w.happen(twin.Raised, "feeder", alarm.Slip)
		for range 5 {
			time.Sleep(7 * time.Second)
			w.restart()
		}
		w.want("20s slip on feeder raised")
	})
}

func TestAReloadLetsAMessageOnItsWayArrive(t *testing.T) {
	inWorld(t, "", func(w *world) {
		w.slow.Store(true)
		w.happen(twin.Raised, "feeder", alarm.Slip)
		time.Sleep(20*time.Second + time.Millisecond)
		w.restart()
		time.Sleep(time.Minute)
		w.want("21s slip on feeder raised")
	})
}

func TestAMessageThatReachedSomeIsNotRepeated(t *testing.T) {
	inWorld(t, "", func(w *world) {
		w.answers(func(*message) error { return fmt.Errorf("%w: 550", errSomeRefused) })
		w.happen(twin.Raised, "feeder", alarm.Slip)
		time.Sleep(time.Hour)
		w.want()
		if h := w.sink.Health(); h.Sent != 1 || h.Rejected != 1 || !strings.Contains(h.LastError, "550") {
			t.Errorf("%+v", h)
		}
	})
}

func TestAServerMayAskForAPauseOrForLess(t *testing.T) {
	inWorld(t, "repeat: 0s", func(w *world) {
		tries := 0
		w.answers(func(m *message) error {
			if tries++; tries == 1 {
				return refusal{text: "429", retryAfter: time.Hour}
			} else if len(m.events) > 300 {
				return refusal{text: "413", tooLarge: true}
			}
			return nil
		})
		for i := range 2500 {
			w.happen(twin.Raised, fmt.Sprint(i), alarm.Slip)
		}
		time.Sleep(2 * time.Hour)
		synctest.Wait()
		var events []twin.Event
		for _, m := range w.got {
			events = append(events, m.events...)
		}
		if !slices.Equal(events, w.log) || w.done != len(w.log) || !strings.HasPrefix(w.titles[0], "1h0m") {
			t.Errorf("%d of %d events came, in %q", len(events), len(w.log), w.titles)
		}
	})
}
