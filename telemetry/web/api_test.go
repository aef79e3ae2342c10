package web

import (
	"encoding/csv"
	"errors"
	"io"
	"math"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

func TestAxesAreAnArrayOfPlainStates(t *testing.T) {
	s := newSite(t, "{}", true)
	states := get[[]twin.State](s, "/api/v1/axes")
	want, _ := s.State("feeder")
	if len(states) != 2 || states[0].Revolutions != want.Revolutions || want.Revolutions < 500 || !math.IsNaN(states[1].PositionMM) {
		t.Errorf("got %+v", states)
	}
	if got := get[twin.State](s, "/api/v1/axes/"+oddPath).Axis; got != oddName {
		t.Errorf("got %q", got)
	}
}

func TestAnActionReachesTheAxis(t *testing.T) {
	s := newSite(t, "{}", true)
	if open := get[[]twin.Alarm](s, "/api/v1/alarms"); len(open) != 1 || open[0].Name != alarm.Overspeed || open[0].Acknowledged {
		t.Fatalf("open alarms: %+v", open)
	}
	s.ask(actOnFeeder, `{"action": "acknowledge", "alarm": "overspeed", "by": "night shift"}`, "Content-Type: application/json; charset=utf-8")
	if !get[[]twin.Alarm](s, "/api/v1/axes/feeder/alarms")[0].Acknowledged {
		t.Error("still unacknowledged")
	}
	answer := s.ask(actOnFeeder, `{"action": "set-wear", "life_used": 0.4, "by": "night shift", "note": "used"}`)
	if !strings.Contains(answer.Body.String(), `"life_used":0.4,`) {
		t.Errorf("got %s", answer.Body)
	}
}

func TestBadRequestsSayWhatIsWrong(t *testing.T) {
	s := newSite(t, "{}", true)
	for _, c := range [][3]string{
		{"GET /api/v1/axes/feedr", "", `no axis \"feedr\"; this daemon has feeder`},
		{"GET /api/v1/events?axes=feeder", "", `no parameter \"axes\"; use axis`},
		{"GET /api/v1/events?limit=0", "", "limit: "},
		{"GET /api/v1/events?limit=10001", "", "1 to 10000"},
		{"GET /api/v1/events?axis=%zz", "", "query"},
		{"GET /api/v1/events.csv?since=yesterday", "", "since: "},
		{"GET /api/v1/axes/feeder/history?span_s=1e99", "", "span_s: "},
		{actOnFeeder, `{"action": "replace"}`, "who did it"},
		{actOnFeeder, `{"action": "acknowledge", "alarms": "slip"}`, "unknown key"},
		{actOnFeeder, strings.Repeat(" ", 1<<20), "16384 bytes"},
	} {
		if answer := s.ask(c[0], c[1]); answer.Code/100 != 4 || !strings.Contains(answer.Body.String(), c[2]) {
			t.Errorf("%s: %d %s", c[0], answer.Code, answer.Body)
		}
	}
}

func TestEventsFilterAndPage(t *testing.T) {
	s := newSite(t, "{}", true)
	s.log = nil
	for i, kind := range []twin.Kind{twin.Raised, twin.Cleared, twin.Raised, twin.Service} {
		s.Event(twin.Event{Time: time.Date(2026, 3, 1+i, 0, 0, 0, 0, time.UTC), Axis: "ab"[i/2 : i/2+1], Kind: kind, Alarm: alarm.Rules()[i].Name})
	}
	for query, want := range map[string]string{
		"": "0123", "limit=2": "23", "limit=2&before=run-2": "01", "axis=b": "23", "kind=raised": "02", "alarm=life_low": "2",
		"since=2026-03-02&until=2026-03-04": "12", "since=2026-03-03T01:00:00+01:00": "23",
	} {
		got := ""
		for _, e := range get[[]twin.Event](s, "/api/v1/events?"+query) {
			got += strings.TrimPrefix(e.ID, "run-")
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", query, got, want)
		}
	}
	if body := s.ask("GET /api/v1/events?axis=c", "").Body.String(); body != "[]\n" {
		t.Errorf("no events are %q", body)
	}
}

func TestCSVHoldsTheWholeLogAndTextStaysText(t *testing.T) {
	s := newSite(t, "{}", true)
	s.log = nil
	for range 2*eventPage + 5 {
		s.Event(twin.Event{Kind: twin.Raised, Value: new(-1.5)})
	}
	notes := map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@SUM(A1)": "'@SUM(A1)", "  =1": "'  =1", "\t=1": "\t'=1", "＝1": "'＝1",
		"a;=1": "a;'=1", "a\n=1": "a\n'=1", `Größe, "13" - 2=11`: `Größe, "13" - 2=11`,
	}
	for note := range notes {
		s.Event(twin.Event{Node: note, Axis: note, Message: note, By: note, Note: note, Before: &twin.Wear{Screw: note}})
	}
	text, marked := strings.CutPrefix(s.ask("GET /api/v1/events.csv", "").Body.String(), "\ufeff")
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || !marked || len(rows) != 1+len(s.log) {
		t.Fatalf("%d rows for %d events; mark %v, error %v", len(rows), len(s.log), marked, err)
	}
	for i, row := range rows[1:] {
		event := s.log[len(s.log)-1-i]
		want := map[string]string{"id": event.ID, "value": "-1.5"}
		if text := notes[event.Note]; text != "" {
			want = map[string]string{"node": text, "axis": text, "message": text, "by": text, "note": text, "before_screw": text}
		}
		for column, text := range want {
			if got := row[slices.Index(rows[0], column)]; got != text {
				t.Fatalf("row %d, %s: got %q, want %q", i, column, got, text)
			}
		}
	}
}

func TestHealthFailsOnlyForAStalledModel(t *testing.T) {
	s := newSite(t, "{}", true)
	for _, c := range []struct {
		report telemetry.Report
		code   int
		word   string
	}{
		{telemetry.Report{Sinks: []telemetry.Health{{Name: "mqtt", Connected: true}}}, 200, "ok"},
		{telemetry.Report{Sinks: []telemetry.Health{{Name: "mqtt"}}}, 200, "degraded"},
		{telemetry.Report{StorageFault: "the disk is full"}, 200, "degraded"},
		{telemetry.Report{Stalled: []string{"feeder"}}, 503, "stalled"},
	} {
		s.report = c.report
		if answer := s.ask("GET /healthz", ""); answer.Code != c.code || !strings.Contains(answer.Body.String(), `"status":"`+c.word) {
			t.Errorf("%+v: %d %s", c.report, answer.Code, answer.Body)
		}
	}
}

func TestABackupThatFailsPartWayIsNotTakenForWhole(t *testing.T) {
	s := newSite(t, "{}", true)
	s.backup = func(w io.Writer) error {
		_, err := io.WriteString(w, "the first pages")
		return errors.Join(err, errors.New("read error"))
	}
	url := s.listen()
	for range 2 { // the first must not leave the second locked out
		answer, err := http.Post(url+"/api/v1/backup", "", nil)
		if err != nil {
			t.Fatal(err)
		}
		if body, err := io.ReadAll(answer.Body); err == nil {
			t.Errorf("read %q with no error", body)
		}
		answer.Body.Close()
	}
}

func TestHugeHeadersAreRefused(t *testing.T) {
	url := newSite(t, "{}", true).listen()
	answer, err := http.Get(url + "/healthz?" + strings.Repeat("x", 2*maxHeaderBytes))
	if err != nil || answer.StatusCode != http.StatusRequestHeaderFieldsTooLarge {
		t.Fatal(answer, err)
	}
	answer.Body.Close()
}

func TestABusyPortNamesTheSetting(t *testing.T) {
	s := newSite(t, "{}", true)
	url := s.listen()
	cfg := *s.server.cfg
	cfg.HTTP.Listen = strings.TrimPrefix(url, "http://")
	if _, err := New(&cfg, s.plant, s.server.log); err == nil || !strings.Contains(err.Error(), "http.listen") {
		t.Error(err)
	}
}
