package replay

import (
	"fmt"
	"strings"

	"github.com/twind/twind/internal/support/table"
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
	for _, e := range r.Events {
		t.Add(fmt.Sprintf("%.3f", e.TS), e.Axis, string(e.Kind), string(e.Alarm), e.Message)
	}
	return out.String() + t.String()
}
