package web

import (
	"errors"
	"io"
	"mime"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

const longestHistory = 2 * 366 * 24 * time.Hour

// api lists the routes that docs/contract/openapi.yaml describes.
func (s *Server) api() map[string]route {
	return map[string]route{
		"GET /healthz":                     s.health,
		"GET /api/v1/axes":                 s.axes,
		"GET /api/v1/axes/{axis}":          s.axis,
		"GET /api/v1/axes/{axis}/alarms":   s.axisAlarms,
		"GET /api/v1/axes/{axis}/history":  s.history,
		"GET /api/v1/alarms":               s.alarms,
		"GET /api/v1/schedule":             s.schedule,
		"GET /api/v1/schedule.ics":         s.calendar,
		"GET /api/v1/plan":                 s.plan,
		"GET /api/v1/events":               s.events,
		"GET /api/v1/events.csv":           s.eventsCSV,
		"POST /api/v1/axes/{axis}/actions": s.privileged(s.act),
		"POST /api/v1/backup":              s.privileged(s.backup),
	}
}

func (s *Server) privileged(next route) route {
	return func(w http.ResponseWriter, r *http.Request) error {
		err := s.guard.allow(r)
		if err == nil {
			err = next(w, r)
		}
		if errors.As(err, new(*refusal)) {
			s.refused.Add(1)
			s.log.Warn("refused an HTTP action", "from", bareHost(r.RemoteAddr), "reason", err)
		}
		return err
	}
}

// health fails only when a restart could help. A server that is down or a full
// disk leaves the model and its live alarms running.
func (s *Server) health(w http.ResponseWriter, r *http.Request) error {
	report := s.backend.Health()
	report.Sinks, report.Queues = orEmpty(report.Sinks), orEmpty(report.Queues)
	word, status := "ok", http.StatusOK
	switch {
	case len(report.Stalled) > 0:
		word, status = "stalled", http.StatusServiceUnavailable
	case report.StorageFault != "", slices.ContainsFunc(report.Sinks, func(h telemetry.Health) bool { return !h.Connected }):
		word = "degraded"
	}
	return sendJSON(w, r, status, struct {
		Status string `json:"status"`
		telemetry.Report
	}{word, report})
}

func (s *Server) states() []twin.State {
	states := make([]twin.State, 0, len(s.cfg.Axes))
	for i := range s.cfg.Axes {
		if state, ok := s.backend.State(s.cfg.Axes[i].Name); ok {
			states = append(states, state)
		}
	}
	return states
}

// state finds the axis that a request's path names.
func (s *Server) state(r *http.Request) (twin.State, error) {
	state, ok := s.backend.State(r.PathValue("axis"))
	if !ok {
		return state, s.noAxis(r.PathValue("axis"))
	}
	return state, nil
}

func (s *Server) noAxis(name string) error {
	var names []string
	for i := range min(len(s.cfg.Axes), 8) {
		names = append(names, s.cfg.Axes[i].Name)
	}
	if len(names) < len(s.cfg.Axes) {
		names = append(names, "...")
	}
	return refuse(http.StatusNotFound, "no axis %.80q; this daemon has %s", name, strings.Join(names, ", "))
}

func (s *Server) axes(w http.ResponseWriter, r *http.Request) error {
	return sendJSON(w, r, http.StatusOK, s.states())
}

func (s *Server) axis(w http.ResponseWriter, r *http.Request) error {
	state, err := s.state(r)
	if err != nil {
		return err
	}
	return sendJSON(w, r, http.StatusOK, state)
}

func (s *Server) axisAlarms(w http.ResponseWriter, r *http.Request) error {
	state, err := s.state(r)
	if err != nil {
		return err
	}
	return sendJSON(w, r, http.StatusOK, s.backend.Alarms(state.Axis))
}

// openAlarms are those that are active, shelved, or came and went unseen.
func (s *Server) openAlarms(axis string) []twin.Alarm {
	open := []twin.Alarm{}
	for _, a := range s.backend.Alarms(axis) {
		if a.Active || !a.Acknowledged || a.ShelvedUntil != nil {
			open = append(open, a)
		}
	}
	return open
}

func (s *Server) alarms(w http.ResponseWriter, r *http.Request) error {
	open := []twin.Alarm{}
	for i := range s.cfg.Axes {
		open = append(open, s.openAlarms(s.cfg.Axes[i].Name)...)
	}
	return sendJSON(w, r, http.StatusOK, open)
}

func (s *Server) history(w http.ResponseWriter, r *http.Request) error {
	state, err := s.state(r)
	if err != nil {
		return err
	}
	query, err := queryOf(r, "span_s")
	if err != nil {
		return err
	}
	spanS, err := wholeNumber(query, "span_s", 3600, int(longestHistory/time.Second))
	if err != nil {
		return err
	}
	history, err := s.backend.History(r.Context(), state.Axis, time.Duration(spanS)*time.Second)
	if err != nil {
		return err
	}
	return sendJSON(w, r, http.StatusOK, history)
}

// act carries out a command, and answers with the axis as it then is.
func (s *Server) act(w http.ResponseWriter, r *http.Request) error {
	state, err := s.state(r)
	if err != nil {
		return err
	}
	// No form can send this type, which covers browsers that name no origin.
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind != "application/json" {
		return refuse(http.StatusUnsupportedMediaType, "send the action with Content-Type: application/json")
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, telemetry.MaxCommandBytes))
	if errors.As(err, new(*http.MaxBytesError)) {
		return refuse(http.StatusRequestEntityTooLarge, "an action may take %d bytes at most; shorten the note", telemetry.MaxCommandBytes)
	} else if err != nil {
		return refuse(http.StatusBadRequest, "reading the action: %v", err)
	}
	command, err := telemetry.ParseCommand(body)
	if err != nil {
		return refuse(http.StatusBadRequest, "%v", err)
	}
	if err := s.backend.Do(state.Axis, command); errors.Is(err, telemetry.ErrNotSaved) {
		return refuse(http.StatusInsufficientStorage, "%v", err)
	} else if err != nil {
		return refuse(http.StatusUnprocessableEntity, "%v", err)
	}
	return s.axis(w, r)
}

func (s *Server) backup(w http.ResponseWriter, r *http.Request) error {
	if !s.backingUp.CompareAndSwap(false, true) {
		return refuse(http.StatusServiceUnavailable, "another backup is under way; try again when it has ended")
	}
	defer s.backingUp.Store(false)
	w.Header().Set("Content-Type", "application/vnd.sqlite3")
	w.Header().Set("Content-Disposition", `attachment; filename="twind-backup.db"`)
	// A full store on a slow card can take minutes before its first byte.
	_ = http.NewResponseController(w).SetWriteDeadline(time.Time{})
	answer := &longAnswer{w: w}
	return answer.end(s.backend.Backup(r.Context(), answer))
}

// orEmpty keeps an empty list from being written as null.
func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}
