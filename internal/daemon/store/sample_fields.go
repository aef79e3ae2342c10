package store

import (
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/twind/twind/internal/schema"
	"github.com/twind/twind/twin"
)

// A row of samples keeps every field of twin.State: a number bit for bit, a
// few in places of their own, and any other as a text, called a label. Rows rely
// on the members' order.
var (
	fields = twin.Fields()
	labels = slices.DeleteFunc(schema.Of[twin.State](), func(f schema.Field[twin.State]) bool {
		return f.Kind == schema.Number || slices.Contains(placed, f.Name)
	})
	placed = []string{"node", "time", "seq", "simulated", "clock_synced", "status", "alarm_word", "marker_word", "replace_by"}
)

// labelText is empty for a member's zero value, which is also what a row from before the field gives.
func labelText(member reflect.Value) string {
	switch {
	case member.Kind() == reflect.String:
		return member.String()
	case member.IsZero():
		return ""
	case member.Kind() == reflect.Bool:
		return "true"
	case member.CanInt():
		return strconv.FormatInt(member.Int(), 10)
	case member.CanUint():
		return strconv.FormatUint(member.Uint(), 10)
	}
	return member.Interface().(time.Time).Format(time.RFC3339Nano)
}

// setLabel undoes labelText. What does not parse, like the empty text, gives the zero value.
func setLabel(member reflect.Value, text string) {
	switch {
	case member.Kind() == reflect.String:
		member.SetString(text)
	case member.Kind() == reflect.Bool:
		member.SetBool(text == "true")
	case member.CanInt():
		n, _ := strconv.ParseInt(text, 10, 64)
		member.SetInt(n)
	case member.CanUint():
		n, _ := strconv.ParseUint(text, 10, 64)
		member.SetUint(n)
	default:
		t, _ := time.Parse(time.RFC3339Nano, text)
		member.Set(reflect.ValueOf(t))
	}
}
