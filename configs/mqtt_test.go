package configs

import (
	"strings"
	"testing"
)

func parseWithOneAxis(sections string) (*Config, error) {
	const axis = "axes: [{name: x, screw: SS13-15, span_mm: 1500, mounting: fixed-supported, stroke_mm: 1200, mass_kg: 50, sensors: {backend: mock}}]\n"
	return Parse("twind.yaml", []byte(axis+sections))
}

func TestBrokerAndMQTTKeysAreChecked(t *testing.T) {
	for sections, want := range map[string]string{
		`broker: {listen: "[::1]:1883"}`:                             "",
		`broker: {listen: "localhost:1883"}`:                         "",
		`broker: {listen: ":1883", open: true}`:                      "",
		`broker: {listen: ":1883", username: plc, password: s3cret}`: "",
		`broker: {listen: ":1883"}`:                                  "broker.listen: other machines can reach",
		`broker: {listen: "0.0.0.0:1883"}`:                           "broker.open: true",
		`broker: {listen: "1883"}`:                                   "broker.listen",
		`broker: {listen: ":1883", username: plc}`:                   "broker.password",
		`broker: {password: s3cret}`:                                 "broker.username",
		`broker: {username: plc, password: s3cret, open: true}`:      "broker.open",
		`mqtt: {url: "http://host"}`:                                 "mqtt.url: the URL must start",
		`mqtt: {url: "tcp://plc:s3cret@host:99999"}`:                 "mqtt.url: the port",
		`mqtt: {url: "tcp://plc:s3cret%@host"}`:                      "mqtt.password",
		`mqtt: {url: "tcp://plc:12/s3cret@host"}`:                    "mqtt.password",
		`mqtt: {url: "tcp://a:1883,tcp://b:1883"}`:                   "mqtt.failover_urls",
		`mqtt: {failover_urls: ["tcp://b", "ftp://c"]}`:              "mqtt.failover_urls[1]",
		`mqtt: {password: s3cret}`:                                   "mqtt.username",
		`mqtt: {prefix: "site/+"}`:                                   "mqtt.prefix",
		`mqtt: {prefix: "site//line"}`:                               "mqtt.prefix",
		`mqtt: {prefix: "$SYS"}`:                                     "mqtt.prefix",
		`mqtt: {values: {fields: [speed_rpm, alarm_word]}}`:          "",
		`mqtt: {publish: false, retain: false}`:                      "",
		`mqtt: {publish: false, values: {}}`:                         "mqtt.values: nothing is published",
		`mqtt: {publish: false, commands: true}`:                     "mqtt.commands",
		`mqtt: {values: {fields: [speed]}}`:                          `mqtt.values.fields[0]: no field "speed"`,
		`mqtt: {values: {deadbands: {speed: 1}}}`:                    `no field "speed"`,
		`mqtt: {values: {deadbands: {speed_rpm: -1}}}`:               "mqtt.values.deadbands.speed_rpm",
	} {
		_, err := parseWithOneAxis(sections)
		if want == "" && err != nil || want != "" && (err == nil || !strings.Contains(err.Error(), want)) {
			t.Errorf("%s: got %v, want %q", sections, err, want)
		}
		if err != nil && strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%s: the error holds the password: %v", sections, err)
		}
	}
}

func TestBrokerURLsAreCompleted(t *testing.T) {
	for text, want := range map[string]string{
		"plant":             "tcp://plant:1883",
		"plant:1884":        "tcp://plant:1884",
		"MQTT://[::1]":      "tcp://[::1]:1883",
		"mqtts://plant":     "ssl://plant:8883",
		"wss://plant/mqtt":  "wss://plant:443/mqtt",
		"ws://plant:9001/m": "ws://plant:9001/m",
	} {
		if brokers, err := (&MQTT{URL: text}).Brokers(); err != nil || brokers[0].String() != want {
			t.Errorf("%s: got %v, %v; want %s", text, brokers, err, want)
		}
	}
}

func TestCertificatesAreNotSilentlyLeftUnused(t *testing.T) {
	m := MQTT{URL: "ssl://a", FailoverURLs: []string{"tcp://b"}, TLS: TLS{CAFile: "ca.pem"}}
	if _, err := m.Brokers(); err == nil || !strings.Contains(err.Error(), "failover_urls[0]: tcp:// is not encrypted") {
		t.Errorf("got %v", err)
	}
}

func TestMQTTWithNoURLFollowsTheBuiltInBroker(t *testing.T) {
	const login = "username: u, password: p"
	for sections, want := range map[string]string{
		"mqtt:": "tcp://127.0.0.1:1883 ",
		"mqtt:\nbroker: {listen: '127.0.0.1:1999'}":                                            "tcp://127.0.0.1:1999 ",
		"mqtt:\nbroker: {listen: '[::1]:1999'}":                                                "tcp://[::1]:1999 ",
		"mqtt:\nbroker: {listen: '127.0.0.1:0'}":                                               " ",
		"mqtt:\nbroker: {listen: ':1999', " + login + "}":                                      "tcp://127.0.0.1:1999 up",
		"mqtt: {failover_urls: other}\nbroker: {" + login + "}":                                "tcp://127.0.0.1:1883 ",
		"mqtt: {url: 'tcp://127.0.0.1:1883'}\nbroker: {listen: '0.0.0.0:1999', " + login + "}": "tcp://127.0.0.1:1883 ",
	} {
		if m := parsed(t, "twind.yaml", minimal+sections).MQTT; m.URL+" "+m.Username+string(m.Password) != want {
			t.Errorf("%s\ngave %s %s, want %s", sections, m.URL, m.Username, want)
		}
	}
}
