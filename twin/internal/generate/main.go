// Generate writes what follows from the table of alarms and the table of a
// state's fields: the JSON Schemas, the manual's tables and the record of InfluxDB's types.
package main

import (
	"fmt"
	"strings"

	"github.com/twind/twind/internal/support/generated"
)

const influxTypes = "telemetry/influx/testdata/types.txt"

func main() { generated.Write("..", files()) }

func files() []generated.File {
	return []generated.File{
		generated.Between("docs/contract/alarm.schema.json", `"alarm": {"enum": [`, "]", alarmNames()),
		generated.Between("docs/contract/state.schema.json", `"properties": {`+"\n", `    "t_s"`, stateProperties()),
		generated.Section("docs/alarms.md", "alarms", alarmTable()),
		generated.Section("docs/tags.md", "meanings", meaningTable()),
		generated.Section("docs/tags.md", "tags", tagTable()),
		generated.Section("docs/sparkplug.md", "deadbands", deadbandTable()),
		{Path: influxTypes, Renew: recordInfluxTypes},
	}
}

// table is a Markdown table.
type table struct{ strings.Builder }

func newTable(headings ...string) *table {
	t := &table{}
	t.add(headings...)
	t.WriteString(strings.Repeat("|---", len(headings)) + "|\n")
	return t
}

func (t *table) add(cells ...string) {
	for _, cell := range cells {
		t.WriteString(strings.TrimRight("| "+strings.ReplaceAll(cell, "|", `\|`), " ") + " ")
	}
	t.WriteString("|\n")
}

func code(text string) string { return "`" + text + "`" }

func quotedList(words []string) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprintf("%q", words), "[]"), " ", ", ")
}
