package schema

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// quotedName stands for Markdown's backticks, which a tag cannot hold.
var quotedName = regexp.MustCompile(`'([a-z_.]+)'`)

var (
	tagEntry   = regexp.MustCompile(`(\w+):"[^"]*"`)
	tagNames   = []string{"key", "unit", "doc", "is", "max", "register", "least", "percent", "bad"}
	traitNames = []string{"label", "signed", "slow", "date"}
)

// checkSpelling refuses what would otherwise be ignored in silence.
func checkSpelling(tag reflect.StructTag) error {
	for _, entry := range tagEntry.FindAllStringSubmatch(string(tag), -1) {
		if !slices.Contains(tagNames, entry[1]) {
			return fmt.Errorf("no tag %q; there are %q", entry[1], tagNames)
		}
	}
	for trait := range strings.SplitSeq(tag.Get("is"), ",") {
		if trait != "" && !slices.Contains(traitNames, trait) {
			return fmt.Errorf("no trait %q; there are %q", trait, traitNames)
		}
	}
	if tag.Get("key") == "" {
		return errors.New("it has tags, but no key")
	}
	return nil
}

func rowOf(member reflect.StructField) (row *Row, err error) {
	tag, err := member.Tag.Get, checkSpelling(member.Tag)
	number := func(name string) float64 {
		value, notNumber := strconv.ParseFloat(cmp.Or(tag(name), "0"), 64)
		err = errors.Join(err, notNumber)
		return value
	}
	traits := strings.Split(tag("is"), ",")
	is := func(trait string) bool { return slices.Contains(traits, trait) }
	row = &Row{
		Name: tag("key"), Unit: tag("unit"), Doc: quotedName.ReplaceAllString(tag("doc"), "`$1`"),
		Label: is("label"), Signed: is("signed"), Max: number("max"), Register: int(number("register")),
		Change: Change{Least: number("least"), Percent: number("percent"), Slow: is("slow")}, BadWith: tag("bad"),
	}
	switch t, zero := member.Type, reflect.Zero(member.Type); {
	case t == reflect.TypeFor[float64]():
		row.Kind = Number
	case zero.CanInt() || zero.CanUint():
		row.Kind = Whole
	case t.Kind() == reflect.Bool:
		row.Kind = Flag
	case t.Name() == "Quality":
		row.Kind = Quality
	case t.Kind() == reflect.String:
		row.Kind = Text
	case t == reflect.TypeFor[time.Time]() && is("date"):
		row.Kind = Date
	case t == reflect.TypeFor[time.Time]():
		row.Kind = Instant
	default:
		return nil, fmt.Errorf("no sink takes a %v", t)
	}
	return row, err
}
