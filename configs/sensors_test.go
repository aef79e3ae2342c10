package configs

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/twin"
)

func TestLayoutFollowsTheModels(t *testing.T) {
	got := parsed(t, "twind.yaml", withSensors(`
      tacho: {pin: a, pin_b: b, pulses_per_rev: 100, model: logic}, direction: {pin: c, active: low, model: apm-d3e1f},
      scale: {pin: d, pin_b: e, mm_per_count: 0.005, model: logic},
      markers: [{pin: f, at_mm: 0}, {name: end, pin: g, at_mm: 1200, width_mm: 4}]`)).Axes[0].Twin.Sensors
	apm := twin.Line{Glitch: time.Millisecond, MaxRateHz: 120}
	want := twin.Layout{
		Tacho:     &twin.Tacho{PulsesPerRev: 100, Quadrature: true},
		Direction: &twin.Line{ActiveLow: true, Glitch: time.Millisecond, MaxRateHz: 120},
		Scale:     &twin.Scale{MMPerCount: 0.005},
		Markers:   []twin.Marker{{Line: apm, Name: "f", WidthMM: 15}, {Line: apm, Name: "end", AtMM: 1200, WidthMM: 4}},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
}

func TestAMockNeedsNoPinsOrInputs(t *testing.T) {
	given := parsed(t, "twind.yaml", withSensors("backend: mock, markers: [{at_mm: 0}, {at_mm: 600}]")).Axes[0].Twin.Sensors
	if given.Tacho != nil || given.Markers[1].Name != "marker 2" {
		t.Errorf("two markers gave %+v", given)
	}
	none := parsed(t, "twind.yaml", withSensors("backend: mock")).Axes[0].Twin.Sensors
	if none.Tacho == nil || len(none.Markers) != 2 || none.Markers[1].AtMM != 1200 {
		t.Errorf("no inputs gave %+v", none)
	}
}

func TestSensorsThatCannotWorkAreRefused(t *testing.T) {
	for keys, want := range map[string]string{
		"tacho: {pulses_per_rev: 4}":                                              "sensors.tacho.pin: is missing",
		"tacho: {pin: a, pin_b: A, pulses_per_rev: 4}":                            "tacho.pin_b: A is tacho.pin already",
		"tacho: {pin: a, pulses_per_rev: 4}, markers: [{pin: a, at_mm: 0}]":       "markers[0].pin: a is tacho.pin already",
		"scale: {pin: a, mm_per_count: 1}":                                        "scale.pin_b: is missing",
		"direction: {pin: a}":                                                     "direction: shows no motion by itself",
		"position: {topic: a}":                                                    "position: is a value sent over MQTT; set backend: mqtt",
		"markers: [{pin: a, at_mm: 0}, {pin: b, at_mm: 14}]":                      "markers[1].at_mm: b overlaps a at 0 mm",
		"markers: [{pin: a, at_mm: 0}, {name: a, pin: b, at_mm: 99}]":             `two markers are named "a"`,
		"markers: [{pin: a, at_mm: 1500}]":                                        "markers[0].at_mm: the table never reaches 1500 mm",
		"markers: [" + strings.Repeat("{},", 33) + "]":                            "markers: has 33 entries; the limit is 32",
		"backend: mock, mock: {flags: [{marker: top}]}":                           `flags[0].marker: no marker is named "top"`,
		"backend: mock, mock: {job: [{to_mm: 9999}]}":                             "job[0].to_mm: 9999 is past the end of the stroke",
		"backend: mock, mock: {scan_jitter: 1s}":                                  "scan_jitter: must not be longer than send_interval",
		"backend: mock, mock: {faults: [{kind: shake, size: 1}]}":                 "rate_hz: a shake fault needs one",
		"backend: mock, mock: {faults: [{kind: jam, size: 1}]}":                   "size: means nothing to a jam fault",
		"backend: mock, mock: {faults: [{kind: noise, size: 1}]}":                 "kind: the axis has no input that a noise fault acts on",
		"backend: mock, mock: {faults: [{kind: dead, input: top}]}":               `input: the axis has no input "top"`,
		"backend: mock, mock: {faults: [{kind: cut_marker, marker: top}]}":        `faults[0].marker: no marker is named "top"`,
		"backend: mqtt, tacho: {pin: a, pulses_per_rev: 4}":                       "tacho.topic: is missing",
		"backend: mqtt, tacho: {topic: a, pin_b: b, pulses_per_rev: 4}":           "quadrature cannot be read over MQTT",
		"backend: mqtt, speed: {topic: a, offset_mm: 5}":                          "speed.offset_mm: is for position only",
		"backend: mqtt, force: {topic: a, noise_mm: 5}":                           "force.noise_mm: is for position only",
		"tacho: {pin: a, pulses_per_rev: 4, counter: true}":                       "tacho.counter: is for a total that a PLC sends",
		"backend: mqtt, speed: {topic: 'plc/#'}":                                  "speed.topic: must be one topic",
		"backend: mqtt, speed: {topic: a, factor: 0}":                             "speed.factor: must not be 0",
		"backend: mqtt, speed: {topic: a, field: v}, force: {topic: a, field: v}": "force.topic: speed reads the same",
	} {
		wantRefusal(t, "twind.yaml", withSensors(keys), want)
	}
}

func TestOnlyALiveRunNeedsSensorsAndItsOwnPins(t *testing.T) {
	twice := func(keys string) string {
		return withSensors(keys) + strings.Replace(withSensors(keys)[len("axes:\n"):], "X1", "X2", 1)
	}
	for text, want := range map[string]string{
		minimal: "twind.yaml: axes[0].sensors: nothing sees X1 move",
		withSensors("markers: [{pin: a, at_mm: 0}]"):               "nothing sees X1 move",
		twice("tacho: {pin: a, pulses_per_rev: 4}"):                "axes[1].sensors: pin a belongs to X1 already",
		twice("backend: mock, tacho: {pin: a, pulses_per_rev: 4}"): "",
		twice("backend: mqtt, speed: {topic: a}"):                  "",
	} {
		err := parsed(t, "twind.yaml", text).CheckLive()
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngave: %v\nwant: %s", text, err, want)
		}
	}
}
