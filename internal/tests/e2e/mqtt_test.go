//go:build integration

package e2e

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/twin"
)

// mqttChannel is what docs/contract/asyncapi.yaml promises for one kind of topic.
type mqttChannel struct {
	name     string
	address  *regexp.Regexp
	wildness int // the parameters in its address
	qos      byte
	retained bool
	check    func(payload string) error
}

// readAsyncAPI lists the channels, those with the most exact address first.
func readAsyncAPI(t *testing.T) (channels []mqttChannel) {
	path := filepath.Join(rig.Root(t), "docs", "contract", "asyncapi.yaml")
	text, err := os.ReadFile(path)
	var whole any
	var api struct {
		Channels map[string]struct {
			Address  string
			Messages map[string]struct {
				ContentType string `yaml:"contentType"`
			}
		}
		Operations map[string]struct {
			Channel  map[string]string
			Bindings map[string]struct {
				QoS    byte
				Retain bool
			}
		}
	}
	compiler := jsonschema.NewCompiler()
	if err != nil || yaml.Unmarshal(text, &whole) != nil || yaml.Unmarshal(text, &api) != nil || compiler.AddResource(path, whole) != nil {
		t.Fatalf("cannot read %s: %v", path, err)
	}
	compiler.AssertFormat()
	for _, operation := range api.Operations {
		name := strings.TrimPrefix(operation.Channel["$ref"], "#/channels/")
		address := api.Channels[name].Address
		for message, content := range api.Channels[name].Messages {
			schema := compiler.MustCompile(fmt.Sprintf("%s#/channels/%s/messages/%s/payload", path, name, message))
			channels = append(channels, mqttChannel{
				name: name, wildness: strings.Count(address, "{"),
				address: regexp.MustCompile("^" + regexp.MustCompile(`{\w+}`).ReplaceAllString(address, "[^/]+") + "$"),
				qos:     operation.Bindings["mqtt"].QoS, retained: operation.Bindings["mqtt"].Retain,
				check: func(payload string) error {
					var value any = payload
					if content.ContentType != "text/plain" {
						if err := json.Unmarshal([]byte(payload), &value); err != nil {
							return err
						}
					}
					return schema.Validate(value)
				},
			})
		}
	}
	slices.SortFunc(channels, func(a, b mqttChannel) int { return a.wildness - b.wildness })
	return channels
}

func TestAllThatGoesOverMQTTKeepsToTheContract(t *testing.T) {
	mosquitto := rig.Mosquitto(t)
	live := rig.Subscribe(t, mosquitto.URL, "#")
	daemon := rig.Daemon(t, fmt.Sprintf(`
node: lab
sample_interval: 100ms
axes:
  - {name: x, screw: SS13-15, span_mm: 1500, mounting: fixed-supported, stroke_mm: 300, mass_kg: 50, external_force_n: 98,
     duty: {max_speed_m_min: 14, cycles_per_min: 12}, sensors: {backend: mock}}
  - {name: estimated, screw: SS13-15, span_mm: 1500, mounting: fixed-supported, stroke_mm: 300, mass_kg: 50,
     duty: {max_speed_m_min: 6, cycles_per_min: 4}, sensors: {backend: mock, markers: [{name: home, at_mm: 0}, {name: end, at_mm: 300}]}}
mqtt: {url: %q, commands: true, values: {}}
http: {listen: %q}
`, mosquitto.URL, rig.FreeAddress(t)))
	awaitEvent := func(kind twin.Kind) {
		rig.Eventually(t, "an event of the kind "+string(kind), func() bool {
			return slices.ContainsFunc(live.Messages(), func(m rig.MQTTMessage) bool { return strings.Contains(m.Payload, `"kind":"`+string(kind)) })
		})
	}
	live.Await("twind/lab/status", 1)
	awaitEvent(twin.Cleared)
	live.Publish("twind/lab/x/command", `{"action": "acknowledge", "by": "night shift"}`, false)
	live.Publish("twind/lab/x/command", `{"action": "shelve", "alarm": "slip", "duration_s": 1}`, false)
	if out, status := daemon.Command("service", "replace", "x", "--by", "fitter", "--note", "worn"); status != 0 {
		t.Fatal(out)
	}
	for _, kind := range []twin.Kind{twin.Acknowledged, twin.Shelved, twin.Unshelved, twin.Service} {
		awaitEvent(kind)
	}
	daemon.Kill()
	daemon.Env = []string{"TWIND_MQTT_VALUES_FIELDS=wear_note"}
	daemon.Start()
	awaitEvent(twin.UncleanStop)
	live.Await("twind/lab/estimated/value/wear_note", 1)
	daemon.Stop()
	late := rig.Subscribe(t, mosquitto.URL, "#", "end")
	late.Publish("end", "", false)
	late.Await("end", 1)

	channels, heard := readAsyncAPI(t), map[string]bool{}
	closed := map[string]func(string) error{"state": rig.Contract(t, "state"), "alarm": rig.Contract(t, "alarm"), "event": rig.Contract(t, "event")}
	for _, m := range live.Messages() {
		i := slices.IndexFunc(channels, func(c mqttChannel) bool { return c.address.MatchString(m.Topic) })
		if m.Topic == "end" {
			continue
		} else if i < 0 {
			t.Fatalf("%s is not in the contract", m.Topic)
		}
		c := channels[i]
		heard[c.name] = true
		err := c.check(m.Payload)
		if check := closed[c.name]; err == nil && check != nil {
			err = check(m.Payload)
		}
		// A broker retains no empty message.
		if retained := len(late.Payloads(m.Topic)) > 0; err != nil || m.QoS != c.qos || retained != (c.retained && m.Payload != "") {
			t.Fatalf("%s at QoS %d, retained %v: %s\n%v", m.Topic, m.QoS, retained, m.Payload, err)
		}
	}
	for _, c := range channels {
		if !heard[c.name] && c.name != "nodeEvent" {
			t.Errorf("nothing came on the channel %s", c.name)
		}
	}
}

func TestAPLCsPositionsBecomeWearAndItsSilenceAFault(t *testing.T) {
	mosquitto := rig.Mosquitto(t)
	plc := rig.Subscribe(t, mosquitto.URL, "twind/#")
	send := func(mm int, retained bool) {
		plc.Publish("plc/x", fmt.Sprintf(`{"mm": %d, "ts": %d}`, mm, time.Now().Add(-400*time.Hour).UnixMilli()), retained)
	}
	send(0, true)
	rig.Daemon(t, fmt.Sprintf(`
node: lab
sample_interval: 100ms
axes:
  - {name: x, screw: SS13-15, span_mm: 1500, mounting: fixed-supported, stroke_mm: 1200, mass_kg: 50, external_force_n: 98,
     sensors: {backend: mqtt, silence: 1s, position: {topic: plc/x, field: mm, time_field: ts}}}
mqtt: {url: %q}
`, mosquitto.URL))
	state := func() (s twin.State) {
		states := plc.Await("twind/lab/x/state", 1)
		if err := json.Unmarshal([]byte(states[len(states)-1]), &s); err != nil {
			t.Fatal(err)
		}
		return s
	}
	rig.Eventually(t, "the retained position", func() bool { return state().PositionMM == 0 })
	for mm := 0; mm <= 150; mm += 5 {
		send(mm, false)
		plc.Publish("plc/x", `{"mm": 900, "ts": 1}`, false)
		plc.Publish("plc/x", `{"mm": "?"}`, false)
		time.Sleep(50 * time.Millisecond)
	}
	rig.Eventually(t, "ten revolutions, then a fault", func() bool {
		s := state()
		return math.Abs(s.Revolutions-10) < 0.1 && s.Status == twin.Failure
	})
	if events := strings.Join(plc.Await("twind/lab/x/event", 1), "\n"); !strings.Contains(events, "sensor_fault") || strings.Contains(events, "overspeed") {
		t.Errorf("events:\n%s", events)
	}
}
