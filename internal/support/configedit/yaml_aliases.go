package configedit

import (
	"fmt"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// unshare writes out each part of a key's path that an alias shares with another
// place, so that the key can change alone.
func unshare(text, key string) (string, error) {
	for {
		y, err := parseYAML(text)
		if err != nil {
			return "", err
		}
		if text = y.unshareOnce(key); text == y.text {
			return text, nil
		}
	}
}

func (y *yamlText) unshareOnce(key string) string {
	node := y.root
	for step := range strings.FieldsFuncSeq(key, func(r rune) bool { return strings.ContainsRune(".[]", r) }) {
		next, merged := child(node, step)
		switch {
		case next == nil:
			return y.text
		case merged: // a section's own key wins over a merged one
			return y.prepend(node, step+": "+inFlow(next))
		case next.Kind == yaml.AliasNode:
			return y.writeOut(next)
		}
		if alias := aliasTo(y.root, next); alias != nil {
			return y.writeOut(alias)
		}
		node = next
	}
	return y.text
}

// child is a list's item or a section's value. It may come from a section that << merges.
func child(node *yaml.Node, step string) (found *yaml.Node, merged bool) {
	if node.Kind == yaml.SequenceNode {
		if i, err := strconv.Atoi(step); err == nil && i < len(node.Content) {
			return node.Content[i], false
		}
		return nil, false
	}
	var sources []*yaml.Node
	for i := 0; i < len(node.Content); i += 2 {
		switch name, value := node.Content[i], node.Content[i+1]; {
		case joinKey("", name.Value) == step:
			return value, false
		case name.Tag == "!!merge" && value.Kind == yaml.SequenceNode:
			sources = append(sources, value.Content...)
		case name.Tag == "!!merge":
			sources = append(sources, value)
		}
	}
	for _, source := range sources {
		if found, _ = child(resolved(source), step); found != nil {
			return found, true
		}
	}
	return nil, false
}

func resolved(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func aliasTo(within, target *yaml.Node) *yaml.Node {
	if within.Alias == target {
		return within
	}
	for _, node := range within.Content {
		if alias := aliasTo(node, target); alias != nil {
			return alias
		}
	}
	return nil
}

func (y *yamlText) writeOut(alias *yaml.Node) string {
	start, end, _ := y.span(alias)
	return y.text[:start] + inFlow(alias) + y.text[end:]
}

func (y *yamlText) prepend(section *yaml.Node, pair string) string {
	first, separator := section.Content[0], ", "
	if section.Style&yaml.FlowStyle == 0 {
		separator = lineEnd.FindString(y.text) + strings.Repeat(" ", first.Column-1)
	}
	at := y.offset(first)
	return y.text[:at] + pair + separator + y.text[at:]
}

// inFlow is a copy of a node on one line, with no anchor or alias.
func inFlow(node *yaml.Node) string {
	var items []string
	switch node = resolved(node); {
	case node.Kind == yaml.SequenceNode:
		for _, item := range node.Content {
			items = append(items, inFlow(item))
		}
		return "[" + strings.Join(items, ", ") + "]"
	case node.Kind == yaml.MappingNode:
		for i := 0; i < len(node.Content); i += 2 {
			items = append(items, fmt.Sprintf("%s: %s", inFlow(node.Content[i]), inFlow(node.Content[i+1])))
		}
		return "{" + strings.Join(items, ", ") + "}"
	case node.Tag == "!!null":
		return "null"
	}
	return quoteIfNeeded(node.Value)
}
