package telemetry

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

// MaxCommandBytes is the size of the largest command.
const MaxCommandBytes = 16 << 10

// commandKeys lists what each action takes besides action, by and note.
var commandKeys = map[twin.Action][]string{
	twin.Acknowledge:   {"alarm"},
	twin.Shelve:        {"alarm", "duration_s"},
	twin.Unshelve:      {"alarm"},
	twin.Replace:       nil,
	twin.Adjust:        nil,
	twin.SetWear:       {"operating_h", "revolutions", "life_used", "add"},
	twin.ReplaceGuides: nil,
	twin.SetGuideWear:  {"life_used"},
	twin.Done:          {"task"},
}

// ParseCommand reads a command from one JSON object. A key that is unknown,
// repeated or of no use to the action is an error: a misspelt "alarm" would
// otherwise acknowledge them all. Errors are fit to show to the sender.
// Whether the axis can obey is for Plant.Do to say.
func ParseCommand(data []byte) (twin.Command, error) {
	if len(data) > MaxCommandBytes {
		return twin.Command{}, fmt.Errorf("the command is over the limit of %d bytes", MaxCommandBytes)
	}
	if !utf8.Valid(data) {
		return twin.Command{}, errors.New("the command is not UTF-8 text")
	}
	command, keys, err := decodeCommand(bytes.TrimPrefix(data, []byte("\ufeff")))
	if err == nil {
		err = checkCommand(command, keys)
	}
	if err != nil {
		return twin.Command{}, err
	}
	return command, nil
}

// decodeCommand goes key by key, as json.Unmarshal lets a repeated key win.
func decodeCommand(data []byte) (c twin.Command, keys []string, err error) {
	notAnObject := errors.New(`the command is not one JSON object, such as {"action": "acknowledge"}`)
	names := []string{"action", "alarm", "by", "note", "duration_s", "operating_h", "revolutions", "life_used", "add", "task"}
	targets := []any{&c.Action, &c.Alarm, &c.By, &c.Note, &c.DurationS, &c.OperatingH, &c.Revolutions, &c.LifeUsed, &c.Add, &c.Task}
	decoder := json.NewDecoder(bytes.NewReader(data))
	if first, _ := decoder.Token(); first != json.Delim('{') || !json.Valid(data) {
		return c, nil, notAnObject
	}
	for decoder.More() {
		token, _ := decoder.Token() // a key, since the JSON is valid
		key, _ := token.(string)
		i := slices.Index(names, key)
		switch {
		case i < 0:
			return c, nil, fmt.Errorf("unknown key %.40q; there are %s", key, list(names))
		case slices.Contains(keys, key):
			return c, nil, fmt.Errorf("%s is given twice", key)
		case decoder.Decode(targets[i]) != nil:
			return c, nil, fmt.Errorf("%s must be %s", key, kindOf(targets[i]))
		}
		keys = append(keys, key)
	}
	return c, keys, nil
}

func kindOf(target any) string {
	switch target.(type) {
	case *float64, **float64:
		return "a number"
	case *bool:
		return "true or false"
	}
	return "text"
}

func checkCommand(c twin.Command, keys []string) error {
	own, known := commandKeys[c.Action]
	if !known {
		return fmt.Errorf("action: %.40q is not one of %s", c.Action, list(slices.Sorted(maps.Keys(commandKeys))))
	}
	for _, key := range keys {
		if !slices.Contains(own, key) && key != "action" && key != "by" && key != "note" {
			return fmt.Errorf("%s does not go with the action %s", key, c.Action)
		}
	}
	var alarms []alarm.Name
	for _, rule := range alarm.Rules() {
		alarms = append(alarms, rule.Name)
	}
	if (c.Alarm != "" || c.Action == twin.Shelve || c.Action == twin.Unshelve) && !slices.Contains(alarms, c.Alarm) {
		return fmt.Errorf("alarm: %.40q is not one of %s", c.Alarm, list(alarms))
	}
	if c.Action == twin.Shelve && c.DurationS <= 0 {
		return errors.New("duration_s must say for how many seconds to shelve the alarm")
	}
	return nil
}

func list[S ~string](names []S) string {
	words := make([]string, len(names))
	for i, name := range names {
		words[i] = string(name)
	}
	return strings.Join(words, ", ")
}
