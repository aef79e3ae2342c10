package mqttin

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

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
