package mqttin

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
	"unicode/utf8"

	"github.com/twind/twind/internal/support/mqttconn"
	"github.com/twind/twind/sensors"
)

// read tells what one input is fed for some messages, a second apart.
func read(t *testing.T, input string, payloads ...string) (fed, log string) {
	synctest.Test(t, func(t *testing.T) {
		b := connectedBench(t, "tacho: {topic: unused, pulses_per_rev: 4}, "+strings.Replace(input, "{", "{topic: p, ", 1))
		for _, payload := range payloads {
			b.send("p", payload)
			b.wait(time.Second)
		}
		var story []string
		for _, e := range b.Edges() {
			switch {
			case e.Gap:
				story = append(story, "gap")
			case e.Input.IsValue():
				story = append(story, fmt.Sprint(e.Value))
			default:
				story = append(story, fmt.Sprint(e.Level))
			}
		}
		fed, log = strings.Join(story, " "), b.log.String()
	})
	return fed, log
}

func TestLevelsAsPLCsWriteThem(t *testing.T) {
	for want, texts := range map[string][]string{
		"false": {"0", "false", "FALSE", "off", "OFF", "0.0", "0,0", `"0"`, " 0\r\n", "OPEN", "low", "leer"},
		"true":  {"1", "true", "True", "on", "ON", "1.0", `"ON"`, "\ufeff1", "1\x00\x00\x00", "Closed", "HIGH", "BELEGT"},
	} {
		for _, text := range texts {
			if got, log := read(t, "direction: {high_text: belegt, low_text: leer}", text); got != want {
				t.Errorf("%q: got %s\n%s", text, got, log)
			}
		}
	}
}

func TestFieldsAreFound(t *testing.T) {
	const message = `{"d": {"x": 1.5, "plc.db1.x": "2"}, "values": [{"v": 3}, {"v": 5}], "a.b": {"c": 4}, "s": "{\"\u00e4\": 6}"}`
	for path, want := range map[string]string{"d.x": "1.5", "d.plc.db1.x": "2", "values.0.v": "3", "values.1.v": "5", "a.b.c": "4", "s.ä": "6",
		"d": "", "d.y": "", "D.x": "", "values.2.v": "", "values.-1.v": "", "d.x.y": "", "d.": ""} {
		if got, log := read(t, "position: {field: "+path+"}", message); got != want || strings.Contains(log, "malformed") != (want == "") {
			t.Errorf("%s: got %q\n%s", path, got, log)
		}
	}
}

const tagged = "position: {items: values, where: {tagName: Pos}, field: v, quality_field: q}"

// shapes are messages, a line each, and what is fed for them. If cause is set, the log must have it.
var shapes = []struct{ input, payloads, want, cause string }{
	{tagged, `{"values": [{"tagName": "Load", "v": 9}, {"tagName": "Pos", "v": 1, "q": true}]}
		{"values": [{"tagName": "Load", "v": 9}]}
		{"values": [{"tagName": "Pos", "v": 2}, {"tagName": "pos", "v": 9}, {"tagName": "Pos", "v": 3}]}
		{"tagName": "Pos", "values": {"v": 4}}
		{"values": [{"tagName": "Pos", "q": false}]}`, "1 2 3 4 gap", "set quality_good"},
	{"position: {items: ., where: {unit: 7, d.live: true}, field: v}", `[{"unit": 7.0, "d": {"live": TRUE}, "v": 1}, {"unit": 70, "v": 9}, null]`, "1", ""},
	{"position: {items: d.samples, time_field: t}", `{"t": 1700000000001, "d": {"samples": [3, 1, null, 2]}}`, "3 1 gap 2", ""},
	{"position: {field: v, quality_field: q, quality_good: 0}", `{"v": 1, "q": 0}` + "\n" + `{"v": 2, "q": 1}`, "1 gap", ""},

	{"position: {field: p}", `{"p":+1.0E+02,"homed":TRUE,"temp":nan,"t":DT#2026-03-02-09:15:04,"e":,"i":-1.#INF}`, "100", ""},
	{"position: {field: p}", `{'p': 007.50, 'path': 'C:\\x\q', list: [1,],}`, "7.5", ""},
	{"position: {field: p}", `{"a":1,5,"p":  -12,25,7:1}`, "-12.25", ""},
	{"position: {field: p}", `"{\"p\": 5}"`, "5", ""},
	{"position: {field: p}", `{"p": 12`, "", "is cut short"},
	{"position: {field: p}", strings.Repeat("[", 1000), "", "is not JSON"},

	{"position: {}", "12,5\n0,125\n1,125", "12.5 0.125 1.125", ""},
	{"position: {}", "1,125", "", "set format: decimal-comma"},
	{"position: {format: decimal-comma}", "1,125", "1.125", ""},
	{"position: {}", "1.125,5", "", "is not a number"},

	{"position: {format: hex}", "0064\n0x1f4\n16#1_00\n01 02", "100 500 256 258", ""},
	{"position: {format: hex, type: int16}", "FFFE\nFE", "-2 254", ""},
	{"position: {format: hex, type: int16, byte_order: DCBA}", "FEFF", "-2", ""},
	{"position: {format: hex, type: float32, byte_order: CDAB}", "800042C8", "100.25", ""},
	{"position: {format: hex, type: float32}", "7FC00000\n00000064", "gap", "is no likely float32"},
	{"position: {format: hex, type: uint16, start_byte: 1}", "FF01F4FF\nFF01", "500", "has only 2 bytes"},
	{"position: {format: hex, type: uint16}", "01F4FF00", "", "with type and start_byte"},
	{"position: {format: binary, type: int16}", "\x00\x20", "32", ""},
	{"direction: {format: hex, bit: 2}", "04\nFB", "true false", ""},
	{"position: {type: int16}", "65535\n100", "-1 100", ""},
	{"position: {field: r, type: float32}", `{"r": [17096, 32768]}` + "\n" + `{"r": [66, 200, 0, 0]}`, "100.25 100", ""},

	{"position: {}", "00A0\n00B4\n00C8", "gap", "set format: hex"},
	{"position: {field: v}", "\x08\x80\xd0\x95\xff\xbc\x31\x12\x07\x12\x03Pos", "", "is Sparkplug B"},
	{"position: {}", "\x01\xf4", "", "set format: binary"},
	{"position: {field: v}", `{"values": [{"v": 1}]}`, "", `set items: \"values\"`},
	{"position: {field: v}", `[{"v": 1}]`, "", `set items: \".\"`},
	{"position: {field: v}", `{"v": [1, 2, 3]}`, "", "is a list; set items"},
	{"position: {field: v}", `{"pos": 1}`, "", `it has [\"pos\"]`},
	{tagged, `{"values": [{"id": "Pos", "v": 1}]}`, "", "matches where"},
	{"direction: {}", "auf", "", "high_text"},
}

func TestMessagesAsTheyReallyCome(t *testing.T) {
	for _, c := range shapes {
		got, log := read(t, c.input, strings.Split(c.payloads, "\n")...)
		if got != c.want || !strings.Contains(log, c.cause) || c.cause == "" && strings.Contains(log, "malformed") {
			t.Errorf("%s, %.80q:\nfed %q, want %q and %q in the log:\n%s", c.input, c.payloads, got, c.want, c.cause, log)
		}
	}
}

func TestQualityAsSendersSayIt(t *testing.T) {
	for want, qualities := range map[bool][]string{
		true:  {"q true", "q GOOD", "q Good_Clamped", "q 192", "q 1", "qc 3", "StatusCode 0", "status 3145728"},
		false: {"q false", "q Bad_Stale", "q Uncertain", "q null", "q 0", "q 24", "q 64", "StatusCode 2150694912", "status 1073741824", "q "},
	} {
		for _, quality := range qualities {
			if field, text, _ := strings.Cut(quality, " "); isGoodQuality(field, text) != want {
				t.Errorf("%s: good is %v", quality, !want)
			}
		}
	}
}

func TestTimestampsInEveryForm(t *testing.T) {
	for want, texts := range map[time.Duration][]string{
		1_700_000_000_250 * time.Millisecond: {"1700000000.25", "1700000000,25", "1700000000250", "1.70000000025e12", "1700000000250000", "1700000000250000000",
			"2023-11-14T22:13:20.25Z", "2023-11-14T23:13:20.250+01:00", "2023-11-14T23:13:20.25+0100", "2023-11-14 22:13:20.25",
			"DT#2023-11-14-22:13:20.25", "date_and_time#2023-11-14-22:13:20.250", "LDT#2023-11-14-22:13:20.250000000", "2023-11-14-22:13:20,25",
			"638355968002500000", "133444736002500000", "/Date(1700000000250+0100)/"},
		time.Hour + 2250*time.Millisecond: {"TOD#01:00:02.25", "1:0:2.25", "T#1h2s250ms", "TIME#0d_1h_2.25s"},
		49 * time.Hour:                    {"T#2d1h"},
	} {
		for _, text := range texts {
			if got, err := parseStamp(text); got != want || err != nil {
				t.Errorf("%s: off by %v, %v", text, got-want, err)
			}
		}
	}
	for _, text := range []string{"", "-1", "1e30", "NaN", "yesterday", "DT#", "T#-5s", "0001-01-01T00:00:00Z", "9999-01-01T00:00:00Z"} {
		if got, err := parseStamp(text); err == nil {
			t.Errorf("%q passed for %v", text, got)
		}
	}
}

// FuzzPayloads holds every way of reading to any bytes, and the JSON reader to the standard library's.
func FuzzPayloads(f *testing.F) {
	var axes []string
	for _, c := range shapes {
		f.Add([]byte(strings.Split(c.payloads, "\n")[0]))
		axes = append(axes, "speed: {topic: unused}, "+strings.Replace(c.input, "{", "{topic: p, ", 1))
	}
	cfg := parse(f, "tcp://127.0.0.1", slices.Compact(axes)...)
	f.Fuzz(func(t *testing.T, message []byte) {
		var c Client
		if err := c.prepare(cfg, slog.New(slog.DiscardHandler), nil); err != nil {
			t.Fatal(err)
		}
		c.receive(mqttconn.Message{Topic: "p", Payload: message})
		if stamp, err := parseStamp(string(message)); err == nil && stamp < 0 {
			t.Errorf("the time %v", stamp)
		}
		var want map[string]any
		decoder := json.NewDecoder(bytes.NewReader(message))
		decoder.UseNumber()
		if !json.Valid(message) || !utf8.Valid(message) || decoder.Decode(&want) != nil || want == nil || bytes.Count(message, []byte("["))+bytes.Count(message, []byte("{")) > maxDepth {
			return
		}
		if got, err := parseJSON(string(message)); err != nil || !reflect.DeepEqual(got, asText(want)) {
			t.Errorf("got %v, %v; want %v", got, err, want)
		}
	})
}

func asText(node any) any {
	switch node := node.(type) {
	case map[string]any:
		for key, value := range node {
			node[key] = asText(value)
		}
		return node
	case []any:
		for i, value := range node {
			node[i] = asText(value)
		}
		return node
	case nil:
		return "null"
	}
	return strings.Trim(fmt.Sprint(node), padding)
}

const everyKind = `tacho: {topic: t, pulses_per_rev: 4}, position: {topic: p, factor: 1000}, speed: {topic: s},
  force: {topic: j, field: f, time_field: ts}, direction: {topic: j, field: d.0, time_field: ts}`

var malformedMessages = []struct{ topic, payload, cause string }{
	{"t", "2", "is not 0, 1"},
	{"t", "", "is not 0, 1"},
	{"t", `{"v": 1}`, "for JSON set field"},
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
			if len(b.Edges()) > 0 || b.client.Ignored()["malformed"] == 0 || !b.log.Has(m.cause) {
				t.Errorf("%.40q: fed %v; want %q in the log:\n%s", m.payload, b.Edges(), m.cause, &b.log)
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
		if len(b.Edges()) != 4 || slices.ContainsFunc(b.Edges(), func(e sensors.Edge) bool { return !e.Gap }) {
			t.Errorf("fed %+v", b.Edges())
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
			t.Errorf("fed %+v", b.Edges())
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
			b.send("s", "123")
			if b.wait(time.Second); b.Last(sensors.Speed).Value != 123 {
				t.Errorf("a sound message is held up or lost: %+v", b.Edges())
			}
		})
	})
}
