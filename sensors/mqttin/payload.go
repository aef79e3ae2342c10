package mqttin

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/support/mqttconn"
)

// wholeMessage is the items of a message that is a list itself.
const wholeMessage = "."

// payload is one message's content, which several inputs may read.
type payload struct {
	topic string
	raw   []byte

	parsed bool
	tree   any
	err    error
}

// members lists the parts of the message that may each hold a reading, and the message as a whole.
func (p *payload) members(m *configs.Message) (members []any, root any, err error) {
	if len(p.raw) > mqttconn.MaxPayload {
		return nil, nil, fmt.Errorf("the message is over the limit of %d bytes", mqttconn.MaxPayload)
	}
	if m.Format == "binary" {
		return []any{hex.EncodeToString(p.raw)}, nil, nil
	}
	if !p.parsed {
		p.tree, p.err = p.parse()
		p.parsed = true
	}
	if text, bare := p.tree.(string); bare && (m.Field != "" || m.Items != "") {
		return nil, nil, fmt.Errorf("%.40q is not JSON; for a bare value leave field out", text)
	}
	if p.err != nil || m.Items == "" {
		return []any{p.tree}, p.tree, p.err
	}
	found, ok := p.tree, true
	if m.Items != wholeMessage {
		found, ok = descend(p.tree, m.Items, false)
	}
	if !ok {
		return nil, nil, fmt.Errorf("items: %w %q%s", errNoField, m.Items, whereIs(p.tree, m.Items))
	}
	if list, isList := found.([]any); isList {
		return list, p.tree, nil
	}
	return []any{found}, p.tree, nil // some senders unwrap a list of one
}

func (p *payload) parse() (any, error) {
	text := bytes.Trim(p.raw, padding)
	isBinary := bytes.ContainsFunc(text, func(r rune) bool { return r < '\t' })
	switch {
	case isBinary && (strings.HasPrefix(p.topic, "spBv1.0/") || text[0] == sparkplugStart && len(text) > 8):
		return nil, errors.New("the message is Sparkplug B, which twind cannot read; set topic to one with JSON, or use backend: plc")
	case len(text) > 0 && (text[0] == '{' || text[0] == '['):
		return parseJSON(string(text))
	case isBinary:
		return nil, fmt.Errorf("the message is not text, but the bytes % .16X; set format: binary, and type", p.raw)
	}
	if inner, err := parseJSON(string(text)); err == nil && len(text) > 0 && text[0] == '"' {
		return unwrap(inner), nil
	}
	return string(text), nil
}

// sparkplugStart is the protobuf tag of a Sparkplug payload's timestamp.
const sparkplugStart = 0x08

// unwrap opens JSON that was sent inside a JSON string.
func unwrap(node any) any {
	if text, ok := node.(string); ok && strings.IndexAny(text, "{[") == 0 {
		if inner, err := parseJSON(text); err == nil {
			return inner
		}
	}
	return node
}

// descend follows a dotted path through objects and lists. Keys may hold dots
// themselves. With fold, letter case does not matter.
func descend(node any, path string, fold bool) (found any, ok bool) {
	node = unwrap(node)
	for end := len(path); end > 0; end = strings.LastIndexByte(path[:end], '.') {
		if found, ok = child(node, path[:end], fold); ok && end == len(path) {
			return found, true
		} else if ok {
			return descend(found, path[end+1:], fold)
		}
	}
	return nil, false
}

func child(node any, key string, fold bool) (found any, ok bool) {
	switch parent := node.(type) {
	case map[string]any:
		if found, ok = parent[key]; ok || !fold {
			return found, ok
		}
		for name, value := range parent {
			if strings.EqualFold(name, key) {
				return value, true
			}
		}
	case []any:
		if i, err := strconv.Atoi(key); err == nil && i >= 0 && i < len(parent) {
			return parent[i], true
		}
	}
	return nil, false
}

// whereIs helps to mend a path that leads nowhere.
func whereIs(node any, path string) string {
	const listed = 12
	object, ok := node.(map[string]any)
	if _, isList := node.([]any); isList {
		return fmt.Sprintf("; it is a list, so set items: %q", wholeMessage)
	} else if !ok {
		return ""
	}
	keys := slices.Sorted(maps.Keys(object))
	for _, key := range keys {
		if list, _ := object[key].([]any); len(list) > 0 {
			if _, ok := descend(list[0], strings.TrimPrefix(path, key+"."), false); ok {
				return fmt.Sprintf("; the members of a list have it, so set items: %.40q, and where to pick among them", key)
			}
		}
	}
	return fmt.Sprintf("; it has %.40q", keys[:min(len(keys), listed)])
}
