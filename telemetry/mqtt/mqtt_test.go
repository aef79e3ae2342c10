package mqtt

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

const (
	statusTopic    = "twind/lab/status"
	stateTopic     = "twind/lab/x0/state"
	eventTopic     = "twind/lab/x0/event"
	overspeedTopic = "twind/lab/x0/alarm/overspeed"
)

func TestEveryTopicIsFilledBeforeOnline(t *testing.T) {
	t.Parallel()
	const axes = 1000
	f := newFixture(t, configs.MQTT{}, axes)
	messages := f.direct().run().Messages()
	topics := map[string]bool{}
	for _, m := range messages {
		topics[m.Topic] = true
	}
	if want := axes*(len(alarm.Rules())+1) + 1; len(topics) != want || len(messages) != want || messages[want-1].Payload != "online" {
		t.Errorf("%d messages on %d topics, want %d ending in online", len(messages), len(topics), want)
	}
	late := rig.Subscribe(t, f.addr, "twind/lab/x999/#")
	expect(t, "a quiet alarm", members(t, "active", late.Await("twind/lab/x999/alarm/slip", 1)), "false")
	expect(t, "the state", members(t, "axis", late.Await("twind/lab/x999/state", 1)), "x999")
}

func TestThePrefixLeadsEveryTopic(t *testing.T) {
	t.Parallel()
	f := newFixture(t, configs.MQTT{Prefix: "site/area 1/line", Commands: true, Values: &configs.BareValues{Heartbeat: time.Second, Unknown: "NaN"}}, 1)
	watcher := rig.Subscribe(t, f.addr, "#")
	f.store(twin.Raised)
	f.start()
	watcher.Await("site/area 1/line/lab/status", 1)
	watcher.Await("site/area 1/line/lab/x0/event", 1)
	watcher.Publish("site/area 1/line/lab/x0/command", `{"action":"acknowledge"}`, false)
	rig.Eventually(t, "the command", func() bool { return len(f.commands()) == 1 })
	for _, m := range watcher.Messages() {
		if !strings.HasPrefix(m.Topic, "site/area 1/line/lab/") {
			t.Errorf("published on %s", m.Topic)
		}
	}
}

func TestOfflineOnALostLinkAndOnACleanStop(t *testing.T) {
	t.Parallel()
	f := newFixture(t, configs.MQTT{}, 1)
	watcher := f.run()
	f.proxy.Reset()
	watcher.Await(statusTopic, 3)
	f.setAlarm(alarm.Overspeed, true)
	f.stop()
	expect(t, "status", watcher.Await(statusTopic, 4), "online", "offline", "online", "offline")
	late := rig.Subscribe(t, f.addr, "twind/#")
	expect(t, "retained status", late.Await(statusTopic, 1), "offline")
	expect(t, "the last alarm", members(t, "active", late.Await(overspeedTopic, 1)), "true")
}

func TestLiveNewsComesInOrder(t *testing.T) {
	t.Parallel()
	f := newFixture(t, configs.MQTT{}, 1)
	watcher := f.run()
	for seq := range uint64(5) {
		state := sample("x0", seq+1)
		f.sink.Sample(state)
		state.Seq = 99 // the twin reuses it
		f.setAlarm(alarm.Overspeed, seq%2 == 0)
	}
	expect(t, "states", members(t, "seq", watcher.Await(stateTopic, 6)), "0", "1", "2", "3", "4", "5")
	expect(t, "alarms", members(t, "active", watcher.Await(overspeedTopic, 6)), "false", "true", "false", "true", "false", "true")
}

func TestABrokerRestartGetsEverythingAgain(t *testing.T) {
	t.Parallel()
	f := newFixture(t, configs.MQTT{Commands: true, Values: &configs.BareValues{Heartbeat: time.Second, Unknown: "NaN"}}, 1)
	f.run()
	f.proxy.Down()
	rig.Eventually(t, "the loss", func() bool { return f.sink.Health().LastError != "" })
	f.restartBroker()
	f.setAlarm(alarm.Overspeed, true)
	for seq := range uint64(100) {
		f.sink.Sample(sample("x0", seq+1))
	}
	watcher := rig.Subscribe(t, f.addr, "twind/#")
	f.proxy.Restore()
	expect(t, "status", watcher.Await(statusTopic, 1), "online")
	expect(t, "state", members(t, "seq", watcher.Payloads(stateTopic)), "100")
	expect(t, "alarm", members(t, "active", watcher.Payloads(overspeedTopic)), "true")
	expect(t, "alarm word", watcher.Payloads("twind/lab/x0/value/alarm_word"), "1")
	expect(t, "an unchanged value", watcher.Payloads("twind/lab/x0/value/speed_rpm"), "NaN")
	watcher.Publish("twind/lab/x0/command", `{"action":"acknowledge"}`, false)
	rig.Eventually(t, "the command", func() bool { return len(f.commands()) == 1 })
}

func TestRaiseClearRaiseOfflineArrivesInThatOrder(t *testing.T) {
	t.Parallel()
	f := newFixture(t, configs.MQTT{}, 1)
	watcher := rig.Subscribe(t, f.addr, "twind/#")
	f.proxy.Down()
	f.start()
	f.store(twin.Raised, twin.Cleared, twin.Raised)
	rig.Eventually(t, "a failed attempt", func() bool { return f.sink.Health().LastError != "" })
	f.proxy.Restore()
	expect(t, "events", members(t, "kind", watcher.Await(eventTopic, 3)), "raised", "cleared", "raised")
	rig.Eventually(t, "the outbox to empty", func() bool { return f.done.Load() == 3 })
}

func TestAnEventStaysInTheOutboxUntilItsPUBACK(t *testing.T) {
	t.Parallel()
	f := newFixture(t, configs.MQTT{}, 1)
	watcher := f.run()
	f.proxy.Mute()
	f.store(twin.Raised)
	watcher.Await(eventTopic, 1)
	f.proxy.Down()
	rig.Eventually(t, "the loss", func() bool { return !f.sink.Health().Connected })
	if f.done.Load() != 0 {
		t.Fatal("done with an event that the broker did not acknowledge")
	}
	f.proxy.Restore()
	expect(t, "ids", members(t, "id", watcher.Await(eventTopic, 2)), "1", "1")
	rig.Eventually(t, "the outbox to empty", func() bool { return f.done.Load() == 1 })
}

func TestABacklogKeepsItsOrderThroughResets(t *testing.T) {
	t.Parallel()
	const events = 3000
	f := newFixture(t, configs.MQTT{}, 1)
	watcher := f.run()
	for range 3 {
		before := f.done.Load()
		f.store(slices.Repeat([]twin.Kind{twin.Raised}, events/3)...)
		for f.done.Load() == before {
			time.Sleep(100 * time.Microsecond)
		}
		f.proxy.Reset()
	}
	rig.Eventually(t, "the last event", func() bool {
		return slices.Contains(members(t, "id", watcher.Payloads(eventTopic)), fmt.Sprint(events))
	})
	seen := map[string]bool{}
	for _, id := range members(t, "id", watcher.Payloads(eventTopic)) {
		if seen[id] = true; !seen[fmt.Sprint(len(seen))] {
			t.Fatalf("event %s came before %d", id, len(seen))
		}
	}
}

func TestAnAlarmPassesEveryBacklog(t *testing.T) {
	t.Parallel()
	const axes = 500
	f := newFixture(t, configs.MQTT{}, axes)
	watcher := f.run()
	f.proxy.Mute() // so neither backlog can drain
	f.store(slices.Repeat([]twin.Kind{twin.Raised}, 10_000)...)
	watcher.Await(eventTopic, 1)
	for _, axis := range f.cfg.Axes {
		f.sink.Sample(sample(axis.Name, 1))
	}
	expect(t, "a state", members(t, "seq", watcher.Await(stateTopic, 2)), "0", "1")
	f.setAlarm(alarm.Overspeed, true)
	expect(t, "the alarm", members(t, "active", watcher.Await(overspeedTopic, 2)), "false", "true")
	if events, last := watcher.Payloads(eventTopic), watcher.Payloads("twind/lab/x499/state"); len(events) > eventsInFlight || len(last) > 1 {
		t.Errorf("%d events and the last axis's %d states were sent ahead of the broker's answer", len(events), len(last))
	}
}

func TestAHungBrokerHoldsUpNeitherTheModelNorTheStop(t *testing.T) {
	t.Parallel()
	f := newFixture(t, configs.MQTT{}, 1)
	f.run()
	f.proxy.Hang()
	f.store(twin.Raised)
	began := time.Now()
	for seq := range uint64(20_000) {
		f.sink.Sample(sample("x0", seq))
		f.setAlarm(alarm.Overspeed, seq%2 == 0)
	}
	f.stop()
	if took := time.Since(began); took > 9*time.Second { // the broker is given up on after 10
		t.Errorf("took %v", took)
	}
	if health := f.sink.Health(); health.Dropped == 0 || f.done.Load() != 0 {
		t.Errorf("%+v, and done with %d events", health, f.done.Load())
	}
}

func TestAlarmTopicsEndUpRightAfterAFlood(t *testing.T) {
	t.Parallel()
	f := newFixture(t, configs.MQTT{}, 1)
	watcher := f.run()
	for f.sink.Health().Dropped == 0 {
		f.setAlarm(alarm.Slip, true)
		f.setAlarm(alarm.Slip, false)
	}
	f.setAlarm(alarm.Overspeed, true)
	rig.Eventually(t, "the alarm", func() bool { return slices.Contains(members(t, "active", watcher.Payloads(overspeedTopic)), "true") })
	watcher.Await("twind/lab/x0/alarm/storage_fault", 2)
	f.stop()
	watcher.Await(statusTopic, 2)
	late := rig.Subscribe(t, f.addr, "twind/#")
	expect(t, "overspeed", members(t, "active", late.Await(overspeedTopic, 1)), "true")
	expect(t, "slip", members(t, "active", late.Await("twind/lab/x0/alarm/slip", 1)), "false")
}

func TestOddEventsDoNotBlockTheOutbox(t *testing.T) {
	t.Parallel()
	f := newFixture(t, configs.MQTT{}, 1)
	watcher := f.run()
	f.outbox <- twin.Event{ID: "no JSON form", Axis: "x0", Value: new(math.NaN())}
	f.outbox <- twin.Event{ID: "daemon"}
	f.outbox <- twin.Event{ID: "removed axis", Axis: "gone"}
	expect(t, "the node's", members(t, "id", watcher.Await("twind/lab/event", 1)), "daemon")
	expect(t, "a removed axis's", members(t, "id", watcher.Await("twind/lab/gone/event", 1)), "removed axis")
	rig.Eventually(t, "the outbox to empty", func() bool { return f.done.Load() == 3 })
	if got := f.sink.Health().Rejected; got != 1 {
		t.Errorf("rejected %d", got)
	}
}
