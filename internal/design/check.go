// Package design is the calculator: it reviews an axis, sizes a screw, reports
// on a shaft and lists parts. The mechanics are those of package physics, which
// the daemon runs too. Each result prints as a table, and marshals as JSON.
package design

import (
	"fmt"
	"math"
)

// Verdict is how a figure stands to its limit. A figure with no limit has none.
type Verdict string

// Only Broken fails a design.
const (
	OK      Verdict = "ok"
	Caution Verdict = "caution"
	Broken  Verdict = "broken"
)

// Check is one line of a review: a figure, beside its limit if it has one.
type Check struct {
	Name          string  `json:"name"`
	Label         string  `json:"label"`
	Value         Number  `json:"value"`
	Unit          string  `json:"unit"`
	Limit         Number  `json:"limit"`
	LimitIs       string  `json:"limit_is,omitempty"`
	MarginPercent Number  `json:"margin_percent"` // of the limit; negative past it
	Verdict       Verdict `json:"verdict,omitempty"`
	Advice        string  `json:"advice,omitempty"`
}

func figure(name, label string, value float64, unit string) Check {
	return Check{Name: name, Label: label, Value: Number(value), Unit: unit, Limit: Number(unknown), MarginPercent: Number(unknown)}
}

// atMost sets an upper limit. A limit of 0 is none.
func (c Check) atMost(limit float64, limitIs, advice string) Check {
	return c.limited(limit, limit-float64(c.Value), limitIs, advice)
}

// atLeast sets a lower limit. A limit of 0 is none.
func (c Check) atLeast(limit float64, limitIs, advice string) Check {
	return c.limited(limit, float64(c.Value)-limit, limitIs, advice)
}

func (c Check) limited(limit, room float64, limitIs, advice string) Check {
	if limit == 0 {
		return c
	}
	// A preload of 102.9 N must meet a thrust that sums to 102.90000000000001.
	if math.Abs(room) < 1e-9*limit {
		room = 0
	}
	c.Limit, c.LimitIs, c.MarginPercent, c.Verdict = Number(limit), limitIs, Number(100*room/limit), OK
	if room < 0 {
		c.Verdict, c.Advice = Broken, advice
	}
	return c
}

// advisory makes a limit one that a sound design may pass.
func (c Check) advisory() Check {
	if c.Verdict == Broken {
		c.Verdict = Caution
	}
	return c
}

// caution flags a figure that breaks no limit.
func (c Check) caution(when bool, advice string) Check {
	if when && c.Verdict != Broken {
		c.Verdict, c.Advice = Caution, advice
	}
	return c
}

// shortfall says which limit a figure is past, and by how much.
func (c Check) shortfall() string {
	side := "over"
	if c.Value < c.Limit {
		side = "under"
	}
	return fmt.Sprintf("%s %s %s is %s %s %s, %s %[3]s", c.Label, c.Value, c.Unit, percent(-c.MarginPercent), side, c.LimitIs, c.Limit)
}

func percent(n Number) string {
	switch {
	case !n.known():
		return ""
	case n != 0 && math.Abs(float64(n)) < 0.05:
		return fmt.Sprintf("%.1g %%", float64(n))
	}
	return fmt.Sprintf("%.1f %%", float64(n))
}
