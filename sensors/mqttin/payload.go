package mqttin

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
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
