package schema

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"time"
	"unsafe"
)

// Field is a row, and the way to its member of S, which is twin.State.
type Field[S any] struct {
	*Row
	member reflect.StructField
}

// Of lists the members of S that have tags, in order. It panics at a wrong tag or type, so call it at start-up.
func Of[S any]() (all []Field[S]) {
	for member := range reflect.TypeFor[S]().Fields() {
		if member.Tag == "" {
			continue
		}
		row, err := rowOf(member)
		if err != nil {
			panic(fmt.Sprintf("the state's member %s: %v", member.Name, err))
		}
		all = append(all, Field[S]{row, member})
	}
	return all
}

// Figures is Of without the labels.
func Figures[S any]() []Field[S] {
	return slices.DeleteFunc(Of[S](), func(f Field[S]) bool { return f.Label })
}

// Value is the member itself, which can be set.
func (f *Field[S]) Value(s *S) reflect.Value {
	return reflect.ValueOf(s).Elem().Field(f.member.Index[0])
}

// Float is the member of a Number. It skips reflection, since it runs for every number of every sample.
func (f *Field[S]) Float(s *S) *float64 {
	if f.Kind != Number {
		panic(f.Name + " is not a number")
	}
	return (*float64)(unsafe.Add(unsafe.Pointer(s), f.member.Offset))
}

// Time is the member of a Date or an Instant.
func (f *Field[S]) Time(s *S) *time.Time { return f.Value(s).Addr().Interface().(*time.Time) }

// Whole is the value of a Whole.
func (f *Field[S]) Whole(s *S) uint64 {
	v := f.Value(s)
	if v.CanInt() {
		return uint64(v.Int())
	}
	return v.Uint()
}

// Text is the value of a Quality, a Text or a Date, and empty when there is none.
func (f *Field[S]) Text(s *S) string {
	if f.Kind != Date {
		return f.Value(s).String()
	}
	if day := f.Time(s); !day.IsZero() {
		return day.Format(time.DateOnly)
	}
	return ""
}

// Number is the value for a sink that takes only numbers: 0 or 1 for a Flag, an
// index for a Quality, and Unix seconds for a time. It is NaN when not known, and for a Text.
func (f *Field[S]) Number(s *S) float64 {
	switch f.Kind {
	case Number:
		return *f.Float(s)
	case Whole:
		return float64(f.Whole(s))
	case Flag:
		if f.Value(s).Bool() {
			return 1
		}
		return 0
	case Quality:
		return float64(max(slices.Index(Qualities, f.Text(s)), 0))
	case Date, Instant:
		if t := f.Time(s); !t.IsZero() {
			return float64(t.Unix())
		}
	}
	return math.NaN()
}
