package configs

import (
	"fmt"
	"maps"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/twind/twind/configs/internal/tags"
	"github.com/twind/twind/internal/support/confignames"
)

// Container platforms make up such variables from a service's name.
var platformVariable = regexp.MustCompile(`^[^=]*(_SERVICE_|_PORT_\d|_PORT=(tcp|udp)://)`)

// environment is the TWIND_ variables, with a note of those that a key has asked for.
type environment struct {
	values map[string]string
	asked  map[string]bool
}

func readEnvironment() environment {
	e := environment{values: map[string]string{}, asked: map[string]bool{}}
	for _, entry := range os.Environ() {
		if name, value, _ := strings.Cut(entry, "="); strings.HasPrefix(name, confignames.VariablePrefix+"_") {
			e.values[name] = value
		}
	}
	return e
}

// lookUp gives the variable of a key, and whether there is one, though it may be empty.
func (e environment) lookUp(path string) (value string, found bool) {
	if len(e.values) == 0 {
		return "", false
	}
	name := confignames.Variable(path)
	if value, found = e.values[name]; found {
		e.asked[name] = true
	}
	return value, found
}

// sets tells whether a variable sets any key of a section.
func (e environment) sets(section reflect.Type, path string) bool {
	for name, value := range e.values {
		if value != "" && strings.HasPrefix(name, confignames.Variable(path)+"_") && slices.Contains(variables(section, path), name) {
			return true
		}
	}
	return false
}

// variables lists the variables that set the keys of a section, leaving out those of lists and tables in it.
func variables(section reflect.Type, path string) []string {
	var names []string
	for _, k := range tags.Keys(section) {
		switch t := tags.Indirect(k.Type); {
		case t.Kind() == reflect.Struct:
			names = append(names, variables(t, join(path, k.Key))...)
		case t.Kind() != reflect.Slice || t.Elem().Kind() != reflect.Struct:
			names = append(names, confignames.Variable(join(path, k.Key)))
		}
	}
	return names
}

// checkSpelling refuses a variable that is nearly the name of one.
func (e environment) checkSpelling() error {
	known := variables(reflect.TypeFor[Config](), "")
	for _, name := range slices.Sorted(maps.Keys(e.values)) {
		if e.values[name] == "" || slices.Contains(known, name) {
			continue
		}
		if match, distance := nearest(name, known); distance <= 2 && strings.Count(name, "_") > 1 {
			return fmt.Errorf("%s: no such variable; did you mean %s?", name, match)
		}
	}
	return nil
}

// unused warns of each variable that no key has asked for.
func (e environment) unused() (warnings []string) {
	for _, name := range slices.Sorted(maps.Keys(e.values)) {
		if value := e.values[name]; value != "" && !e.asked[name] && !platformVariable.MatchString(name+"="+value) {
			warnings = append(warnings, name+" sets nothing; a variable spells a key of this config, as TWIND_AXES_0_MASS_KG does axes[0].mass_kg")
		}
	}
	return warnings
}
