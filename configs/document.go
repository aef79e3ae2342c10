package configs

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/spf13/viper"
	"go.yaml.in/yaml/v3"

	"github.com/twind/twind/internal/support/confignames"
)

// notWestern matches what other alphabets look like when read as Windows-1252.
var notWestern = regexp.MustCompile(`[[:^ascii:]]{3}|[[:^ascii:]][^\pL[:ascii:]]|[^\pL[:ascii:]][[:^ascii:]]`)

// document decodes a file for viper.
type document struct {
	name  string
	root  map[string]any // of map[string]any, []any, written and nil
	lines map[string]int // by path, such as axes[0].name
	// values and textBytes count what has been read, for the limits.
	values, textBytes int
	// codePage says that the file is not Unicode, and was read as Windows-1252.
	codePage bool
}

// written is a value as the file spells it. Viper gives the environment's as plain strings.
type written string

// Decoder makes a document viper's decoder of every format.
func (d *document) Decoder(string) (viper.Decoder, error) { return d, nil }

// Decode fills root from the file's text.
func (d *document) Decode(text []byte, root map[string]any) error {
	d.root = root
	tree, err := parseSyntax(confignames.Format(d.name), text)
	if err != nil {
		return fmt.Errorf("%s: %w", d.name, err)
	}
	if tree.Kind != yaml.MappingNode {
		return fmt.Errorf("%s: holds no keys; `twind init` writes a config to start from", d.name)
	}
	section, err := d.section(tree, "", 0)
	if err != nil {
		return d.locate(err)
	}
	// These keys are for editors, and for holding YAML anchors.
	maps.DeleteFunc(section, func(key string, _ any) bool { return key == "$schema" || strings.HasPrefix(key, "x-") })
	maps.Copy(root, section)
	return nil
}

func (d *document) value(node *yaml.Node, path string, depth int) (any, error) {
	d.values, d.textBytes = d.values+1, d.textBytes+len(node.Value)
	switch {
	case d.values > maxValues:
		return nil, errTooManyValues
	case d.textBytes > maxTextBytes:
		return nil, fmt.Errorf("its aliases make more than %d MiB of text; is it the right file?", maxTextBytes>>20)
	case depth > maxDepth:
		return nil, fmt.Errorf("more than %d levels; is it the right file, and does an alias contain itself?", maxDepth)
	case node.Kind == yaml.AliasNode:
		return d.value(node.Alias, path, depth+1)
	case node.Kind == yaml.MappingNode:
		return d.section(node, path, depth+1)
	case node.Kind == yaml.SequenceNode:
		return d.list(node, path, depth+1)
	case node.Style&yaml.TaggedStyle != 0 && !strings.HasPrefix(node.Tag, "!!"), node.Anchor != "" && isNull(node):
		return nil, badKey(path, "YAML does not read a leading ! or & as text; put the value in quotes")
	case isNull(node):
		return nil, nil
	case d.codePage && notWestern.MatchString(node.Value):
		return nil, badKey(path, "is in a code page that the file does not name; save the file as UTF-8")
	}
	return written(node.Value), nil
}

func (d *document) list(node *yaml.Node, path string, depth int) ([]any, error) {
	items := make([]any, len(node.Content))
	for i, item := range node.Content {
		itemPath := fmt.Sprintf("%s[%d]", path, i)
		d.lines[itemPath] = item.Line
		var err error
		if items[i], err = d.value(item, itemPath, depth); err != nil {
			return nil, err
		}
	}
	return items, nil
}

func (d *document) section(node *yaml.Node, path string, depth int) (map[string]any, error) {
	section := map[string]any{}
	pairs := rejoinCommas(node)
	d.values += (len(node.Content) - len(pairs)) / 2
	// Merged keys come first, so that the section's own replace them.
	for i := 0; i < len(pairs); i += 2 {
		if pairs[i].Tag == "!!merge" {
			if err := d.merge(section, pairs[i+1], path, depth); err != nil {
				return nil, err
			}
		}
	}
	own := map[string]bool{}
	for i := 0; i < len(pairs); i += 2 {
		if pairs[i].Tag == "!!merge" {
			continue
		}
		key := strings.ToLower(strings.TrimSpace(pairs[i].Value))
		keyPath := join(path, key)
		if len(keyPath) > maxPathBytes {
			return nil, fmt.Errorf("line %d: a key, with those that it is in, is longer than %d characters", pairs[i].Line, maxPathBytes)
		}
		d.lines[keyPath] = pairs[i].Line
		if own[key] {
			return nil, badKey(keyPath, "is given twice; remove one")
		}
		own[key] = true
		var err error
		if section[key], err = d.value(pairs[i+1], keyPath, depth); err != nil {
			return nil, err
		}
	}
	return section, nil
}

// merge carries out YAML's << key. Of several sections, the first wins.
func (d *document) merge(into map[string]any, from *yaml.Node, path string, depth int) error {
	sources := []*yaml.Node{from}
	if from.Kind == yaml.SequenceNode {
		sources = from.Content
	}
	for i := range sources {
		value, err := d.value(sources[len(sources)-1-i], path, depth)
		if err != nil {
			return err
		}
		section, ok := value.(map[string]any)
		if !ok {
			return badKey(join(path, "<<"), "can only merge a section")
		}
		maps.Copy(into, section)
	}
	return nil
}

// rejoinCommas returns a mapping's keys and values with {at_mm: 1,200} as one
// value, which YAML reads as at_mm: 1 and an empty key 200.
func rejoinCommas(mapping *yaml.Node) []*yaml.Node {
	if mapping.Style&yaml.FlowStyle == 0 {
		return mapping.Content
	}
	const longest = 1000 // each comma copies the value so far
	var pairs []*yaml.Node
	for i := 0; i < len(mapping.Content); i += 2 {
		key, value := mapping.Content[i], mapping.Content[i+1]
		if i > 0 && isNull(value) && value.Value == "" {
			last := *pairs[len(pairs)-1]
			if len(last.Value) < longest && last.Line == key.Line && last.Column+utf8.RuneCountInString(last.Value)+1 == key.Column {
				last.Value += "," + key.Value
				pairs[len(pairs)-1] = &last
				continue
			}
		}
		pairs = append(pairs, key, value)
	}
	return pairs
}

func isNull(node *yaml.Node) bool { return node.Tag == "!!null" }

// locate adds where a faulty key was set: the variable, or the file and the nearest line.
func (d *document) locate(err error) error {
	if fault, ok := errors.AsType[*keyError](err); ok {
		if variable := confignames.Variable(fault.key); os.Getenv(variable) != "" {
			return fmt.Errorf("%s: %w", variable, err)
		}
		for path := fault.key; path != ""; path = path[:max(0, strings.LastIndexAny(path, ".["))] {
			if line := d.lines[path]; line > 0 {
				return fmt.Errorf("%s: %w (line %d)", d.name, err, line)
			}
		}
	}
	return fmt.Errorf("%s: %w", d.name, err)
}

func join(path, key string) string {
	if path == "" || key == "" {
		return path + key
	}
	return path + "." + key
}
