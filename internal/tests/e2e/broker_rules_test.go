//go:build integration && unix

package e2e

import (
	"strings"
	"testing"

	"github.com/twind/twind/internal/tests/rig"
)

func TestABrokerWithoutRetainedMessagesIsNamedAndThenServed(t *testing.T) {
	t.Parallel()
	broker := rig.Mosquitto(t, "retain_available false")
	daemon := rig.Daemon(t, "node: lab\nsample_interval: 100ms\nmqtt: {url: "+broker.URL+", values: {heartbeat: 200ms}}\naxes:\n"+pageAxis("feeder", 14, simulated))
	rig.Eventually(t, "the cause in the log", func() bool { return strings.Contains(daemon.Log(), "takes no retained messages") })
	if strings.Contains(daemon.Log(), "check the URL") {
		t.Error("the log blames the URL")
	}
	daemon.Stop()

	early := rig.Subscribe(t, broker.URL, "twind/#")
	daemon.Env = []string{"TWIND_MQTT_RETAIN=false"}
	daemon.Start()
	early.Await("twind/lab/status", 1)
	early.Await("twind/lab/feeder/state", 1)
	awaitAlarm(t, early.Payloads, "overspeed", true)
	// One who comes late gets even the values that never change.
	late := rig.Subscribe(t, broker.URL, "twind/lab/feeder/value/+")
	if thrust, word := late.Await("twind/lab/feeder/value/max_thrust_n", 1), late.Await("twind/lab/feeder/value/alarm_word", 1); thrust[0] != "147" || word[0] != "1" {
		t.Errorf("got %v N and the alarm word %v", thrust, word)
	}
	daemon.Kill()
	if status := early.Await("twind/lab/status", 2); status[0] != "online" || status[1] != "offline" {
		t.Errorf("the status was %v", status)
	}
}

func TestSparkplugCanRunWithoutThePlainTopics(t *testing.T) {
	t.Parallel()
	broker := rig.Mosquitto(t, "retain_available false")
	watcher := rig.Subscribe(t, broker.URL, "#")
	daemon := rig.Daemon(t, "node: lab\nsparkplug: {group: plant}\nmqtt: {url: "+broker.URL+", publish: false}\naxes:\n"+pageAxis("feeder", 14, simulated))
	watcher.Await("spBv1.0/plant/DDATA/lab/feeder", 3)
	daemon.Stop()
	for _, m := range watcher.Messages() {
		if !strings.HasPrefix(m.Topic, "spBv1.0/") {
			t.Fatalf("published %s", m.Topic)
		}
	}
	if strings.Contains(daemon.Log(), "sink=mqtt") {
		t.Error("the plain sink ran")
	}
}
