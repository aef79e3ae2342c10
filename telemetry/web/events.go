package web

import (
	"bufio"
	"encoding/csv"
	"math"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

const (
	eventPage  = 1000
	mostEvents = 10_000
)

// events answers with the newest events that match, in the order they happened.
func (s *Server) events(w http.ResponseWriter, r *http.Request) error {
	filter, err := eventFilter(r, eventPage, mostEvents)
	if err != nil {
		return err
	}
	events, err := s.backend.Events(r.Context(), filter)
	if err != nil {
		return err
	}
	slices.Reverse(events)
	return sendJSON(w, r, http.StatusOK, orEmpty(events))
}

func eventFilter(r *http.Request, defaultLimit, mostLimit int) (f telemetry.EventFilter, err error) {
	query, err := queryOf(r, "axis", "kind", "alarm", "since", "until", "before", "limit")
	if err != nil {
		return f, err
	}
	f.Axis, f.Before = query.Get("axis"), query.Get("before")
	f.Kind, f.Alarm = twin.Kind(query.Get("kind")), alarm.Name(query.Get("alarm"))
	if f.Since, err = instant(query, "since"); err != nil {
		return f, err
	}
	if f.Until, err = instant(query, "until"); err != nil {
		return f, err
	}
	f.Limit, err = wholeNumber(query, "limit", defaultLimit, mostLimit)
	return f, err
}

func instant(query url.Values, name string) (time.Time, error) {
	// An offset's plus sign, typed into a URL, arrives as a space.
	text := strings.ReplaceAll(query.Get(name), " ", "+")
	if text == "" {
		return time.Time{}, nil
	}
	for _, layout := range []string{time.RFC3339, time.DateOnly} {
		if t, err := time.Parse(layout, text); err == nil {
			return t, nil
		}
	}
	return time.Time{}, refuse(http.StatusBadRequest, "%s: %.80q is not a time; write it like 2026-03-01 or 2026-03-01T06:00:00Z", name, query.Get(name))
}

// eventsCSV streams every event that matches, newest first, a page at a time.
func (s *Server) eventsCSV(w http.ResponseWriter, r *http.Request) error {
	filter, err := eventFilter(r, math.MaxInt32, math.MaxInt32)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	w.Header().Set("Content-Disposition", `attachment; filename="twind-events.csv"`)
	answer := &longAnswer{w: w}
	buffer := bufio.NewWriter(answer)
	_, _ = buffer.WriteString("\ufeff") // without it Excel assumes a legacy code page
	out := csv.NewWriter(buffer)
	out.UseCRLF = true
	_ = out.Write(csvHeader)
	for left := filter.Limit; left > 0 && out.Error() == nil; left -= eventPage {
		filter.Limit = min(left, eventPage)
		events, err := s.backend.Events(r.Context(), filter)
		if err != nil {
			return answer.end(err)
		}
		for i := range events {
			_ = out.Write(csvRow(&events[i]))
		}
		if len(events) < filter.Limit {
			break
		}
		filter.Before = events[len(events)-1].ID
	}
	out.Flush()
	return answer.end(out.Error())
}

var csvHeader = []string{"time", "node", "axis", "kind", "alarm", "severity", "value", "limit", "message", "action", "by", "note",
	"before_screw", "before_revolutions", "before_operating_h", "before_life_used", "id"}

func csvRow(e *twin.Event) []string {
	before := make([]string, 4)
	if b := e.Before; b != nil {
		before = []string{csvText(b.Screw), csvNumber(&b.Revolutions), csvNumber(&b.OperatingH), csvNumber(&b.LifeUsed)}
	}
	return slices.Concat([]string{
		e.Time.UTC().Format("2006-01-02T15:04:05.000Z"), csvText(e.Node), csvText(e.Axis), string(e.Kind),
		string(e.Alarm), string(e.Severity), csvNumber(e.Value), csvNumber(e.Limit), csvText(e.Message),
		string(e.Action), csvText(e.By), csvText(e.Note),
	}, before, []string{csvText(e.ID)})
}

// formulaStart also looks past the places where a spreadsheet that expects
// semicolons or tabs would start a new cell.
var formulaStart = regexp.MustCompile(`(^|[;\t\r\n])([ "]*[-=+@－＝＋＠])`)

// csvText keeps a spreadsheet from running text as a formula.
func csvText(text string) string { return formulaStart.ReplaceAllString(text, "$1'$2") }

func csvNumber(v *float64) string {
	if v == nil {
		return ""
	}
	return strconv.FormatFloat(*v, 'f', -1, 64)
}
