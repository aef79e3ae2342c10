//go:build integration

package mqtt

import (
	"encoding/json"
	"slices"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

func startBroker(t testing.TB) (addr string, restart func()) {
	mosquitto := rig.Mosquitto(t)
	return mosquitto.Addr, func() {
		mosquitto.Kill()
		mosquitto.Start()
	}
}

// BenchmarkAlarmToSubscriber takes turns with a bare paho QoS 1 publish of the same bytes.
func BenchmarkAlarmToSubscriber(b *testing.B) {
	f := newFixture(b, configs.MQTT{}, 1)
	f.direct().run()
	connect := func() paho.Client {
		client := paho.NewClient(paho.NewClientOptions().AddBroker(f.addr))
		if token := client.Connect(); token.Wait() && token.Error() != nil {
			b.Fatal(token.Error())
		}
		b.Cleanup(func() { client.Disconnect(1000) })
		return client
	}
	const topic = "twind/lab/x0/alarm/overspeed"
	arrived := make(chan time.Time, 1)
	connect().Subscribe(topic, 1, func(paho.Client, paho.Message) { arrived <- time.Now() }).Wait()
	<-arrived // the retained one
	condition := twin.Alarm{Axis: "x0", Name: alarm.Overspeed, Active: true, Since: new(time.Now()), Value: new(901.5), Limit: new(871.7)}
	payload, _ := json.Marshal(condition)
	bare := connect()
	measure := func(send func()) time.Duration {
		time.Sleep(time.Millisecond) // an alarm finds everything asleep
		began := time.Now()
		send()
		return (<-arrived).Sub(began)
	}
	var ours, baseline []time.Duration
	for b.Loop() {
		ours = append(ours, measure(func() { f.sink.Alarm(condition) }))
		baseline = append(baseline, measure(func() { bare.Publish(topic, 1, true, payload) }))
	}
	slices.Sort(ours)
	slices.Sort(baseline)
	for name, i := range map[string]int{"p50": len(ours) / 2, "p99": len(ours) * 99 / 100} {
		b.ReportMetric(float64(ours[i].Microseconds()), name+"-µs")
		b.ReportMetric(float64(ours[i])/float64(baseline[i]), name+"/bare")
	}
}
