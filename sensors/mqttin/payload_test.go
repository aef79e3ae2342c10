package mqttin

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/twind/twind/sensors"
)

func TestLevelsAsPLCsWriteThem(t *testing.T) {
	for want, texts := range [][]string{
		{"0", "false", "FALSE", "off", "OFF", "0.0", `"0"`, " 0\r\n"},
		{"1", "true", "True", "on", "ON", "1.0", `"ON"`, "\ufeff1", "1\x00\x00\x00"},
	} {
		for _, text := range texts {
			content, _ := newPayload([]byte(text))
			if r, err := (&input{}).read(content); err != nil || r.value != float64(want) {
				t.Errorf("%q: got %v, %v", text, r.value, err)
			}
		}
	}
}

func TestFieldsAreFound(t *testing.T) {
	content, _ := newPayload([]byte(`{"d": {"x": 1.5, "plc.db1.x": "2"}, "values": [{"v": 3}, {"v": true}], "a.b": {"c": 4}}`))
	for path, want := range map[string]string{"d.x": "1.5", "d.plc.db1.x": "2", "values.0.v": "3", "values.1.v": "true", "a.b.c": "4",
		"d": "", "d.y": "", "values.2.v": "", "values.-1.v": "", "d.x.y": "", "d.": ""} {
		if got, err := content.scalar(path); got != want || (err == nil) != (want != "") {
			t.Errorf("%s: got %q, %v", path, got, err)
		}
	}
}

func TestTimestampsInEveryForm(t *testing.T) {
	const want = 1_700_000_000_250 * time.Millisecond
	for _, text := range []string{"1700000000.25", "1700000000250", "1.70000000025e12", "1700000000250000",
		"2023-11-14T22:13:20.25Z", "2023-11-14T23:13:20.250+01:00", "2023-11-14T23:13:20.25+0100", "2023-11-14 22:13:20.25"} {
		if got, err := parseStamp(text); got != want || err != nil {
			t.Errorf("%s: off by %v, %v", text, got-want, err)
		}
	}
	for _, text := range []string{"", "-1", "1e30", "NaN", "yesterday", "0001-01-01T00:00:00Z", "9999-01-01T00:00:00Z"} {
		if got, err := parseStamp(text); err == nil {
			t.Errorf("%q passed for %v", text, got)
		}
	}
}

const everyKind = `tacho: {topic: t, pulses_per_rev: 4}, position: {topic: p, factor: 1000}, speed: {topic: s},
  force: {topic: j, field: f, time_field: ts}, direction: {topic: j, field: d.0, time_field: ts}`

var malformedMessages = []struct{ topic, payload, cause string }{
	{"t", "2", "is not 0, 1"},
	{"t", "", "is not 0, 1"},
	{"t", `{"v": 1}`, "for JSON set field"},
	{"p", "0,5", "is not a number"},
	{"p", "0x1p-2", "is not a number"},
	{"p", "600", "check factor"},
	{"s", "32767", "is outside"},
	{"s", "1e999", "is not a number"},
	{"s", "800" + strings.Repeat(" ", 300_000), "over the limit"},
	{"j", `{"f": 100`, "is not JSON"},
	{"j", `{"f": 32767, "ts": 1}`, "is outside"},
	{"j", `{"F": 100, "ts": 1}`, "has no field"},
	{"j", `{"f": 100}`, "time_field: the message has no field"},
	{"j", `{"f": 100, "ts": "noon"}`, "is not a time"},
}

func TestMalformedMessagesAreCountedLoggedAndNotFed(t *testing.T) {
	for _, m := range malformedMessages {
		synctest.Test(t, func(t *testing.T) {
			b := connectedBench(t, everyKind)
			b.send(m.topic, m.payload)
			b.wait(time.Second)
			if len(b.edges) > 0 || b.client.Ignored()["malformed"] == 0 || !b.log.Has(m.cause) {
				t.Errorf("%.40q: fed %v; want %q in the log:\n%s", m.payload, b.edges, m.cause, &b.log)
			}
		})
	}
}

func TestNoReadingIsAGap(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := connectedBench(t, everyKind)
		b.send("t", "Unavailable")
		b.send("p", "NaN")
		b.send("j", `{"f": null, "d": ["nan"], "ts": 1}`)
		b.wait(time.Second)
		if len(b.edges) != 4 || slices.ContainsFunc(b.edges, func(e sensors.Edge) bool { return !e.Gap }) {
			t.Errorf("fed %+v", b.edges)
		}
	})
}

func TestAFaultOnEveryScanIsLoggedRarely(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := connectedBench(t, everyKind)
		for range 5000 {
			b.send("t", "?")
		}
		b.expectIgnored("malformed", 5000)
		if lines := strings.Count(b.log.String(), "\n"); lines != 4 {
			t.Errorf("%d lines", lines)
		}
	})
}

func TestOneMessageFeedsSeveralInputsAndMayLeaveSomeOut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := connectedBench(t, everyKind)
		b.send("j", `{"f": 100, "d": [true], "ts": 1700000000001}`)
		b.wait(100 * time.Millisecond)
		b.send("j", `{"f": -90, "ts": 1700000000101}`)
		b.send("p", "0.25")
		force, direction, position := b.of(sensors.Force), b.of(sensors.Direction), b.of(sensors.Position)
		if len(force) != 2 || force[1].Value != -90 || len(direction) != 1 || !direction[0].Level || len(position) != 1 || position[0].Value != 250 {
			t.Errorf("fed %+v", b.edges)
		}
		b.expectIgnored("malformed", 0)
	})
}

// FuzzMessages takes a line for each message: its topic's letter, a byte that
// sets the wait before it and its retain flag, and its payload.
func FuzzMessages(f *testing.F) {
	for _, m := range malformedMessages {
		f.Add(m.topic + "0" + m.payload[:min(len(m.payload), 100)])
	}
	f.Add("t10\nt01\nt\x000\ntz1\npA0.1\npA0.2\ns0-800\nsz0")
	f.Add("j0{\"f\":1,\"d\":[0],\"ts\":5000.5}\njz{\"f\":2,\"ts\":1.5}\njz{\"f\":3,\"ts\":2.7}\njz{\"f\":4,\"ts\":3.9}\nj0{\"d\":[1],\"ts\":\"2190-01-01T00:00:00.1Z\"}")
	f.Fuzz(func(t *testing.T, script string) {
		synctest.Test(t, func(t *testing.T) {
			b := connectedBench(t, everyKind)
			for line := range strings.SplitSeq(script, "\n") {
				if len(line) < 2 {
					continue
				}
				b.wait(time.Duration(line[1]) * 10 * time.Millisecond)
				if line[1]%2 == 1 {
					b.sendRetained(line[:1], line[2:])
				} else {
					b.send(line[:1], line[2:])
				}
			}
			b.wait(time.Second)
			if len(b.source.pending) > 0 {
				t.Errorf("still holding %+v", b.source.pending)
			}
		})
	})
}
