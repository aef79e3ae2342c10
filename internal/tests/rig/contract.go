package rig

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

// Contract returns a check of JSON against docs/contract/NAME.schema.json. The
// schemas let later versions add members; the check does not, so that this
// version sends none that is undocumented.
func Contract(t testing.TB, name string) func(payload string) error {
	t.Helper()
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	location := filepath.Join(Root(t), "docs", "contract", "closed.json")
	if err := compiler.AddResource(location, map[string]any{"$ref": name + ".schema.json", "unevaluatedProperties": false}); err != nil {
		t.Fatal(err)
	}
	schema, err := compiler.Compile(location)
	if err != nil {
		t.Fatal(err)
	}
	return func(payload string) error {
		value, err := jsonschema.UnmarshalJSON(strings.NewReader(payload))
		if err != nil {
			return err
		}
		return schema.Validate(value)
	}
}
