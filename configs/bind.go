package configs

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/viper"

	"github.com/twind/twind/configs/internal/tags"
)

// binder fills the sections from the settings, by their tags.
type binder struct {
	settings *viper.Viper
	env      environment
	config   *Config // for its warnings
	dir      string  // the config's folder
}

func (b binder) section(target reflect.Value, value any, path string) error {
	keys := tags.Keys(target.Type())
	names := make([]string, len(keys))
	for i, k := range keys {
		names[i] = k.Key
	}
	given, err := sectionOf(value, names, path)
	if err != nil {
		return err
	}
	for _, k := range keys {
		if err := b.key(target.FieldByIndex(k.Index), k, given, join(path, k.Key)); err != nil {
			return err
		}
	}
	if err := readSecrets(target, path); err != nil {
		return err
	}
	b.warnOfEmptySecrets(target, given, path)
	section, ok := target.Addr().Interface().(interface{ validate() error })
	if !ok {
		return nil
	}
	return within(path, section.validate())
}

// sectionOf checks that a value is a section, with no keys but the named ones.
func sectionOf(value any, names []string, path string) (map[string]any, error) {
	given, ok := value.(map[string]any)
	if !ok && value != nil {
		return nil, badKey(path, "must be a section; its keys are %s", strings.Join(names, ", "))
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if len(names) > 0 && !slices.Contains(names, name) {
			// In {password:x} the missing space makes the value part of the key.
			if name, _, glued := strings.Cut(name, ":"); glued {
				return nil, badKey(join(path, name), "needs a space after the colon")
			}
			return nil, badKey(join(path, name), "no such key; %s", suggest(name, names))
		}
	}
	return given, nil
}

func (b binder) key(target reflect.Value, k tags.Key, given map[string]any, path string) error {
	value, present := given[k.Key]
	if t := tags.Indirect(k.Type); t.Kind() == reflect.Struct {
		if !present && k.Type.Kind() == reflect.Pointer && !b.env.sets(t, path) {
			return nil
		}
		return b.value(target, k, value, path)
	}
	switch variable, _ := b.env.lookUp(path); {
	case variable != "" || !strings.Contains(path, "["): // in a list, viper finds only the variables
		value = b.settings.Get(path)
	case value == nil && len(b.tableNames(k, nil, path)) > 0:
		value = map[string]any{}
	}
	if text, ok := value.(written); ok && isPath(k) && text != "" && !filepath.IsAbs(string(text)) {
		value = written(filepath.Join(b.dir, string(text)))
	}
	if list, ok := value.([]any); value != nil && value != written("") && (!ok || len(list) > 0) {
		return b.value(target, k, value, path)
	}
	if k.Required() {
		return badKey(path, "is missing. %s", k.Tag.Get("doc"))
	}
	switch fallback := k.Tag.Get("default"); {
	case fallback == "":
		return nil
	case isPath(k):
		return b.value(target, k, filepath.Join(b.dir, fallback), path)
	default:
		return b.value(target, k, fallback, path)
	}
}

func isPath(k tags.Key) bool { return k.Key == "state_dir" || strings.HasSuffix(k.Key, "_file") }

func (b binder) value(target reflect.Value, k tags.Key, value any, path string) error {
	switch target.Kind() {
	case reflect.Pointer:
		target.Set(reflect.New(target.Type().Elem()))
		return b.value(target.Elem(), k, value, path)
	case reflect.Struct:
		return b.section(target, value, path)
	case reflect.Slice:
		return b.list(target, k, value, path)
	case reflect.Map:
		return b.table(target, k, value, path)
	}
	switch value.(type) {
	case written, string:
		return within(path, setScalar(target, k, fmt.Sprint(value)))
	}
	return badKey(path, "must be one value; put text that starts with [ or { in quotes")
}

// list also takes a lone value for a list of one, and a variable's values between commas.
func (b binder) list(target reflect.Value, k tags.Key, value any, path string) error {
	items, ok := value.([]any)
	if !ok && target.Type().Elem().Kind() == reflect.Struct {
		return badKey(path, "must be a list; start each entry with a dash")
	}
	if text, isVariable := value.(string); isVariable {
		for item := range strings.SplitSeq(text, ",") {
			items = append(items, strings.TrimSpace(item))
		}
	} else if !ok {
		items = []any{value}
	}
	if most, err := strconv.Atoi(k.Tag.Get("max")); err == nil && len(items) > most {
		return badKey(path, "has %d entries; the limit is %d", len(items), most)
	}
	target.Set(reflect.MakeSlice(target.Type(), len(items), len(items)))
	for i, item := range items {
		if err := b.value(target.Index(i), k, item, fmt.Sprintf("%s[%d]", path, i)); err != nil {
			return err
		}
	}
	return nil
}

// table fills a map. An enum tag lists the names that it may have.
func (b binder) table(target reflect.Value, k tags.Key, value any, path string) error {
	given, err := sectionOf(value, k.Enum(), path)
	if err != nil {
		return err
	}
	target.Set(reflect.MakeMap(target.Type()))
	for _, name := range b.tableNames(k, given, path) {
		entry := reflect.New(target.Type().Elem()).Elem()
		if err := b.value(entry, k, given[name], join(path, name)); err != nil {
			return err
		}
		target.SetMapIndex(reflect.ValueOf(name).Convert(target.Type().Key()), entry)
	}
	return nil
}

// tableNames lists the entries of a table that the file or a variable gives.
func (b binder) tableNames(k tags.Key, given map[string]any, path string) []string {
	names := slices.Collect(maps.Keys(given))
	if k.Type.Kind() == reflect.Map && k.Type.Elem().Kind() == reflect.Struct {
		for _, name := range k.Enum() {
			if b.env.sets(k.Type.Elem(), join(path, name)) {
				names = append(names, name)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// within makes an error's key relative to the section above.
func within(path string, err error) error {
	if fault, ok := errors.AsType[*keyError](err); ok {
		return &keyError{join(path, fault.key), fault.problem}
	}
	if err != nil && path != "" {
		return &keyError{path, err.Error()}
	}
	return err
}
