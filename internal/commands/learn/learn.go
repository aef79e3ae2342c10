// Package learn finds what a config has wrong about an axis's sensors, from a few strokes.
//
//	edges -> lines and tracks -> visits and passages -> findings -> the mended config -> a trial
//
// Unlike the twin it sees the whole recording at once, and cannot rely on the keys that it checks.
// It changes a key only on clear evidence. Anything less is reported, with the move that would settle it.
package learn

import (
	"fmt"
	"slices"

	"github.com/twind/twind/internal/support/configedit"
)

// Verdict is what the recording says of a key.
type Verdict string

// The verdicts.
const (
	Wrong    Verdict = "wrong"
	Right    Verdict = "right"
	Measured Verdict = "measured" // the config leaves the key out, and may
	Unknown  Verdict = "unknown"
)

// Finding is a verdict on one key of an axis.
type Finding struct {
	Key      string  `json:"key"`
	Verdict  Verdict `json:"verdict"`
	Was      any     `json:"was,omitempty"`
	Value    any     `json:"value,omitempty"`
	Evidence string  `json:"evidence"`
	// Advice says what would settle an unknown key.
	Advice string `json:"advice,omitempty"`
}

// Axis is what was learned of one axis.
type Axis struct {
	Name      string    `json:"axis"`
	DurationS float64   `json:"duration_s"`
	Strokes   int       `json:"strokes"`
	Findings  []Finding `json:"findings"`
	// Before is the recording with the config as it is, and After with the mended one, if there is one.
	Before *Trial `json:"before"`
	After  *Trial `json:"after,omitempty"`
}

// Result is the findings, and the config that follows from them.
type Result struct {
	Axes     []Axis   `json:"axes"`
	Warnings []string `json:"warnings,omitempty"`
	Mends    int      `json:"mends"`
	// Written is where the mended config went, and Backup where the file that it replaced did.
	Written string `json:"written,omitempty"`
	Backup  string `json:"backup,omitempty"`

	mended []byte // nil if the mends could not be made
}

// Learn studies the recording. The file is that of the recording's config.
func (r *Recording) Learn(file *File) *Result {
	result := &Result{Warnings: slices.Clone(r.warnings)}
	axes, full := r.soFar()
	if full {
		result.Warnings = append(result.Warnings, fmt.Sprintf("only the first %d edges and readings were used", mostEdges))
	}
	var settings []configedit.Setting
	for _, a := range axes {
		s := a.study()
		settings = append(settings, s.settings(a.index)...)
		result.Axes = append(result.Axes, Axis{
			Name: a.axis.Name, DurationS: (a.last - a.first).Seconds(), Strokes: len(strokes(s.travels())),
			Findings: s.findings, Before: a.try(a.axis),
		})
	}
	result.Mends = len(settings)
	mended, cfg, err := file.mend(settings)
	if err != nil {
		result.Warnings = append(result.Warnings, err.Error())
		return result
	}
	result.mended = mended
	for i, a := range axes {
		if result.Axes[i].count(Wrong) > 0 {
			result.Axes[i].After = a.try(&cfg.Axes[a.index])
		}
	}
	return result
}
