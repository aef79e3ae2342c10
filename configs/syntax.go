package configs

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/twind/twind/internal/support/textfile"
)

// parseSyntax reads any of the three formats into YAML's tree.
func parseSyntax(format string, text []byte) (*yaml.Node, error) {
	if err := checkPunctuation(text); err != nil {
		return nil, err
	}
	switch text = textfile.TidySpace(text); {
	case len(bytes.TrimSpace(text)) == 0:
		return &yaml.Node{}, nil
	case format == "toml":
		return parseTOML(text)
	case format == "json":
		return parseJSON(text)
	}
	return parseYAML(text)
}

func parseYAML(text []byte) (*yaml.Node, error) {
	tree := &yaml.Node{}
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var next yaml.Node
		switch err := decoder.Decode(&next); {
		case errors.Is(err, io.EOF):
			return tree, nil
		case err != nil && strings.Contains(err.Error(), "unknown anchor"):
			// The library would quote the name, which may be a password.
			return nil, errors.New("a value starts with * but names no anchor; put it in quotes")
		case err != nil:
			return nil, fmt.Errorf("%s; in YAML, indent evenly with spaces, and put values that hold punctuation in 'single quotes'",
				strings.TrimPrefix(err.Error(), "yaml: "))
		case isNull(next.Content[0]):
		case tree.Kind != 0:
			return nil, fmt.Errorf("line %d: a second document starts here; remove the ---", next.Line)
		default:
			tree = next.Content[0]
		}
	}
}

func parseJSON(text []byte) (*yaml.Node, error) {
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(text, new(json.RawMessage))); ok {
		line := 1 + bytes.Count(text[:max(0, syntax.Offset-1)], []byte("\n"))
		return nil, syntaxError("JSON", text, line, syntax.Error()+"; it allows no comments, and no comma after the last entry")
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	open := []*yaml.Node{{}}
	for line, read := 1, int64(0); ; read = decoder.InputOffset() {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return open[0].Content[0], nil
		} else if err != nil {
			return nil, err
		}
		line += bytes.Count(text[read:decoder.InputOffset()], []byte("\n"))
		parent, node := open[len(open)-1], &yaml.Node{Kind: yaml.ScalarNode, Line: line, Value: fmt.Sprint(token)}
		switch token {
		case json.Delim('}'), json.Delim(']'):
			open = open[:len(open)-1]
			continue
		case json.Delim('{'):
			node.Kind, open = yaml.MappingNode, append(open, node)
		case json.Delim('['):
			node.Kind, open = yaml.SequenceNode, append(open, node)
		case nil:
			node.Tag = "!!null"
		}
		parent.Content = append(parent.Content, node)
	}
}

// syntaxError names the key if the fault is a comma in its number. It quotes
// no more of the line, which may hold a secret.
func syntaxError(format string, text []byte, line int, problem string) error {
	for range line - 1 {
		_, text, _ = bytes.Cut(text, []byte("\n"))
	}
	text, _, _ = bytes.Cut(text, []byte("\n"))
	if found := commaInNumber.FindSubmatch(text); found != nil {
		return fmt.Errorf("line %d: %s: %s has no commas in numbers; write 1500 or 1.5", line, found[1], format)
	}
	return fmt.Errorf("line %d: not valid %s: %s", line, format, problem)
}
