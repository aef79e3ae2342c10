// Package configedit sets single keys in the text of a config. It changes the
// value or adds one entry, and leaves comments, order and layout as they are.
package configedit

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/twind/twind/internal/support/confignames"
	"github.com/twind/twind/internal/support/textfile"
)

// Setting is a value for a key such as axes[0].sensors.tacho.active.
type Setting struct {
	Key   string
	Value any // a string or a float64
}

// entry is where the text has a key with a plain value.
type entry struct {
	key        string
	start, end int  // of the value
	inline     bool // in braces, not on a line of its own
	// prefix stands before the key of a new entry beside this one: the indent, and in TOML a dotted path.
	prefix string
}

// syntax is what differs between the formats.
type syntax struct {
	entries func(text string) ([]entry, error)
	// unshare makes sure that no other key changes with this one.
	unshare func(text, key string) (string, error)
	pair    string // a format for a key and its value
	quote   func(string) string
}

func syntaxOf(name string) syntax {
	switch confignames.Format(name) {
	case "toml":
		return syntax{entries: tomlEntries, pair: "%s = %s", quote: strconv.Quote}
	case "json":
		return syntax{entries: yamlEntries, pair: "%q: %s", quote: strconv.Quote}
	}
	return syntax{entries: yamlEntries, unshare: unshare, pair: "%s: %s", quote: quoteIfNeeded}
}

// Apply returns the file with the settings made. A changed file is in UTF-8.
// Each key's section must exist, and hold a plain value already.
func Apply(name string, file []byte, settings []Setting) ([]byte, error) {
	if len(settings) == 0 {
		return file, nil
	}
	decoded, err := io.ReadAll(textfile.NewReader(bytes.NewReader(file)))
	text, syntax := string(textfile.TidySpace(decoded)), syntaxOf(name)
	for i := 0; i < len(settings) && err == nil; i++ {
		if text, err = syntax.set(text, settings[i]); err != nil {
			err = fmt.Errorf("%s: cannot set %s: %w; change it by hand", name, settings[i].Key, err)
		}
	}
	// Without a mark, Windows editors may read UTF-8 as their own code page.
	if utf8Mark := "\ufeff"; bytes.HasPrefix(file, []byte(utf8Mark)) || slices.Contains(file, 0) {
		text = utf8Mark + text
	}
	return []byte(text), err
}

var lineEnd = regexp.MustCompile(`\r\n|\n|\r|$`)

func (s syntax) set(text string, setting Setting) (_ string, err error) {
	if s.unshare != nil {
		if text, err = s.unshare(text, setting.Key); err != nil {
			return "", err
		}
	}
	entries, err := s.entries(text)
	if err != nil {
		return "", err
	}
	value := fmt.Sprint(setting.Value)
	if number, ok := setting.Value.(float64); ok {
		value = strconv.FormatFloat(number, 'f', -1, 64)
	} else {
		value = s.quote(value)
	}
	section, name := splitKey(setting.Key)
	var beside *entry
	for i, e := range entries {
		if e.key == setting.Key {
			if e.start == e.end {
				value = " " + value // the key had no value
			}
			return text[:e.start] + value + text[e.end:], nil
		}
		if its, _ := splitKey(e.key); its == section {
			beside = &entries[i]
		}
	}
	if beside == nil {
		return "", fmt.Errorf("the file has no section %s", section)
	}
	at, separator := beside.end, ", "
	if !beside.inline {
		at += lineEnd.FindStringIndex(text[at:])[0]
		separator = lineEnd.FindString(text)
	}
	return text[:at] + separator + beside.prefix + fmt.Sprintf(s.pair, name, value) + text[at:], nil
}

func splitKey(key string) (section, name string) {
	dot := strings.LastIndexByte(key, '.')
	return key[:max(dot, 0)], key[dot+1:]
}

func joinKey(section, name string) string {
	return strings.TrimPrefix(section+"."+strings.ToLower(strings.TrimSpace(name)), ".")
}
