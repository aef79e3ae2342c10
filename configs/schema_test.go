package configs

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"
)

var update = flag.Bool("update", false, "rewrite the schema and the key tables from the tags")

var durationType = reflect.TypeFor[time.Duration]()

func TestSchemaFollowsTheTags(t *testing.T) {
	definitions := object{}
	root := sectionSchema(reflect.TypeFor[Config](), definitions)
	root["$schema"], root["title"], root["$defs"] = "https://json-schema.org/draft/2020-12/schema", "twind config", definitions
	root["patternProperties"] = object{`^(x-|\$schema$)`: true}
	text, err := json.MarshalIndent(root, "", "  ")
	if err != nil {
		t.Fatal(err)
	}
	matchGenerated(t, "twind.schema.json", string(text)+"\n")
}

func TestKeyTablesFollowTheTags(t *testing.T) {
	const page, marker = "../docs/config.md", "<!-- Generated from the tags in configs/ by: go test ./configs -update -->\n"
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	prose, _, _ := strings.Cut(string(text), marker)
	matchGenerated(t, page, prose+marker+keyTables(reflect.TypeFor[Config](), "", map[reflect.Type]string{}))
}

func TestSchemaAgreesWithTheLoader(t *testing.T) {
	schema, err := jsonschema.NewCompiler().Compile("twind.schema.json")
	if err != nil {
		t.Fatal(err)
	}
	for text, valid := range map[string]bool{
		Sample(): true,
		withSensors("tacho: {pin: 5, pulses_per_rev: 4}") + "http:\nmqtt: {values: {deadbands: {speed_rpm: 5}}}": true,
		withSensors("tacho: {pin: 5, pulses_per_rev: 0}"):                                                        false,
		withSensors("tacho: {pin: 5}"):                                                                           false,
		withSensors("backend: wires"):                                                                            false,
		minimal + "sample_interval: 100":                                                                         false,
		minimal + "htp: {}":                                                                                      false,
		minimal + "    alarms: {slip: {limit: 9}}":                                                               true,
		minimal + "    alarms: {slop: {limit: 9}}":                                                               false,
		"node: a": false,
	} {
		var document any
		if err := yaml.Unmarshal([]byte(text), &document); err != nil {
			t.Fatal(err)
		}
		_, loadErr := Parse("twind.yaml", []byte(text))
		if schemaErr := schema.Validate(document); (schemaErr == nil) != valid || (loadErr == nil) != valid {
			t.Errorf("%s\nwant valid %v; schema: %v; loader: %v", text, valid, schemaErr, loadErr)
		}
	}
}

func matchGenerated(t *testing.T, path, want string) {
	t.Helper()
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s is out of date; run go test ./configs -update", path)
	}
}

type object = map[string]any

func sectionSchema(section reflect.Type, definitions object) object {
	properties := object{}
	schema := object{"type": []string{"object", "null"}, "additionalProperties": false, "properties": properties}
	var required []string
	for _, k := range keysOf(section) {
		property := valueSchema(indirect(k.Type), k, definitions)
		property["description"] = k.Tag.Get("doc")
		if fallback := k.Tag.Get("default"); fallback != "" {
			property["default"] = fallback
			if t := indirect(k.Type); t.Kind() != reflect.String && t != durationType {
				property["default"] = json.RawMessage(fallback)
			}
		}
		properties[k.name] = property
		if k.required() {
			required = append(required, k.name)
			schema["type"], schema["required"] = "object", required
		}
	}
	return schema
}

func valueSchema(t reflect.Type, k key, definitions object) object {
	bounded := func(schema object, keywords map[string]string) object {
		for tag, keyword := range keywords {
			if limit := k.Tag.Get(tag); limit != "" {
				schema[keyword] = json.Number(limit)
			}
		}
		return schema
	}
	numberBounds := map[string]string{"min": "minimum", "above": "exclusiveMinimum", "max": "maximum"}
	switch kind := t.Kind(); {
	case kind == reflect.Struct:
		definitions[t.Name()] = sectionSchema(t, definitions)
		return object{"$ref": "#/$defs/" + t.Name()}
	case kind == reflect.Slice:
		return bounded(object{"type": "array", "items": valueSchema(t.Elem(), k, definitions)}, map[string]string{"max": "maxItems"})
	case kind == reflect.Map:
		value := valueSchema(t.Elem(), k, definitions)
		if len(k.enum()) == 0 {
			return object{"type": []string{"object", "null"}, "additionalProperties": value}
		}
		properties := object{}
		for _, name := range k.enum() {
			properties[name] = value
		}
		return object{"type": []string{"object", "null"}, "additionalProperties": false, "properties": properties}
	case t == durationType:
		return object{"type": "string", "pattern": `^([0-9.]+ ?(ns|us|ms|s|m|min|h))+$`}
	case kind == reflect.Bool:
		return object{"type": "boolean"}
	case kind == reflect.Float64:
		return bounded(object{"type": "number"}, numberBounds)
	case kind != reflect.String:
		return bounded(object{"type": "integer"}, numberBounds)
	case len(k.enum()) > 0:
		return object{"enum": k.enum()}
	}
	return object{"type": []string{"string", "number", "boolean"}} // pin: 5 is the text "5"
}

// keyTables writes a table for a section and for each below it. One used twice is written once.
func keyTables(section reflect.Type, path string, headings map[reflect.Type]string) string {
	heading := "`" + path + "`"
	if path == "" {
		heading = "Top level"
	}
	table, below := "\n### "+heading+"\n\n| Key | Value | Default | Meaning |\n|---|---|---|---|\n", ""
	for _, k := range keysOf(section) {
		t, keyPath := indirect(k.Type), join(path, k.name)
		value, fallback := describe(t, k), k.Tag.Get("default")
		if t.Kind() == reflect.Slice {
			t, keyPath = t.Elem(), keyPath+"[]"
		} else if t.Kind() == reflect.Map {
			t, keyPath = t.Elem(), keyPath+".*"
		}
		if t.Kind() == reflect.Struct {
			if headings[t] == "" {
				headings[t] = keyPath
				below += keyTables(t, keyPath, headings)
			}
			value = fmt.Sprintf("[%s](#%s)", value, strings.NewReplacer(".", "", "[]", "", "*", "").Replace(headings[t]))
		}
		if k.required() {
			fallback = "required"
		} else if fallback != "" {
			fallback = "`" + fallback + "`"
		}
		table += fmt.Sprintf("| `%s` | %s | %s | %s |\n", k.name, value, fallback, strings.ReplaceAll(k.Tag.Get("doc"), "<", `\<`))
	}
	return table + below
}

func describe(t reflect.Type, k key) string {
	if len(k.enum()) > 0 {
		return "`" + strings.Join(k.enum(), "`, `") + "`"
	}
	words := []string{map[reflect.Kind]string{
		reflect.Struct: "section", reflect.Slice: "list", reflect.Map: "names and values", reflect.Bool: "true or false",
		reflect.Float64: "number", reflect.Int: "whole number", reflect.String: "text",
	}[t.Kind()]}
	if t == durationType {
		words[0] = "duration"
	}
	for _, bound := range [][2]string{{"min", "from "}, {"above", "above "}, {"max", "up to "}} {
		if limit := k.Tag.Get(bound[0]); !slices.Contains([]string{"", "0s"}, limit) {
			words = append(words, bound[1]+limit)
		}
	}
	return strings.Join(words, " ")
}
