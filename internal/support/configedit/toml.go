package configedit

import (
	"fmt"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

type tomlReader struct {
	text    string
	lengths map[string]int // of the lists of [[tables]] so far
	entries []entry
}

func tomlEntries(text string) ([]entry, error) {
	r := tomlReader{text: text, lengths: map[string]int{}}
	var parser unstable.Parser
	parser.Reset([]byte(text))
	for section := ""; parser.NextExpression(); {
		if expression := parser.Expression(); expression.Kind == unstable.KeyValue {
			r.pair(section, expression, false)
		} else {
			section = r.header(expression)
		}
	}
	return r.entries, parser.Error()
}

// header is the key of a [table] or a [[table]].
func (r *tomlReader) header(header *unstable.Node) (key string) {
	for parts := header.Key(); parts.Next(); {
		key = joinKey(key, string(parts.Node().Data))
		if parts.IsLast() && header.Kind == unstable.ArrayTable {
			r.lengths[key]++
		}
		if length := r.lengths[key]; length > 0 {
			key = fmt.Sprintf("%s[%d]", key, length-1)
		}
	}
	return key
}

func (r *tomlReader) pair(key string, pair *unstable.Node, inline bool) {
	var starts []int
	for parts := pair.Key(); parts.Next(); {
		key, starts = joinKey(key, string(parts.Node().Data)), append(starts, int(parts.Node().Raw.Offset))
	}
	from := starts[0]
	if !inline {
		from = strings.LastIndexByte(r.text[:from], '\n') + 1
	}
	r.value(entry{key: key, inline: inline, prefix: r.text[from:starts[len(starts)-1]]}, pair.Value())
}

func (r *tomlReader) value(e entry, value *unstable.Node) {
	switch items := value.Children(); value.Kind {
	case unstable.InlineTable:
		for items.Next() {
			r.pair(e.key, items.Node(), true)
		}
	case unstable.Array:
		for i := 0; items.Next(); i++ {
			r.value(entry{key: fmt.Sprintf("%s[%d]", e.key, i)}, items.Node())
		}
	default:
		if value.Raw.Length > 0 && !strings.HasSuffix(e.key, "]") {
			e.start, e.end = int(value.Raw.Offset), int(value.Raw.Offset+value.Raw.Length)
			r.entries = append(r.entries, e)
		}
	}
}
