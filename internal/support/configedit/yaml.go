package configedit

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
)

// yamlText is a parsed file, whose nodes can be found in its text. JSON is YAML too.
type yamlText struct {
	text       string
	root       *yaml.Node
	lineStarts []int
}

var yamlBreak = regexp.MustCompile(`\r\n|[\n\r\x{85}\x{2028}\x{2029}]`)

func parseYAML(text string) (*yamlText, error) {
	y := &yamlText{text: text, lineStarts: []int{0}}
	for _, found := range yamlBreak.FindAllStringIndex(text, -1) {
		y.lineStarts = append(y.lineStarts, found[1])
	}
	// The loader passes over empty documents.
	for decoder := yaml.NewDecoder(strings.NewReader(text)); y.root == nil || y.root.Kind != yaml.MappingNode; {
		var document yaml.Node
		if err := decoder.Decode(&document); err != nil {
			return nil, err
		}
		y.root = document.Content[0]
	}
	return y, nil
}

func (y *yamlText) offset(node *yaml.Node) int {
	at := y.lineStarts[node.Line-1]
	for range node.Column - 1 {
		_, size := utf8.DecodeRuneInString(y.text[at:])
		at += size
	}
	return at
}

var (
	anchorsAndTags = regexp.MustCompile(`^([&!]\S*\s+)*`)
	quoted         = regexp.MustCompile(`^("(\\.|[^"\\])*"|'(''|[^'])*')`)
	// YAML ends a value at a comma in braces, but the loader reads {at_mm: 1,200} as one.
	restOfNumber = regexp.MustCompile(`^(,\d+)*`)
)

// span finds a scalar or an alias in the text. It fails for a value of several lines.
func (y *yamlText) span(node *yaml.Node) (start, end int, ok bool) {
	start = y.offset(node)
	start += len(anchorsAndTags.FindString(y.text[start:]))
	written := node.Value
	if node.Kind == yaml.AliasNode {
		written = "*" + node.Value
	} else if node.Style&(yaml.SingleQuotedStyle|yaml.DoubleQuotedStyle) != 0 {
		written = quoted.FindString(y.text[start:])
	}
	if len(node.Content) > 0 || node.Kind&(yaml.ScalarNode|yaml.AliasNode) == 0 || !strings.HasPrefix(y.text[start:], written) {
		return 0, 0, false
	}
	end = start + len(written)
	return start, end + len(restOfNumber.FindString(y.text[end:])), true
}

func yamlEntries(text string) ([]entry, error) {
	y, err := parseYAML(text)
	if err != nil {
		return nil, err
	}
	return y.entries(nil, "", y.root), nil
}

func (y *yamlText) entries(found []entry, key string, node *yaml.Node) []entry {
	if node.Kind == yaml.SequenceNode {
		for i, item := range node.Content {
			found = y.entries(found, fmt.Sprintf("%s[%d]", key, i), item)
		}
		return found
	}
	for i := 0; i < len(node.Content); i += 2 {
		name, value := node.Content[i], node.Content[i+1]
		e := entry{key: joinKey(key, name.Value), inline: node.Style&yaml.FlowStyle != 0}
		if !e.inline {
			e.prefix = strings.Repeat(" ", name.Column-1)
		}
		var plain bool
		if e.start, e.end, plain = y.span(value); !plain {
			found = y.entries(found, e.key, value)
		} else if len(found) == 0 || e.start > found[len(found)-1].end { // else it is the rest of a number
			found = append(found, e)
		}
	}
	return found
}

var plainText = regexp.MustCompile(`^(-?[\w/][\w./-]*|<<)$`)

func quoteIfNeeded(text string) string {
	if plainText.MatchString(text) && !strings.EqualFold(text, "null") {
		return text
	}
	return strconv.Quote(text)
}
