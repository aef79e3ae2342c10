package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/twind/twind/internal/schema"
	"github.com/twind/twind/twin"
)

// types is what a kind of field is called in each protocol. A Short one is narrower in some.
var types = map[schema.Kind]struct{ jsonSchema, json, influx, sparkplug string }{
	schema.Number:  {`"type": ["number", "null"]`, "number or null", "float", "Double"},
	schema.Whole:   {`"type": "integer"`, "integer", "integer", "Int64"},
	schema.Flag:    {`"type": "boolean"`, "true or false", "boolean", "Boolean"},
	schema.Quality: {`"enum": [` + quotedList(schema.Qualities) + `]`, "`" + strings.Join(schema.Qualities, "`, `") + "`", "string", "String"},
	schema.Text:    {`"type": ["string", "null"]`, "text or null", "string", "String"},
	schema.Date:    {`"type": ["string", "null"], "format": "date"`, "date or null", "string", "DateTime"},
	schema.Instant: {`"type": "string", "format": "date-time"`, "RFC 3339 time", "", ""},
}

var fields = schema.Of[twin.State]()

func isName(row *schema.Row) bool { return row.Label && row.Kind == schema.Text }

func stateProperties() string {
	var out strings.Builder
	for _, row := range fields {
		keywords := types[row.Kind].jsonSchema
		switch {
		case isName(row.Row):
			keywords = `"type": "string", "minLength": 1`
		case row.Kind == schema.Whole, row.Kind == schema.Number && !row.Signed:
			keywords += `, "minimum": 0`
		}
		if row.Max > 0 {
			keywords += `, "maximum": ` + decimal(row.Max)
		}
		description := strings.ReplaceAll(row.Doc, "`", "") + "."
		if row.Unit != "" {
			description += " Unit: " + row.Unit + "."
		}
		fmt.Fprintf(&out, "    %q: {%s, \"description\": %q},\n", row.Name, keywords, description)
	}
	return out.String()
}

func meaningTable() string {
	t := newTable("Field", "Unit", "In JSON", "Meaning")
	for _, row := range fields {
		inJSON := types[row.Kind].json
		if isName(row.Row) {
			inJSON = "text"
		}
		t.add(code(row.Name), row.Unit, inJSON, row.Doc)
	}
	return t.String()
}

func tagTable() string {
	t := newTable("Field", "Modbus offset", "Modbus type", "Bare MQTT topic", "Sparkplug", "InfluxDB", "Prometheus")
	for _, row := range fields {
		if row.Label {
			continue
		}
		bare, sparkplug := "if listed", types[row.Kind].sparkplug
		if row.AlwaysBare() {
			bare = "always"
		} else if row.Kind == schema.Number {
			bare = "by default"
		}
		if row.Kind == schema.Whole && row.Short() {
			sparkplug = "Int32"
		}
		metric, _ := row.Metric()
		var offset string
		if row.Register != 0 {
			offset = strconv.Itoa(row.Register)
		}
		t.add(code(row.Name), offset, row.RegisterType(), bare, sparkplug, types[row.Kind].influx, code("twind_"+metric))
	}
	return t.String()
}

// deadbandTable has a line for each group of fields that Sparkplug treats alike.
func deadbandTable() string {
	type group struct{ when, deadband, badWith string }
	var groups []group
	names := map[group][]string{}
	for _, row := range fields {
		if row.Label || row.Name == "alarm_word" {
			continue
		}
		g := group{when: "Every sample", deadband: deadband(row.Row)}
		if row.Change.Slow {
			g.when = "With the wear"
		}
		if row.BadWith != "" {
			g.badWith = code(row.BadWith)
		}
		if names[g] == nil {
			groups = append(groups, g)
		}
		names[g] = append(names[g], code(row.Name))
	}
	slices.SortStableFunc(groups, func(a, b group) int { return strings.Compare(a.when, b.when) })
	t := newTable("Metrics", "Looked at", "Deadband", "Bad during")
	for _, g := range groups {
		t.add(strings.Join(names[g], ", "), g.when, g.deadband, g.badWith)
	}
	return t.String()
}

func deadband(row *schema.Row) string {
	least, percent := decimal(row.Change.Least)+" "+row.Unit, decimal(row.Change.Percent)+" %"
	switch c := row.Change; {
	case c.Least > 0 && c.Percent > 0:
		return percent + ", at least " + least
	case c.Least > 0:
		return least
	case c.Percent > 0:
		return percent
	}
	return "none"
}

func decimal(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
