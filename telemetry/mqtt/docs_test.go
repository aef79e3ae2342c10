package mqtt

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/twind/twind/twin/alarm"
)

func readDoc(t *testing.T, name string) []byte {
	t.Helper()
	text, err := os.ReadFile("../../docs/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func TestTheManualHasEveryFieldAndAlarmBit(t *testing.T) {
	manual := string(readDoc(t, "mqtt.md"))
	var rows []string
	for bit, rule := range alarm.Rules() {
		rows = append(rows, fmt.Sprintf("| %d | %d | `%s` | %s | %s", bit, 1<<bit, rule.Name, rule.Severity, rule.Unit))
	}
	var fields map[string]any
	if payload, err := json.Marshal(sample("x0", 0)); err != nil || json.Unmarshal(payload, &fields) != nil {
		t.Fatal(err)
	}
	for field := range fields {
		rows = append(rows, "`"+field+"`")
	}
	for _, row := range rows {
		if !strings.Contains(manual, row) {
			t.Errorf("docs/mqtt.md lacks %s", row)
		}
	}
}

func TestTheSchemaListsTheAlarmsInTheOrderOfTheirBits(t *testing.T) {
	var schema struct {
		Properties struct{ Alarm struct{ Enum []string } }
	}
	if err := json.Unmarshal(readDoc(t, "contract/alarm.schema.json"), &schema); err != nil {
		t.Fatal(err)
	}
	var names []string
	for _, rule := range alarm.Rules() {
		names = append(names, string(rule.Name))
	}
	expect(t, "alarms", schema.Properties.Alarm.Enum, names...)
}
