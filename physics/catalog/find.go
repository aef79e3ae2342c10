// Package catalog holds the makers' tables of slide screws, shafts, supporters
// and rails, with their misprints mended. Part numbers are found as people type
// them: letter case, spaces and dashes do not matter.
package catalog

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/agnivade/levenshtein"
)

// Parts is a selection from the catalogue.
type Parts struct {
	Screws   []Screw
	Shafts   []Shaft
	Supports []Support
}

// Find gives the parts that a name stands for: one part (SS13-15), a size
// (SS13, SA20) or a family (SNT).
func Find(name string) (Parts, error) {
	found, ok := index()[key(name)]
	if !ok {
		return Parts{}, notFound(name, Parts{Screws(), shafts(), supports()})
	}
	return Parts{slices.Clone(found.Screws), slices.Clone(found.Shafts), slices.Clone(found.Supports)}, nil
}

// index files every part under the key of each name that stands for it.
var index = sync.OnceValue(func() map[string]Parts {
	byKey := map[string]Parts{}
	file := func(add func(*Parts), names ...string) {
		for _, name := range slices.Compact(names) {
			parts := byKey[key(name)]
			add(&parts)
			byKey[key(name)] = parts
		}
	}
	for _, s := range Screws() {
		file(func(p *Parts) { p.Screws = append(p.Screws, s) }, s.Name, s.Size, "SS")
	}
	for _, s := range shafts() {
		file(func(p *Parts) { p.Shafts = append(p.Shafts, s) }, s.Name, s.Family)
	}
	for _, s := range supports() {
		size, _, _ := strings.Cut(s.Name, "-")
		file(func(p *Parts) { p.Supports = append(p.Supports, s) }, s.Name, size, s.Family)
	}
	return byKey
})

var word = regexp.MustCompile(`\pL+|\d+(\.\d+)?`)

// key reduces a name to its words and numbers, less the maker's name:
// "nb ss 13-15" and "SS13-15" both give "SS 13 15".
func key(name string) string {
	words := word.FindAllString(strings.ToUpper(name), -1)
	if len(words) > 1 && (words[0] == "NB" || words[0] == "TSK") {
		words = words[1:]
	}
	return strings.Join(words, " ")
}

// notFound says which of the parts the user may have meant.
func notFound(part string, among Parts) error {
	if sized := screwsOfSize(part); len(sized) > 0 && len(among.Screws) > 0 {
		return fmt.Errorf("no part %q; %s", part, standardLeads(sized))
	}
	kind := "part"
	if _, elsewhere := index()[key(part)]; elsewhere {
		kind = "shaft"
		if len(among.Screws) > 0 {
			kind = "screw"
		}
	}
	return fmt.Errorf("no %s %q; the nearest are %s", kind, part, strings.Join(nearest(part, among.names()), ", "))
}

func (p Parts) names() []string {
	var names []string
	for _, s := range p.Screws {
		names = append(names, s.Name)
	}
	for _, s := range p.Shafts {
		names = append(names, s.Name)
	}
	for _, s := range p.Supports {
		names = append(names, s.Name)
	}
	return names
}

// nearest picks the three names most like a part number: by the spelling of
// the family, and by size, so that SN14 is near SN13 and far from SN4.
func nearest(part string, names []string) []string {
	part = part[:min(len(part), 100)] // comparing a whole file that was pasted in would take minutes
	letters, digits, size := split(part)
	distance := map[string]float64{}
	for _, name := range names {
		l, d, s := split(name)
		distance[name] = float64(levenshtein.ComputeDistance(letters, l))
		if size > 0 && strings.HasPrefix(key(name), key(part)+" ") {
			distance[name] = 0 // only a suffix is missing
		} else if digits != d && size > 0 {
			distance[name] += 0.01 + min(math.Abs(math.Log(s/size)), 2)
		}
	}
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(distance[a], distance[b]) })
	return names[:3]
}

// split takes a part number apart. Its size is the first number in it.
func split(part string) (letters, digits string, size float64) {
	for w := range strings.FieldsSeq(key(part)) {
		if w[0] > '9' {
			letters += w
			continue
		}
		if digits == "" {
			size, _ = strconv.ParseFloat(w, 64)
		}
		digits += w
	}
	return letters, digits, size
}

func filter[T any](all []T, keep func(T) bool) []T {
	var kept []T
	for _, v := range all {
		if keep(v) {
			kept = append(kept, v)
		}
	}
	return kept
}
