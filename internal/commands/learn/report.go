package learn

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/twind/twind/internal/support/table"
)

// String is the result for people.
func (r *Result) String() string {
	var parts []string
	for _, a := range r.Axes {
		parts = append(parts, a.String())
	}
	for _, warning := range r.Warnings {
		parts = append(parts, table.Wrap("", "Warning: "+warning))
	}
	return strings.Join(append(parts, r.outcome()+"\n"), "\n")
}

func (r *Result) outcome() string {
	nothing := "Found nothing to mend"
	if slices.ContainsFunc(r.Axes, func(a Axis) bool { return a.count(Unknown) > 0 }) {
		nothing += " in the keys that it could check"
	}
	switch {
	case r.Mends == 0 && r.Written != "":
		return nothing + ". The config in " + r.Written + " is unchanged."
	case r.Mends == 0:
		return nothing + "."
	case r.mended == nil:
		return "Mend the config by hand."
	case r.Backup != "":
		return "Saved the mended config as " + r.Written + ". The old file is " + r.Backup + "."
	case r.Written != "":
		return "Saved the mended config to " + r.Written + "."
	}
	return "Nothing was saved. To save the mended config, add --write and a file's name."
}

func (a *Axis) String() string {
	var out strings.Builder
	fmt.Fprintf(&out, "%s: %d strokes in %.0f s\n", a.Name, a.Strokes, a.DurationS)
	for _, group := range []struct {
		verdict Verdict
		title   string
	}{{Wrong, "Wrong"}, {Right, "Right"}, {Measured, "Measured, and not in the config"}, {Unknown, "Could not tell"}} {
		if a.count(group.verdict) > 0 {
			fmt.Fprintf(&out, "\n%s\n", group.title)
		}
		for _, f := range a.Findings {
			if f.Verdict == group.verdict {
				out.WriteString(f.String())
			}
		}
	}
	out.WriteString("\nThis recording gives\n")
	if a.count(Wrong) > 0 {
		fmt.Fprintf(&out, "  as configured: %s\n", a.Before.summary())
	}
	if a.count(Wrong) > 0 && a.After != nil {
		fmt.Fprintf(&out, "  when mended:   %s\n%s", a.After.summary(), a.After.remarks())
	} else if a.count(Wrong) == 0 {
		fmt.Fprintf(&out, "  %s\n%s", a.Before.summary(), a.Before.remarks())
	}
	return out.String()
}

func (a *Axis) count(verdict Verdict) (count int) {
	for _, f := range a.Findings {
		if f.Verdict == verdict {
			count++
		}
	}
	return count
}

func (f Finding) String() string {
	head := f.Key
	switch f.Verdict {
	case Wrong:
		head += ": " + text(f.Was) + " -> " + text(f.Value)
	case Right, Measured:
		head += ": " + text(f.Value)
	}
	return "  " + head + "\n" + table.Wrap("    ", f.Evidence+" "+f.Advice)
}

func text(value any) string {
	switch value := value.(type) {
	case nil:
		return "not set"
	case float64:
		return strconv.FormatFloat(value, 'f', -1, 64)
	}
	return fmt.Sprint(value)
}

func (t *Trial) summary() string {
	alarms := "no alarm"
	if len(t.Alarms) > 0 {
		alarms = strings.ReplaceAll(strings.Trim(fmt.Sprint(t.Alarms), "[]"), " ", ", ")
	}
	return fmt.Sprintf("%s revolutions, %s; %s", table.Number(t.Revolutions), t.WearQuality, alarms)
}

func (t *Trial) remarks() (remarks string) {
	if t.WearNote != "" {
		remarks = table.Wrap("    ", t.WearNote)
	}
	for i, name := range t.Alarms {
		remarks += table.Wrap("    ", string(name)+": "+t.messages[i])
	}
	return remarks
}
