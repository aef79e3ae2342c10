package configs

import (
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"
)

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
