package telemetry_test

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

var goodCommands = map[string]twin.Command{
	`{"action":"acknowledge"}`: {Action: twin.Acknowledge},
	` {"alarm":"slip", "action":"acknowledge", "by":"night shift", "note":"<b>ü</b>"}` + "\r\n": {
		Action: twin.Acknowledge, Alarm: "slip", By: "night shift", Note: "<b>ü</b>"},
	`{"action":"shelve","alarm":"overspeed","duration_s":60}`:      {Action: twin.Shelve, Alarm: "overspeed", DurationS: 60},
	`{"action":"unshelve","alarm":"overspeed"}`:                    {Action: twin.Unshelve, Alarm: "overspeed"},
	`{"action":"replace","by":"fitter","note":"worn"}`:             {Action: twin.Replace, By: "fitter", Note: "worn"},
	`{"action":"set-wear","by":"fitter","note":"x","life_used":0}`: {Action: twin.SetWear, By: "fitter", Note: "x", LifeUsed: new(0.0)},
	`{"action":"set-wear","by":"fitter","note":"x","revolutions":5,"add":true}`: {
		Action: twin.SetWear, By: "fitter", Note: "x", Revolutions: new(5.0), Add: true},
}

var badCommands = map[string]string{
	``:                           "not one JSON object",
	`null`:                       "not one JSON object",
	`["acknowledge"]`:            "not one JSON object",
	`{"action":"acknowledge"`:    "not one JSON object",
	`{"action":"acknowledge"}{}`: "not one JSON object",
	`{}`:                         `action: "" is not one of acknowledge, adjust`,
	`{"action":"reboot"}`:        `"reboot" is not one of`,
	`{"action":1}`:               "action must be text",
	`{"action":"acknowledge","alarms":"slip"}`:              `unknown key "alarms"; there are action, alarm,`,
	`{"action":"acknowledge","alarm":"slipp"}`:              `"slipp" is not one of overspeed,`,
	`{"action":"acknowledge","action":"replace"}`:           "action is given twice",
	`{"action":"acknowledge","life_used":0}`:                "life_used does not go with the action acknowledge",
	`{"action":"replace","add":true}`:                       "add does not go with the action replace",
	`{"action":"set-wear","add":"yes"}`:                     "add must be true or false",
	`{"action":"shelve","duration_s":60}`:                   `alarm: "" is not one of`,
	`{"action":"shelve","alarm":"slip"}`:                    "duration_s must say",
	`{"action":"shelve","alarm":"slip","duration_s":"1h"}`:  "duration_s must be a number",
	`{"action":"shelve","alarm":"slip","duration_s":1e999}`: "duration_s must be a number",
	`{"action":"acknowledge","by":"` + "\xfc" + `"}`:        "not UTF-8",
}

func TestGoodCommandsAreReadAndFitTheContract(t *testing.T) {
	check := rig.Contract(t, "command")
	for text, want := range goodCommands {
		for _, bom := range []string{"", "\ufeff"} {
			if got, err := telemetry.ParseCommand([]byte(bom + text)); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%q: got %+v, %v", bom+text, got, err)
			}
		}
		if err := check(text); err != nil {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func TestBadCommandsAreRefusedWithTheCause(t *testing.T) {
	for text, want := range badCommands {
		if _, err := telemetry.ParseCommand([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestTheContractRefusesWhatTheParserDoes(t *testing.T) {
	check := rig.Contract(t, "command")
	for text, cause := range badCommands {
		beyondSchemas := strings.Contains(text, "1e999") || cause == "not UTF-8"
		if !beyondSchemas && check(text) == nil {
			t.Errorf("the schema allows %s", text)
		}
	}
}

func TestCommandSizeIsLimited(t *testing.T) {
	command := `{"action":"acknowledge"}`
	command += strings.Repeat(" ", telemetry.MaxCommandBytes-len(command))
	if _, err := telemetry.ParseCommand([]byte(command)); err != nil {
		t.Errorf("at the limit: %v", err)
	}
	if _, err := telemetry.ParseCommand([]byte(command + " ")); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("past the limit: %v", err)
	}
}

func FuzzParseCommand(f *testing.F) {
	for text := range goodCommands {
		f.Add([]byte(text))
	}
	for text := range badCommands {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		command, err := telemetry.ParseCommand(data)
		if err != nil {
			if len(err.Error()) > 1000 || strings.ContainsAny(err.Error(), "\r\n") {
				t.Fatalf("the error is not one short line: %q", err)
			}
			return
		}
		written, err := json.Marshal(command)
		if err != nil {
			t.Fatal(err)
		}
		if again, err := telemetry.ParseCommand(written); len(written) <= telemetry.MaxCommandBytes && !reflect.DeepEqual(again, command) {
			t.Fatalf("%+v came back as %+v, %v", command, again, err)
		}
	})
}
