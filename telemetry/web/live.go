package web

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net/http"
	"slices"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

const (
	maxViewers = 64
	axisPace   = 100 * time.Millisecond
	fleetPace  = time.Second
)

// hello is what a page needs once, at the start of a stream.
type hello struct {
	Node    string              `json:"node"`
	Version string              `json:"version"`
	Page    string              `json:"page"`
	Access  access              `json:"access"`
	Rules   map[alarm.Name]rule `json:"rules"`
	Design  *design             `json:"design,omitempty"`
}

type rule struct {
	Unit   string `json:"unit"`
	Advice string `json:"advice"`
}

// frame is the present: of one axis, or of the fleet's rows that have changed.
type frame struct {
	Time     time.Time         `json:"time"`
	Troubles []string          `json:"troubles,omitempty"`
	State    *twin.State       `json:"state,omitempty"`
	Alarms   []twin.Alarm      `json:"alarms,omitempty"`
	Rows     []json.RawMessage `json:"rows,omitempty"`
}

// row is an axis in the overview. Its figures are rounded, so it rarely changes.
type row struct {
	Axis        string       `json:"axis"`
	Screw       string       `json:"screw"`
	Simulated   bool         `json:"simulated,omitempty"`
	Status      twin.Status  `json:"status"`
	LifeUsed    *float64     `json:"life_used"`
	RemainingH  *float64     `json:"remaining_h"`
	WearQuality twin.Quality `json:"wear_quality"`
	WearNote    string       `json:"wear_note,omitempty"`
	ReplaceBy   string       `json:"replace_by,omitempty"`
	Alarms      []rowAlarm   `json:"alarms,omitempty"`
}

type rowAlarm struct {
	Name         alarm.Name     `json:"alarm"`
	Severity     alarm.Severity `json:"severity"`
	Active       bool           `json:"active"`
	Acknowledged bool           `json:"acknowledged"`
	ShelvedUntil *time.Time     `json:"shelved_until,omitempty"`
}

// live streams server-sent events to the page: the axis that it names, or else
// the fleet. Every frame is read afresh, so a slow page skips frames.
func (s *Server) live(w http.ResponseWriter, r *http.Request) error {
	defer s.viewers.Add(-1)
	if s.viewers.Add(1) > maxViewers {
		return refuse(http.StatusServiceUnavailable, "%d pages are open already; close one", maxViewers)
	}
	greeting := s.hello(r)
	pace, fill := fleetPace, s.fleetFiller()
	name := r.URL.Query().Get("axis")
	if i := slices.IndexFunc(s.cfg.Axes, func(a configs.Axis) bool { return a.Name == name }); i >= 0 {
		greeting.Design = designOf(&s.cfg.Axes[i].Twin, s.backend.Alarms(name))
		pace, fill = axisPace, s.axisFiller(name)
	}

	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no") // asks a reverse proxy to pass frames on at once
	answer := &longAnswer{w: w}
	ticker := time.NewTicker(pace)
	defer ticker.Stop()
	var troubles []string
	err := writeEvent(answer, "hello", greeting)
	for n := 0; err == nil && r.Method == http.MethodGet; n = (n + 1) % int(time.Second/pace) {
		if n == 0 {
			troubles = s.troubles()
		}
		next := frame{Time: time.Now().UTC(), Troubles: troubles}
		fill(&next)
		err = writeEvent(answer, "frame", next)
		select {
		case <-ticker.C:
		case <-r.Context().Done():
			return nil
		}
	}
	return answer.end(err)
}

func writeEvent(w io.Writer, name string, value any) error {
	data, err := json.Marshal(value)
	if err == nil {
		_, err = fmt.Fprintf(w, "event: %s\ndata: %s\n\n", name, data)
	}
	return err
}

func (s *Server) hello(r *http.Request) hello {
	h := hello{Node: s.cfg.Node, Version: s.backend.Health().Version, Page: pageVersion(),
		Access: s.guard.access(r), Rules: map[alarm.Name]rule{}}
	for _, each := range alarm.Rules() {
		h.Rules[each.Name] = rule{each.Unit, each.Advice}
	}
	return h
}

// troubles are the daemon's own, which no axis's alarm tells of.
func (s *Server) troubles() (troubles []string) {
	report := s.backend.Health()
	if n := len(report.Stalled); n > 0 {
		troubles = append(troubles, fmt.Sprintf("Figures are stale: the model is not being fed (%d of the axes, first %s)", n, report.Stalled[0]))
	}
	for _, sink := range report.Sinks {
		if !sink.Connected {
			troubles = append(troubles, "No connection to "+sink.Name)
		}
	}
	return troubles
}

func (s *Server) axisFiller(name string) func(*frame) {
	return func(f *frame) {
		if state, ok := s.backend.State(name); ok {
			f.State, f.Alarms = &state, s.openAlarms(name)
		}
	}
}

func (s *Server) fleetFiller() func(*frame) {
	sent := make([]json.RawMessage, len(s.cfg.Axes))
	return func(f *frame) {
		for i := range s.cfg.Axes {
			if next, err := json.Marshal(s.row(&s.cfg.Axes[i])); err == nil && !slices.Equal(next, sent[i]) {
				sent[i] = next
				f.Rows = append(f.Rows, next)
			}
		}
	}
}

func (s *Server) row(axis *configs.Axis) row {
	state, _ := s.backend.State(axis.Name)
	out := row{Axis: axis.Name, Screw: axis.Twin.Mechanics.Screw.Name, Simulated: state.Simulated, Status: state.Status,
		LifeUsed: rounded(state.LifeUsed, 1000), RemainingH: rounded(state.RemainingH, 1), WearQuality: state.WearQuality, WearNote: state.WearNote}
	if !state.ReplaceBy.IsZero() {
		out.ReplaceBy = state.ReplaceBy.Format(time.DateOnly)
	}
	for _, a := range s.openAlarms(axis.Name) {
		out.Alarms = append(out.Alarms, rowAlarm{a.Name, a.Severity, a.Active, a.Acknowledged, a.ShelvedUntil})
	}
	return out
}

// rounded is v to the nearest 1/parts, or nil when it is not known.
func rounded(v, parts float64) *float64 {
	if math.IsNaN(v) {
		return nil
	}
	return new(math.Round(v*parts) / parts)
}
