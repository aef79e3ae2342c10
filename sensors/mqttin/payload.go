package mqttin

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/twind/twind/internal/mqttconn"
)

var errNoField = errors.New("the message has no field")

// payload is one message's content, which several inputs may read.
type payload struct {
	text    []byte
	decoded bool
	tree    any
}

// newPayload trims what PLCs wrap text in: a BOM, line ends, and the zeros that pad a fixed string.
func newPayload(raw []byte) (*payload, error) {
	if len(raw) > mqttconn.MaxPayload {
		return nil, fmt.Errorf("the message is over the limit of %d bytes", mqttconn.MaxPayload)
	}
	return &payload{text: bytes.Trim(raw, "\ufeff\x00 \t\r\n")}, nil
}

// scalar is the text of a JSON field, or of the whole payload if path is empty.
func (p *payload) scalar(path string) (string, error) {
	if path == "" {
		return strings.Trim(string(p.text), `"`), nil
	}
	if !p.decoded && json.Valid(p.text) {
		decoder := json.NewDecoder(bytes.NewReader(p.text))
		decoder.UseNumber()
		p.decoded = decoder.Decode(&p.tree) == nil
	}
	if !p.decoded {
		return "", fmt.Errorf("%.40q is not JSON; for a bare value leave field out", p.text)
	}
	switch found, ok := descend(p.tree, path); leaf := found.(type) {
	case string:
		return strings.TrimSpace(leaf), nil
	case json.Number, bool:
		return fmt.Sprint(leaf), nil
	default:
		if !ok {
			return "", fmt.Errorf("%w %q", errNoField, path)
		}
		if leaf == nil {
			return "null", nil
		}
		return "", fmt.Errorf("the field %q is a list or an object", path)
	}
}

// descend follows a dotted path through objects and lists. Keys may hold dots themselves.
func descend(node any, path string) (found any, ok bool) {
	for end := len(path); end > 0; end = strings.LastIndexByte(path[:end], '.') {
		var child any
		ok = false
		switch parent := node.(type) {
		case map[string]any:
			child, ok = parent[path[:end]]
		case []any:
			if i, err := strconv.Atoi(path[:end]); err == nil && i >= 0 && i < len(parent) {
				child, ok = parent[i], true
			}
		}
		if ok && end == len(path) {
			return child, true
		}
		if ok {
			return descend(child, path[end+1:])
		}
	}
	return nil, false
}

// parseLevel returns 0 or 1.
func parseLevel(text string) (float64, error) {
	switch strings.ToLower(text) {
	case "true", "on":
		return 1, nil
	case "false", "off":
		return 0, nil
	}
	if n, err := parseNumber(text); err == nil && (n == 0 || n == 1) {
		return n, nil
	}
	return 0, fmt.Errorf("%.40q is not 0, 1, true, false, ON or OFF%s", text, fieldHint(text))
}

func parseNumber(text string) (float64, error) {
	n, err := strconv.ParseFloat(text, 64)
	if err != nil || strings.Trim(text, "0123456789+-.eE") != "" { // ParseFloat takes NaN, Inf and hex too
		return 0, fmt.Errorf("%.40q is not a number such as 12.5%s", text, fieldHint(text))
	}
	return n, nil
}

func fieldHint(text string) string {
	if strings.HasPrefix(text, "{") {
		return "; for JSON set field"
	}
	return ""
}

// parseStamp returns the sender's time since 1970. A time with no zone is taken
// as UTC, which does no harm: only differences are used.
func parseStamp(text string) (time.Duration, error) {
	const lastSecond = 7e9 // in 2191; differences up to there fit a Duration
	if n, err := parseNumber(text); err == nil && n >= 0 {
		for unit := time.Second; unit > 0; unit /= 1000 {
			if ns := n * float64(unit); ns < lastSecond*float64(time.Second) {
				whole, fraction := math.Modf(n)
				return time.Duration(whole)*unit + time.Duration(fraction*float64(unit)).Round(time.Microsecond), nil
			}
		}
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05"} {
		t, err := time.Parse(layout, strings.Replace(strings.ToUpper(text), " ", "T", 1))
		if err == nil && t.Unix() >= 0 && t.Unix() < lastSecond {
			return time.Duration(t.UnixNano()), nil
		}
	}
	return 0, fmt.Errorf("%.40q is not a time: RFC 3339, or seconds or milliseconds since 1970", text)
}
