package mqtt

import (
	"reflect"
	"strings"
	"testing"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/twin"
)

const commandTopic = "twind/lab/x0/command"

func TestCommandsAndValuesAreOffByDefault(t *testing.T) {
	t.Parallel()
	f := newFixture(t, configs.MQTT{}, 1)
	watcher := f.run()
	watcher.Publish(commandTopic, `{"action":"acknowledge"}`, false)
	f.sink.Sample(sample("x0", 1))
	f.store(twin.Raised)
	rig.Eventually(t, "a round trip", func() bool { return f.done.Load() == 1 })
	watcher.Await(stateTopic, 2)
	if got := f.commands(); len(got) > 0 {
		t.Errorf("obeyed %+v", got)
	}
	for _, m := range watcher.Messages() {
		if strings.Contains(m.Topic, "/value/") {
			t.Errorf("published %s", m.Topic)
		}
	}
}

func TestOnlyFreshAlarmCommandsAreObeyed(t *testing.T) {
	t.Parallel()
	f := newFixture(t, configs.MQTT{Commands: true}, 1)
	rig.Subscribe(t, f.addr).Publish(commandTopic, `{"action":"acknowledge","by":"last year"}`, true)
	sender := f.run()
	sender.Publish(commandTopic, `acknowledge`, false)
	sender.Publish(commandTopic, `{"action":"acknowledge"}`+strings.Repeat(" ", 900_000), false)
	sender.Publish(commandTopic, `{"action":"replace","by":"plc","note":"no"}`, false)
	sender.Publish("twind/lab/nowhere/command", `{"action":"acknowledge"}`, false)
	sender.Publish(commandTopic, `{"action":"acknowledge"}`, false)
	sender.Publish(commandTopic, `{"action":"shelve","alarm":"slip","duration_s":60,"by":"night shift"}`, false)
	sender.Publish(commandTopic, `{"action":"unshelve","alarm":"slip"}`, false)
	rig.Eventually(t, "the commands", func() bool { return len(f.commands()) >= 3 })

	want := []axisCommand{
		{"x0", twin.Command{Action: twin.Acknowledge, By: "mqtt"}},
		{"x0", twin.Command{Action: twin.Shelve, Alarm: "slip", DurationS: 60, By: "night shift"}},
		{"x0", twin.Command{Action: twin.Unshelve, Alarm: "slip", By: "mqtt"}},
	}
	if got := f.commands(); !reflect.DeepEqual(got, want) {
		t.Errorf("obeyed %+v", got)
	}
	causes := []string{"retained", "not one JSON object", "over the limit", "use twind service", "no such axis"}
	for _, cause := range causes {
		if !f.log.Has(cause) {
			t.Errorf("the log lacks %q:\n%s", cause, &f.log)
		}
	}
	if got := f.sink.Health().IgnoredCommands; got != uint64(len(causes)) || f.log.Has("no connection") {
		t.Errorf("ignored %d; the log:\n%s", got, &f.log)
	}
}
