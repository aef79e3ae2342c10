package alarm_test

import (
	"math"
	"testing"
	"time"

	"github.com/twind/twind/twin/alarm"
)

// follow gives a point one value a second, and draws when it was active.
func follow(p *alarm.Point, values ...float64) (drawn string) {
	for i, value := range values {
		p.Update(time.Duration(i)*time.Second, value)
		drawn += map[bool]string{false: ".", true: "#"}[p.Active]
	}
	return drawn
}

func TestTriggers(t *testing.T) {
	for name, c := range map[string]struct {
		trigger alarm.Trigger
		values  []float64
		want    string
	}{
		"deadband":  {alarm.Trigger{Limit: 10, Deadband: 2}, []float64{10, 11, 9, 7, 9}, ".##.."},
		"below":     {alarm.Trigger{Limit: 20, Deadband: 1, Below: true}, []float64{21, 20, 21, 22}, ".##."},
		"on delay":  {alarm.Trigger{Limit: 1, OnDelay: 2 * time.Second}, []float64{2, 2, 0, 2, 2, 2}, ".....#"},
		"off delay": {alarm.Trigger{Limit: 1, OffDelay: 2 * time.Second}, []float64{2, 0, 0, 2, 0, 0, 0}, "######."},
		"no news":   {alarm.Trigger{Limit: 1}, []float64{math.NaN(), 2, math.NaN(), 0}, ".##."},
		"disabled":  {alarm.Trigger{Limit: 1}.With(alarm.Settings{Disabled: true}), []float64{2, 2}, ".."},
	} {
		if got := follow(&alarm.Point{Trigger: c.trigger}, c.values...); got != c.want {
			t.Errorf("%s: %s, want %s", name, got, c.want)
		}
	}
}

func TestAChatteringAlarmIsHeldUntilItHasBeenQuiet(t *testing.T) {
	p := &alarm.Point{Trigger: alarm.Trigger{Limit: 0.5}}
	if got := follow(p, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0); got != "#.#.#.#.#.####" {
		t.Fatal(got)
	}
	if p.Update(72*time.Second, 0) || !p.Update(73*time.Second, 0) {
		t.Error("it did not clear after a quiet minute")
	}
	if !p.Update(time.Hour, 1) || !p.Update(time.Hour+time.Second, 0) {
		t.Error("it is still held an hour later")
	}
}
