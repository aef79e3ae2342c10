// Package confignames has the naming rules that a config's loader and its editor must agree on.
package confignames

import (
	"path/filepath"
	"strings"
)

// VariablePrefix starts the name of every variable that sets a key.
const VariablePrefix = "TWIND"

// VariableSpelling replaces the punctuation of a key's path.
var VariableSpelling = strings.NewReplacer(".", "_", "[", "_", "]", "")

// Variable turns axes[0].mass_kg into TWIND_AXES_0_MASS_KG.
func Variable(path string) string {
	return VariablePrefix + "_" + strings.ToUpper(VariableSpelling.Replace(path))
}

// Format is yaml, toml or json, as a config file's name says.
func Format(name string) string {
	switch extension := strings.ToLower(filepath.Ext(name)); extension {
	case ".toml", ".json":
		return extension[1:]
	}
	return "yaml"
}
