package client

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/twind/twind/internal/support/table"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

// Status is some axes and their open alarms.
type Status struct {
	Axes   []twin.State `json:"axes"`
	Alarms []twin.Alarm `json:"alarms"`
}

// Status reads the named axes, or else all.
func (c *Client) Status(ctx context.Context, axes ...string) (s Status, err error) {
	if len(axes) == 0 {
		if err := c.call(ctx, http.MethodGet, nil, &s.Axes, "axes"); err != nil {
			return s, err
		}
	}
	for _, axis := range axes {
		var state twin.State
		if err := c.call(ctx, http.MethodGet, nil, &state, "axes", axis); err != nil {
			return s, err
		}
		s.Axes = append(s.Axes, state)
	}
	err = c.call(ctx, http.MethodGet, nil, &s.Alarms, "alarms")
	s.Alarms = slices.DeleteFunc(s.Alarms, func(a twin.Alarm) bool { return len(axes) > 0 && !slices.Contains(axes, a.Axis) })
	return s, err
}

// StorageWarning says why the daemon's state will not outlast a reboot. It is empty if the daemon does not tell.
func (c *Client) StorageWarning(ctx context.Context) string {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	request, _ := http.NewRequestWithContext(ctx, http.MethodGet, c.base.JoinPath("healthz").String(), nil) // New has parsed the address
	response, err := c.http.Do(request)
	if err != nil {
		return ""
	}
	defer response.Body.Close()
	var health telemetry.Report
	_ = json.NewDecoder(response.Body).Decode(&health)
	return health.StorageWarning
}

func (s Status) String() string {
	if len(s.Alarms) == 0 {
		return s.AxisTable() + "\nNo open alarms.\n"
	}
	alarms := table.Table{{"axis", "alarm", "severity", "state", "since", "what happened"}}
	for _, a := range s.Alarms {
		alarms.Add(a.Axis, string(a.Name), string(a.Severity), standing(a), localTime(a.Since), a.Message)
	}
	return s.AxisTable() + "\n" + alarms.String()
}

var statusWords = map[twin.Status]string{
	twin.Normal: "normal", twin.Failure: "failure", twin.FunctionCheck: "function check",
	twin.OutOfSpecification: "out of specification", twin.MaintenanceRequired: "maintenance required",
}

// AxisTable lays out the axes, without their alarms.
func (s Status) AxisTable() string {
	axes := table.Table{
		{"axis", "status", "position", "speed", "life used", "run", "left", "replace by", "wear"},
		{"", "", "mm", "rpm", "%", "h", "h", "", ""},
	}
	withGuides := slices.ContainsFunc(s.Axes, func(state twin.State) bool { return state.GuideLifeUsed > 0 || state.GuideRemainingKm > 0 })
	if withGuides {
		axes[0], axes[1] = append(axes[0], "bushings used"), append(axes[1], "%")
	}
	for _, state := range s.Axes {
		name, date := state.Axis, "-"
		if state.Simulated {
			name += " (simulated)"
		}
		if !state.ReplaceBy.IsZero() {
			date = state.ReplaceBy.Format(time.DateOnly)
		}
		axes.Add(name, statusWords[state.Status], figure(state.PositionMM, 0), figure(state.SpeedRPM, 0),
			figure(100*state.LifeUsed, 1), figure(state.OperatingH, 0), figure(state.RemainingH, 0), date, string(state.WearQuality))
		if last := &axes[len(axes)-1]; withGuides {
			*last = append(*last, figure(100*state.GuideLifeUsed, 1))
		}
	}
	return axes.String() + s.wearNotes()
}

// wearNotes gives each note once, under the axes that share it.
func (s Status) wearNotes() (text string) {
	var notes []string
	axes := map[string][]string{}
	for _, state := range s.Axes {
		if state.WearNote != "" && axes[state.WearNote] == nil {
			notes = append(notes, state.WearNote)
		}
		axes[state.WearNote] = append(axes[state.WearNote], state.Axis)
	}
	for _, note := range notes {
		text += fmt.Sprintf("\nThe wear of %s is not measured:\n%s", strings.Join(axes[note], ", "), table.Wrap("  ", note))
	}
	return text
}

func standing(a twin.Alarm) string {
	switch {
	case a.ShelvedUntil != nil:
		return "shelved until " + localTime(a.ShelvedUntil)
	case !a.Active:
		return "returned, unacknowledged"
	case a.Acknowledged:
		return "active, acknowledged"
	}
	return "active, unacknowledged"
}

func localTime(t *time.Time) string {
	if t == nil {
		return "-"
	}
	return t.Local().Format(time.DateTime)
}

func figure(v float64, digits int) string {
	if math.IsNaN(v) {
		return "-"
	}
	return fmt.Sprintf("%.*f", digits, v)
}
