package mqttin

import (
	"encoding/json"
	"fmt"
	"strings"
)

const (
	maxDepth = 64
	// padding is what PLCs wrap text in: a BOM, line ends, and the zeros that fill a fixed string.
	padding = "\ufeff\x00 \t\r\n"
)

// parseJSON reads JSON, also as a PLC program builds it by joining strings:
// any bare word is a value (+1.0E+02, TRUE, nan), quotes may be single or
// missing round a key, and a comma may be left over. One odd value so costs no
// other. A message that is cut short is refused, as its last number may be too.
//
// The result is made of map[string]any, []any, and strings for all the rest.
func parseJSON(text string) (any, error) {
	p := jsonParser{rest: text}
	tree, ok := p.value(0, false)
	if p.skipSpace(); !ok || p.rest != "" {
		return nil, fmt.Errorf("%.40q is not JSON, or is cut short: see byte %d", text, len(text)-len(p.rest))
	}
	return tree, nil
}

type jsonParser struct{ rest string }

func (p *jsonParser) skipSpace() {
	for p.rest != "" && p.rest[0] <= ' ' {
		p.rest = p.rest[1:]
	}
}

// eat takes the next character, if it is c.
func (p *jsonParser) eat(c byte) bool {
	if p.skipSpace(); p.rest == "" || p.rest[0] != c {
		return false
	}
	p.rest = p.rest[1:]
	return true
}

func (p *jsonParser) value(depth int, inObject bool) (node any, ok bool) {
	switch {
	case depth > maxDepth:
		return nil, false
	case p.eat('{'):
		object := map[string]any{}
		return object, p.members('}', func() (ok bool) {
			key, ok := p.text(":")
			if ok = ok && p.eat(':'); ok {
				object[key], ok = p.value(depth+1, true)
			}
			return ok
		})
	case p.eat('['):
		list := []any{}
		ok = p.members(']', func() bool {
			member, ok := p.value(depth+1, false)
			list = append(list, member)
			return ok
		})
		return list, ok
	}
	text, ok := p.text("")
	if inObject && ok {
		text += p.decimals()
	}
	return strings.Trim(text, padding), ok
}

func (p *jsonParser) members(end byte, member func() bool) bool {
	for !p.eat(end) {
		if !member() {
			return false
		}
		if !p.eat(',') {
			return p.eat(end)
		}
	}
	return true
}

// decimals takes the ",5" of {"x":12,5}. In an object it can be nothing else, unless it is a key.
func (p *jsonParser) decimals() string {
	if len(p.rest) < 2 || p.rest[0] != ',' || p.rest[1]-'0' > 9 {
		return ""
	}
	ahead := jsonParser{rest: p.rest[1:]}
	digits, _ := ahead.text(":")
	if ahead.eat(':') {
		return ""
	}
	p.rest = ahead.rest
	return "." + digits
}

// text reads a string, or a bare word up to JSON's punctuation or one of ends.
func (p *jsonParser) text(ends string) (text string, ok bool) {
	if p.skipSpace(); p.rest == "" {
		return "", false
	}
	quote := p.rest[0]
	if quote != '"' && quote != '\'' {
		end := strings.IndexAny(p.rest, `,{}[]"`+ends)
		if end < 0 {
			return "", false
		}
		text, p.rest = strings.TrimSpace(p.rest[:end]), p.rest[end:]
		return text, true
	}
	for i := 1; i < len(p.rest); i++ {
		switch p.rest[i] {
		case '\\':
			i++
		case quote:
			if text = p.rest[1:i]; strings.Contains(text, `\`) {
				text = unescape(text)
			}
			p.rest = p.rest[i+1:]
			return text, true
		}
	}
	return "", false
}

// unescape leaves text as it is where its backslashes are no escapes, as in a Windows path.
func unescape(text string) string {
	var plain string
	if json.Unmarshal([]byte(`"`+text+`"`), &plain) != nil {
		return text
	}
	return plain
}
