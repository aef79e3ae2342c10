// Generate writes the config's JSON Schema and the manual's tables of keys, from the tags in package configs.
package main

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/configs/internal/tags"
	"github.com/twind/twind/internal/support/generated"
)

var configType, durationType = reflect.TypeFor[configs.Config](), reflect.TypeFor[time.Duration]()

func main() { generated.Write("..", files()) }

func files() []generated.File {
	return []generated.File{
		{Path: "configs/twind.schema.json", Renew: schema},
		generated.Section("docs/config.md", "keys", keyTables(configType, "", map[reflect.Type]string{})+keyTables(signalType, signalHeading, nil)),
	}
}

func schema(string) (string, error) {
	definitions := object{}
	root := sectionSchema(configType, definitions)
	root["$schema"], root["title"], root["$defs"] = "https://json-schema.org/draft/2020-12/schema", "twind config", definitions
	root["patternProperties"] = object{`^(x-|\$schema$)`: true}
	text, err := json.MarshalIndent(root, "", "  ")
	return string(text) + "\n", err
}

type object = map[string]any

func sectionSchema(section reflect.Type, definitions object) object {
	properties := object{}
	schema := object{"type": []string{"object", "null"}, "additionalProperties": false, "properties": properties}
	var required []string
	for _, k := range tags.Keys(section) {
		property := valueSchema(tags.Indirect(k.Type), k, definitions)
		property["description"] = k.Tag.Get("doc")
		if fallback := k.Tag.Get("default"); fallback != "" {
			property["default"] = fallback
			if t := tags.Indirect(k.Type); t.Kind() != reflect.String && t != durationType {
				property["default"] = json.RawMessage(fallback)
			}
		}
		properties[k.Key] = property
		if k.Required() {
			required = append(required, k.Key)
			schema["type"], schema["required"] = "object", required
		}
	}
	return schema
}

func valueSchema(t reflect.Type, k tags.Key, definitions object) object {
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
		if len(k.Enum()) == 0 {
			return object{"type": []string{"object", "null"}, "additionalProperties": value}
		}
		properties := object{}
		for _, name := range k.Enum() {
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
	case len(k.Enum()) > 0:
		return object{"enum": k.Enum()}
	}
	return object{"type": []string{"string", "number", "boolean"}} // pin: 5 is the text "5"
}

// Every input has the keys of a signal, so they are listed once.
const signalHeading = "Signals from a PLC"

var signalType = reflect.TypeFor[configs.Message]()

// keyTables writes a table for a section and for each below it. One used twice is written once.
func keyTables(section reflect.Type, path string, headings map[reflect.Type]string) string {
	heading := "`" + path + "`"
	switch path {
	case "":
		heading = "Top level"
	case signalHeading:
		heading = path
	}
	table, below := "\n### "+heading+"\n\n| Key | Value | Default | Meaning |\n|---|---|---|---|\n", ""
	signal, hasSignal := section.FieldByName(signalType.Name())
	for _, k := range tags.Keys(section) {
		if hasSignal && slices.Equal(k.Index[:len(k.Index)-1], signal.Index) {
			continue
		}
		t, keyPath := tags.Indirect(k.Type), strings.TrimPrefix(path+"."+k.Key, ".")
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
		if k.Required() {
			fallback = "required"
		} else if fallback != "" {
			fallback = "`" + fallback + "`"
		}
		table += fmt.Sprintf("| `%s` | %s | %s | %s |\n", k.Key, value, fallback, strings.ReplaceAll(k.Tag.Get("doc"), "<", `\<`))
	}
	if hasSignal {
		table += "\nIt also takes the [keys of a signal from a PLC](#signals-from-a-plc).\n"
	}
	return table + below
}

func describe(t reflect.Type, k tags.Key) string {
	if len(k.Enum()) > 0 {
		return "`" + strings.Join(k.Enum(), "`, `") + "`"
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
