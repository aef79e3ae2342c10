package configs

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"unicode/utf8"

	"github.com/spf13/viper"

	"github.com/twind/twind/internal/support/confignames"
	"github.com/twind/twind/internal/support/textfile"
)

// Load reads and checks a config file, as Parse does.
func Load(path string) (*Config, error) {
	data, err := readFile(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, data)
}

// Parse reads and checks a config, with the TWIND_* environment laid over it.
// The name's extension picks TOML or JSON in place of YAML, and the paths in
// the config are relative to its folder.
func Parse(name string, data []byte) (*Config, error) {
	config, err := parse(name, data)
	if err != nil {
		return nil, tidyError{err}
	}
	return config, nil
}

// parse lets viper read the file and lay the environment over it. Viper cannot do the rest:
//
//   - Its decoders forget the lines, let the last of two equal keys win, and turn the name 007
//     into 7. So a document decodes for it.
//   - Its Unmarshal misses a variable whose key is not in the file, or is in a list, and it takes
//     `sample_interval: 100` for nanoseconds. So a binder asks it for each key.
//   - It cannot list the variables. So an environment finds those that are misspelt or set nothing.
func parse(name string, data []byte) (*Config, error) {
	// UTF-16 is not valid UTF-8 either, but has zero bytes.
	doc := &document{name: name, lines: map[string]int{}, codePage: !utf8.Valid(data) && !slices.Contains(data, 0)}
	settings := viper.NewWithOptions(viper.WithDecoderRegistry(doc), viper.EnvKeyReplacer(confignames.VariableSpelling))
	settings.SetEnvPrefix(confignames.VariablePrefix)
	settings.AutomaticEnv()
	settings.SetConfigType(confignames.Format(name))
	if err := settings.ReadConfig(textfile.NewReader(bytes.NewReader(data))); err != nil {
		if parse, ok := errors.AsType[viper.ConfigParseError](err); ok {
			return nil, parse.Unwrap()
		}
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	config, env := &Config{file: name}, readEnvironment()
	if err := env.checkSpelling(); err != nil {
		return nil, err
	}
	b := binder{settings: settings, env: env, config: config, dir: filepath.Dir(name)}
	if err := b.section(reflect.ValueOf(config).Elem(), doc.root, ""); err != nil {
		return nil, doc.locate(err)
	}
	config.warnings = append(config.warnings, env.unused()...)
	return config, nil
}

// readFile reads a config or a file that one names. Its error starts with the path.
func readFile(path string) ([]byte, error) {
	var data []byte
	file, err := os.Open(path)
	if err == nil {
		defer file.Close()
		data, err = io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("%s: %w", path, cause.Err)
	}
	if len(data) > maxFileBytes {
		return nil, fmt.Errorf("%s: larger than the limit of %d MiB; is it the right file?", path, maxFileBytes>>20)
	}
	return data, err
}

// readText is readFile for text in any encoding.
func readText(path string) ([]byte, error) {
	data, err := readFile(path)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(textfile.NewReader(bytes.NewReader(data)))
}
