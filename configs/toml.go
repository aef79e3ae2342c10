package configs

import (
	"bytes"
	"errors"
	"strconv"

	"github.com/pelletier/go-toml/v2/unstable"
	"go.yaml.in/yaml/v3"
)

// tomlTree gathers TOML's expressions into YAML's tree. The library's own
// decoder forgets the lines, and its time grows with the square of the keys.
type tomlTree struct {
	text         []byte
	line, offset int // of the latest key
	children     map[tomlKey]*yaml.Node
	headed       map[*yaml.Node]bool // the tables that have had their [header]
}

type tomlKey struct {
	table *yaml.Node
	name  string
}

func parseTOML(text []byte) (*yaml.Node, error) {
	t := tomlTree{text: text, line: 1, children: map[tomlKey]*yaml.Node{}, headed: map[*yaml.Node]bool{}}
	root := &yaml.Node{Kind: yaml.MappingNode}
	var parser unstable.Parser
	parser.Reset(text)
	for table := root; parser.NextExpression(); {
		if expression := parser.Expression(); expression.Kind == unstable.KeyValue {
			t.set(table, expression)
		} else {
			table = t.open(root, expression)
		}
	}
	if syntax, ok := errors.AsType[*unstable.ParserError](parser.Error()); ok {
		line := parser.Shape(parser.Range(syntax.Highlight)).Start.Line
		return nil, syntaxError("TOML", text, line, syntax.Message)
	}
	return root, parser.Error()
}

// add appends a key even if the table has it, so that the document can say that it is given twice.
func (t *tomlTree) add(key tomlKey, value *yaml.Node) *yaml.Node {
	key.table.Content = append(key.table.Content, &yaml.Node{Kind: yaml.ScalarNode, Line: t.line, Value: key.name}, value)
	t.children[key] = value
	return value
}

func (t *tomlTree) node(kind yaml.Kind) *yaml.Node { return &yaml.Node{Kind: kind, Line: t.line} }

// follow goes down a dotted key, up to its last part.
func (t *tomlTree) follow(table *yaml.Node, parts unstable.Iterator) (key tomlKey) {
	for parts.Next() {
		if at := int(parts.Node().Raw.Offset); at > t.offset {
			t.line, t.offset = t.line+bytes.Count(t.text[t.offset:at], []byte("\n")), at
		}
		if key = (tomlKey{table, string(parts.Node().Data)}); parts.IsLast() {
			break
		}
		if table = t.children[key]; table != nil && t.headed[table] && table.Kind == yaml.SequenceNode {
			table = table.Content[len(table.Content)-1]
		} else if table == nil || table.Kind != yaml.MappingNode {
			table = t.add(key, t.node(yaml.MappingNode))
		}
	}
	return key
}

// open carries out a [table] or a [[table]] header.
func (t *tomlTree) open(root *yaml.Node, header *unstable.Node) *yaml.Node {
	key := t.follow(root, header.Key())
	found := t.children[key]
	if header.Kind == unstable.Table {
		if found == nil || found.Kind != yaml.MappingNode || t.headed[found] {
			found = t.add(key, t.node(yaml.MappingNode))
		}
		t.headed[found] = true
		return found
	}
	if found == nil || found.Kind != yaml.SequenceNode || !t.headed[found] {
		found = t.add(key, t.node(yaml.SequenceNode))
	}
	t.headed[found], found.Content = true, append(found.Content, t.node(yaml.MappingNode))
	return found.Content[len(found.Content)-1]
}

func (t *tomlTree) set(table *yaml.Node, pair *unstable.Node) {
	key := t.follow(table, pair.Key())
	t.fill(t.add(key, t.node(yaml.ScalarNode)), pair.Value())
}

func (t *tomlTree) fill(node *yaml.Node, value *unstable.Node) {
	node.Value = string(value.Data)
	switch items := value.Children(); value.Kind {
	case unstable.InlineTable:
		for node.Kind = yaml.MappingNode; items.Next(); {
			t.set(node, items.Node())
		}
	case unstable.Array:
		for node.Kind = yaml.SequenceNode; items.Next(); {
			item := t.node(yaml.ScalarNode)
			node.Content = append(node.Content, item)
			t.fill(item, items.Node())
		}
	case unstable.Integer: // perhaps 0x10
		if n, err := strconv.ParseInt(node.Value, 0, 64); err == nil {
			node.Value = strconv.FormatInt(n, 10)
		}
	case unstable.Float: // In TOML 1.10 is a number, so as a name it is 1.1.
		if n, err := strconv.ParseFloat(node.Value, 64); err == nil {
			node.Value = strconv.FormatFloat(n, 'g', -1, 64)
		}
	}
}
