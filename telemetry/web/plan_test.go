package web

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/twind/twind/twin"
)

func TestTheScheduleIsInOrderOfDueDate(t *testing.T) {
	var jobs []twin.Job
	if err := json.Unmarshal(newSite(t, "{}", true).ask("GET /api/v1/schedule", "").Body.Bytes(), &jobs); err != nil {
		t.Fatal(err)
	}
	var order []string
	for _, job := range jobs {
		order = append(order, job.Kind+" "+or(job.Due, "no date")[:7])
	}
	want := []string{"task 2026-03", "task 2026-03", "task 2026-03", "screw 2026-09", "guides 2027-03", "screw no date", "guides no date", "task no date"}
	if !slices.Equal(order, want) || jobs[0].Name != "wipe" {
		t.Errorf("got %q, want %q", order, want)
	}
}

func TestTheCalendarKeepsTextAndIdentity(t *testing.T) {
	s := newSite(t, "{}", true)
	const ask = "GET /api/v1/schedule.ics?axis=feeder"
	feed := s.ask(ask, "").Body.String()
	for line := range strings.SplitSeq(feed, "\r\n") {
		if len(line) > 75 || !utf8.ValidString(line) || strings.ContainsAny(line, "\r\n") {
			t.Errorf("bad line %q", line)
		}
	}
	for _, want := range []string{`SUMMARY:feeder: Öl\; Fett\, C:\\x 给导轨和丝杠加润滑油，然后检查所有的螺栓是否拧紧`,
		"DTSTART;VALUE=DATE:20260331\r\nDTEND;VALUE=DATE:20260401", "SUMMARY:feeder: replace the guide bushings"} {
		if !strings.Contains(strings.ReplaceAll(feed, "\r\n ", ""), want+"\r\n") {
			t.Errorf("no %q in\n%s", want, feed)
		}
	}
	uids := func(feed string) []string {
		return slices.Compact(slices.Sorted(slices.Values(regexp.MustCompile(`UID:\S+`).FindAllString(feed, -1))))
	}
	s.ask(actOnFeeder, `{"action": "set-guide-wear", "life_used": 0.99, "by": "a", "note": "b"}`)
	if moved := s.ask(ask, "").Body.String(); len(uids(feed)) != 4 || !slices.Equal(uids(feed), uids(moved)) || strings.Contains(moved, "DATE:2027") {
		t.Errorf("before:\n%s\nafter:\n%s", feed, moved)
	}
}

func TestTheMetricsHaveBushingsAndTasks(t *testing.T) {
	text := newSite(t, "{}", true).ask("GET /metrics", "").Body.String()
	for _, want := range []string{`twind_axis_guide_remaining_km{axis="feeder"} 5179.`, `twind_task_progress_ratio{axis="feeder",task="wipe"} 0.0001`} {
		if !strings.Contains(text, want) {
			t.Errorf("no %s", want)
		}
	}
}
