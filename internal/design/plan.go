package design

import (
	"cmp"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"math"
	"strings"

	"github.com/twind/twind/internal/support/table"
	"github.com/twind/twind/physics"
)

// Plans is the plan of each of a node's axes.
type Plans struct {
	Node string `json:"node"`
	Axes []Plan `json:"axes"`
}

// Plan says whether an axis lasts as long as it is to, and what would get it there.
type Plan struct {
	Axis  string `json:"axis"`
	Screw string `json:"screw"`
	// Design is equal for equal mechanics. It tells whether a daemon runs the config at hand.
	Design string `json:"design"`

	// What it goes by.
	Hours              Number `json:"hours"`
	HoursPerDay        Number `json:"hours_per_day"`
	ReliabilityPercent int    `json:"reliability_percent"`
	LifeUsed           Number `json:"life_used"`
	GuideLifeUsed      Number `json:"guide_life_used"`
	PreloadN           Number `json:"preload_n"`
	RequiredThrustN    Number `json:"required_thrust_n"`
	CyclesPerMin       Number `json:"cycles_per_min"`

	Lasts           *bool  `json:"lasts"`
	LastsAtPercent  *int   `json:"lasts_at_percent"` // the highest reliability at which it does
	RemainingH      Number `json:"remaining_h"`
	GuideRemainingH Number `json:"guide_remaining_h"`

	// Each of these is with all else unchanged.
	MaxPreloadN     Number  `json:"max_preload_n"`
	MaxCyclesPerMin Number  `json:"max_cycles_per_min"`
	SmallestScrew   *string `json:"smallest_screw"`

	Verdict string   `json:"verdict"`
	Advice  []string `json:"advice"`
	Notes   []string `json:"notes"`
}

// Fingerprint is a Plan's Design.
func Fingerprint(a *physics.Axis) string {
	text, _ := json.Marshal(a) // a config has only finite numbers
	return fmt.Sprintf("%08x", crc32.ChecksumIEEE(text))
}

func (p Plans) String() string {
	var texts []string
	for _, axis := range p.Axes {
		texts = append(texts, axis.String())
	}
	return strings.Join(texts, "\n")
}

func (p Plan) String() string {
	used := func(share Number) string { return cmp.Or(percent(Number(math.Round(float64(share)*1000)/10)), "-") }
	_, mostPreload := roundedInwards(p.RequiredThrustN, p.MaxPreloadN)
	rows := table.Table{{"", "now", "at most", ""}}
	rows.Add("preload", p.PreloadN.String(), mostPreload, "N")
	rows.Add("cycles", p.CyclesPerMin.String(), roundedDown(p.MaxCyclesPerMin), "/min")
	rows.Add(fmt.Sprintf("%s, %s used, lasts", p.Screw, used(p.LifeUsed)), p.RemainingH.String(), "", "h")
	if p.GuideLifeUsed.known() {
		rows.Add(fmt.Sprintf("bushings, %s used, last", used(p.GuideLifeUsed)), p.GuideRemainingH.String(), "", "h")
	}
	text := table.Wrap("", p.Axis+": "+p.Verdict) + "\n" + rows.String() + "\n"
	if len(p.Advice) > 0 {
		text += "Any one of these gets it there:\n"
	}
	for _, advice := range p.Advice {
		text += "- " + table.Wrap("  ", advice)[2:]
	}
	for _, note := range p.Notes {
		text += table.Wrap("", note)
	}
	return text
}
