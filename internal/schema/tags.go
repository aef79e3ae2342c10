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

func rowOf(member reflect.StructField) (row *Row, err error) {
	tag := member.Tag.Get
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
