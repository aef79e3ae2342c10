package configs

import (
	"os"
	"reflect"
	"strings"

	"github.com/twind/twind/configs/internal/tags"
	"github.com/twind/twind/internal/support/confignames"
)

// Secret is a password or token. It prints as dots; string(s) reveals it.
// A Secret key x has a sibling x_file, which the loader reads into it.
type Secret string

func (Secret) String() string { return "..." }

// GoString hides the secret from %#v.
func (s Secret) GoString() string { return s.String() }

// MarshalText hides the secret from JSON and logs.
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// readSecrets fills each Secret x of a section from its x_file. Of the two,
// one set by a variable beats one in the config.
func readSecrets(section reflect.Value, path string) error {
	for _, k := range tags.Keys(section.Type()) {
		if k.Type != reflect.TypeFor[Secret]() {
			continue
		}
		secret, file := section.FieldByIndex(k.Index), section.FieldByName(k.Name+"File")
		if !file.IsValid() || file.String() == "" {
			continue
		}
		filePath := join(path, k.Key+"_file")
		secretByVariable, fileByVariable := os.Getenv(confignames.Variable(join(path, k.Key))) != "", os.Getenv(confignames.Variable(filePath)) != ""
		if secretByVariable && !fileByVariable {
			continue
		}
		if secret.String() != "" && secretByVariable == fileByVariable {
			return badKey(filePath, "%s is set too; keep one", k.Key)
		}
		text, err := readText(file.String())
		if err != nil {
			return badKey(filePath, "%v", err)
		}
		line := strings.TrimSpace(string(text))
		if line == "" || strings.ContainsAny(line, "\r\n") {
			return badKey(filePath, "%s must hold the %s alone, on one line", file.String(), k.Key)
		}
		secret.SetString(line)
	}
	return nil
}

// warnOfEmptySecrets catches a template or a script that should have filled one in.
func (b binder) warnOfEmptySecrets(section reflect.Value, given map[string]any, path string) {
	for _, k := range tags.Keys(section.Type()) {
		if k.Type != reflect.TypeFor[Secret]() || section.FieldByIndex(k.Index).String() != "" {
			continue
		}
		for _, key := range []string{k.Key, k.Key + "_file"} {
			const empty = "%s is empty, so there is no %s; fill it in, or remove it"
			if _, found := b.env.lookUp(join(path, key)); found {
				b.config.warn(empty, confignames.Variable(join(path, key)), k.Key)
			} else if _, found := given[key]; found {
				b.config.warn(empty, join(path, key), k.Key)
			}
		}
	}
}
