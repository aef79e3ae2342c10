package store

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/twind/twind/twin"
)

// worn returns a store in which axis a has 30 revolutions and b has 10.
func worn(t *testing.T) *running {
	r := start(t, options(t, "a", "b"))
	r.run(3)
	r.move(1)
	return r
}

// with restarts the store with other axes.
func (r *running) with(axes ...Axis) *running {
	r.close()
	o := r.options
	o.Axes = axes
	return start(r.t, o)
}

func (r *running) hasHistory(axis string) bool {
	past, err := r.History(context.Background(), axis, time.Now().Add(time.Minute), time.Hour)
	must(r.t, err)
	return slices.ContainsFunc(past.Series["life_used"].Max, func(v *float32) bool { return v != nil })
}

func TestChangesToTheAxes(t *testing.T) {
	a, b := Axis{Name: "a"}, Axis{Name: "b"}
	renamed := Axis{Name: "c", RenamedFrom: "a"}
	onFakeClock(t, "a rename moves wear, seq and history, once", func(t *testing.T) {
		r := worn(t).with(b, renamed)
		want(t, "history", []bool{r.hasHistory("a"), r.hasHistory("c")}, []bool{false, true})
		want(t, "next seq", r.move(1).Seq, 4)
		r = r.with(b, renamed, a).with(b, renamed, a)
		want(t, "revolutions", []float64{r.revolutions(0), r.revolutions(1), r.revolutions(2)}, []float64{10, 40, 0})
		want(t, "news", r.messages(twin.Ledger), []string{"The axis a is renamed to c, with its wear: 30 revolutions, 0.0 % of life used."})
	})
	onFakeClock(t, "two axes can swap names", func(t *testing.T) {
		swapped := []Axis{{Name: "a", RenamedFrom: "b"}, {Name: "b", RenamedFrom: "a"}}
		r := worn(t).with(swapped...).with(swapped...)
		want(t, "revolutions", []float64{r.revolutions(0), r.revolutions(1)}, []float64{10, 30})
		want(t, "history", r.hasHistory("a") && r.hasHistory("b"), true)
	})
	onFakeClock(t, "a removed axis keeps its wear", func(t *testing.T) {
		r := worn(t).with(b).with(b)
		want(t, "news", r.messages(twin.Ledger), []string{"The axis a is no longer in the config. Its wear is kept: 30 revolutions, 0.0 % of life used."})
		r = r.with(b, a)
		want(t, "revolutions", r.revolutions(1), 30)
		want(t, "history", r.hasHistory("a"), true)
		r.wantLogged(twin.Ledger, "back in the config")
	})
	onFakeClock(t, "a rename with no renamed_from raises a doubt, and can be owned up to later", func(t *testing.T) {
		r := worn(t).with(b, Axis{Name: "c"})
		wantError(t, errors.New(r.Account(1).Recall().Doubt), "set renamed_from: a")
		r.move(1)
		r = r.with(b, renamed)
		want(t, "revolutions", r.revolutions(1), 40)
		want(t, "doubt", r.Account(1).Recall().Doubt, "")
	})
	onFakeClock(t, "so it does if the old name went at an earlier start", func(t *testing.T) {
		r := worn(t).with(b).with(b, Axis{Name: "c"})
		r.wantDoubt(1, "set renamed_from: a")
		r.move(1)
		r = r.with(b, renamed)
		want(t, "wear", []any{r.revolutions(1), r.doubt(1)}, []any{40.0, ""})
	})
	onFakeClock(t, "so it does if the new name had a little wear once", func(t *testing.T) {
		worn(t).with(a).with(b).wantDoubt(0, "set renamed_from: a")
	})
	onFakeClock(t, "a rename on the mock moves the real record too", func(t *testing.T) {
		r := worn(t).with(b, Axis{Name: "c", RenamedFrom: "a", Simulated: true}).with(b, Axis{Name: "c"})
		want(t, "wear", []any{r.revolutions(1), r.doubt(1), r.hasHistory("c")}, []any{30.0, "", true})
	})
	onFakeClock(t, "a rename on the mock with no renamed_from raises a doubt on the real axis", func(t *testing.T) {
		worn(t).with(b, Axis{Name: "c", Simulated: true}).with(b, Axis{Name: "c"}).wantDoubt(1, "set renamed_from: a")
	})
	onFakeClock(t, "a renamed_from that stays takes nothing from a later axis of the old name", func(t *testing.T) {
		simulated := Axis{Name: "c", RenamedFrom: "a", Simulated: true}
		r := start(t, options(t, "b")).with(b, simulated).with(b, simulated, a)
		r.move(2)
		want(t, "revolutions", r.with(b, simulated, a).revolutions(2), 10)
	})
	onFakeClock(t, "a misspelt renamed_from can be mended", func(t *testing.T) {
		r := worn(t).with(b).with(b, Axis{Name: "c", RenamedFrom: "A"})
		wantError(t, errors.New(r.Account(1).Recall().Doubt), "set renamed_from: a")
		want(t, "revolutions", r.with(b, renamed).revolutions(1), 30)
	})
	onFakeClock(t, "a rename onto an axis with wear of its own is refused", func(t *testing.T) {
		r := worn(t)
		r.close()
		o := r.options
		o.Axes = []Axis{{Name: "b", RenamedFrom: "a"}}
		_, err := Open(o)
		wantError(t, err, "axis b: renamed_from: a has wear on record (30 revolutions")
		wantError(t, err, "set-wear --add --revolutions 30 ")
		want(t, "revolutions", start(t, r.options).revolutions(1), 10)
	})
	onFakeClock(t, "simulated and real wear never meet", func(t *testing.T) {
		simulated := Axis{Name: "a", Simulated: true}
		r := worn(t).with(simulated, Axis{Name: "c", Simulated: true, RenamedFrom: "b"})
		want(t, "memories", []twin.Memory{r.Account(0).Recall(), r.Account(1).Recall()}, []twin.Memory{{}, {}})
		want(t, "history", r.hasHistory("a"), false)
		want(t, "next seq", r.move(0).Seq, 4)
		r = r.with(a, b)
		want(t, "real revolutions", r.revolutions(0), 30)
		want(t, "next seq", r.move(0).Seq, 5)
		want(t, "simulated revolutions", r.with(simulated).revolutions(0), 10)
	})
}
