// Package tags reads the keys that the config's structs declare. The loader and
// the generator of the schema share it, so that the two cannot disagree.
package tags

import (
	"reflect"
	"strings"
	"sync"

	"github.com/twind/twind/twin/alarm"
)

// Key is a tagged field of a section.
type Key struct {
	reflect.StructField
	Key string // its name in the file
}

var keysByType sync.Map

// Keys lists a section's keys, with those of the structs that it embeds.
func Keys(section reflect.Type) []Key {
	if cached, ok := keysByType.Load(section); ok {
		return cached.([]Key)
	}
	var keys []Key
	for _, field := range reflect.VisibleFields(section) {
		if name := field.Tag.Get("key"); name != "" {
			keys = append(keys, Key{field, name})
		}
	}
	keysByType.Store(section, keys)
	return keys
}

// Required tells whether a section must have the key.
func (k Key) Required() bool { return k.Tag.Get("required") == "true" }

// Enum lists the values that the key may have, or for a map the names. It is empty if any will do.
func (k Key) Enum() []string {
	if k.Type.Kind() != reflect.Map || k.Type.Key() != reflect.TypeFor[alarm.Name]() {
		return strings.FieldsFunc(k.Tag.Get("enum"), func(r rune) bool { return r == ',' })
	}
	var names []string
	for _, rule := range alarm.Rules() {
		names = append(names, string(rule.Name))
	}
	return names
}

// Indirect is what a pointer points to, and any other type itself.
func Indirect(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		return t.Elem()
	}
	return t
}
