package configs

import (
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/twind/twind/configs/internal/tags"
)

const envPrefix = "TWIND"

func isPath(k tags.Key) bool { return k.Key == "state_dir" || strings.HasSuffix(k.Key, "_file") }

func envName(path string) string {
	return envPrefix + "_" + strings.ToUpper(strings.ReplaceAll(path, ".", "_"))
}

// variables lists the environment variables that set the keys of a section.
func variables(section reflect.Type, path string) []string {
	var names []string
	for _, k := range tags.Keys(section) {
		switch t := tags.Indirect(k.Type); {
		case t.Kind() == reflect.Struct:
			names = append(names, variables(t, join(path, k.Key))...)
		case t.Kind() != reflect.Slice || t.Elem().Kind() != reflect.Struct:
			names = append(names, envName(join(path, k.Key)))
		}
	}
	return names
}

// checkEnvironment refuses a misspelt variable. Others with the prefix pass,
// since container platforms make up their own from a service's name.
func checkEnvironment() error {
	known := variables(reflect.TypeFor[Config](), "")
	for _, entry := range os.Environ() {
		name, value, _ := strings.Cut(entry, "=")
		if !strings.HasPrefix(name, envPrefix+"_") || value == "" || slices.Contains(known, name) {
			continue
		}
		if match, distance := nearest(name, known); distance <= 2 && strings.Count(name, "_") > 1 {
			return fmt.Errorf("%s: no such variable; did you mean %s?", name, match)
		}
	}
	return nil
}

func nearest(word string, choices []string) (match string, distance int) {
	word = word[:min(len(word), 100)]
	distance = len(word) + 100
	for _, choice := range choices {
		if d := levenshtein.ComputeDistance(strings.ToLower(word), strings.ToLower(choice)); d < distance {
			match, distance = choice, d
		}
	}
	return match, distance
}

// suggest says what to write in place of an unknown word.
func suggest(word string, choices []string) string {
	// A key is most often wrong by a missing unit.
	for _, choice := range choices {
		if strings.HasPrefix(choice, word+"_") {
			return fmt.Sprintf("did you mean %s?", choice)
		}
	}
	if match, distance := nearest(word, choices); distance <= 1+len(match)/4 {
		return fmt.Sprintf("did you mean %s?", match)
	}
	return "choose from " + strings.Join(choices, ", ")
}
