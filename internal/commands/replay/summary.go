package replay

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/twind/twind/internal/support/table"
	"github.com/twind/twind/twin"
)

// String is the result for people: each axis's figures, then the events.
func (r *Result) String() string {
	var out strings.Builder
	for _, s := range r.Axes {
		var t table.Table
		row := func(name string, value float64, unit string) { t.Add("  "+name, table.Number(value), unit) }
		row("revolutions", s.Revolutions, "rev")
		row("travel", s.TravelKm*1000, "m")
		row("final position", s.PositionMM, "mm, "+string(s.PositionQuality))
		row("peak speed", s.PeakSpeedRPM, "rpm, of "+table.Number(s.AllowableSpeedRPM)+" allowed")
		row("peak thrust", s.PeakThrustN, "N")
		row("lead forward", s.LeadForwardMM, "mm")
		row("lead in reverse", s.LeadReverseMM, "mm")
		row("slip", s.SlipMM, "mm")
		row("life used", s.LifeUsed*100, "%, "+string(s.WearQuality))
		row("rated life", s.RatedLifeH, "h at this duty")
		fmt.Fprintf(&out, "%s, at %.3f s\n%s\n", s.Axis, seconds(s.At), t)
		if s.WearNote != "" {
			fmt.Fprintf(&out, "  The wear is %s:\n%s\n", s.WearQuality, table.Wrap("    ", s.WearNote))
		}
	}
	for _, warning := range r.Warnings {
		fmt.Fprintf(&out, "Warning: %s\n\n", warning)
	}
	if len(r.Events) == 0 {
		return out.String() + "No alarms.\n"
	}
	t := table.Table{{"time, s", "axis", "event", "alarm", "message"}}
	for _, e := range r.Events[:min(len(r.Events), cmp.Or(r.MostListed, len(r.Events)))] {
		t.Add(fmt.Sprintf("%.3f", e.TS), e.Axis, string(e.Kind), string(e.Alarm), e.Message)
	}
	if out.WriteString(t.String()); len(t)-1 < len(r.Events) {
		fmt.Fprintf(&out, "\nThese are the first of %d events; --json lists them all.\n\n%s", len(r.Events), r.raised())
	}
	return out.String()
}

// raised counts each axis's alarms.
func (r *Result) raised() table.Table {
	t, rows, counts := table.Table{{"axis", "alarm", "times raised", "first, s", "last, s"}}, map[[2]string]int{}, map[int]int{}
	for _, e := range r.Events {
		if key, atS := [2]string{e.Axis, string(e.Alarm)}, fmt.Sprintf("%.0f", e.TS); e.Kind == twin.Raised {
			if rows[key] == 0 {
				rows[key] = len(t)
				t.Add(key[0], key[1], "", atS, "")
			}
			row := rows[key]
			counts[row]++
			t[row][2], t[row][4] = fmt.Sprint(counts[row]), atS
		}
	}
	return t
}
