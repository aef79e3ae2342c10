package web

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/twind/twind/twin"
)

// calendar is the schedule as an iCalendar feed (RFC 5545): an all-day event for each job that has a date.
func (s *Server) calendar(w http.ResponseWriter, r *http.Request) error {
	jobs, err := s.jobs(r)
	if err != nil {
		return err
	}
	var feed calendarText
	feed.add("BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//twind//maintenance plan//EN", "METHOD:PUBLISH",
		"X-WR-CALNAME:"+calendarEscape("twind: "+s.cfg.Node), "REFRESH-INTERVAL;VALUE=DURATION:PT1H", "X-PUBLISHED-TTL:PT1H")
	// A calendar needs at least one component, and no job may have a date yet.
	feed.add("BEGIN:VTIMEZONE", "TZID:UTC", "BEGIN:STANDARD", "DTSTART:19700101T000000", "TZOFFSETFROM:+0000", "TZOFFSETTO:+0000", "END:STANDARD", "END:VTIMEZONE")
	stamp := time.Now().UTC().Format("20060102T150405Z")
	for _, job := range jobs {
		day, err := time.Parse(time.DateOnly, or(job.Due, ""))
		if err != nil {
			continue
		}
		// A job keeps its UID as its date moves, so a calendar moves the event and does not add one.
		uid := sha256.Sum256(fmt.Appendf(nil, "%q%q%q%q", s.cfg.Node, job.Axis, job.Kind, job.Name))
		summary, description := describeJob(job)
		feed.add("BEGIN:VEVENT", fmt.Sprintf("UID:%x@twind", uid[:16]), "DTSTAMP:"+stamp,
			"DTSTART;VALUE=DATE:"+day.Format("20060102"), "DTEND;VALUE=DATE:"+day.AddDate(0, 0, 1).Format("20060102"),
			"SUMMARY:"+calendarEscape(summary), "DESCRIPTION:"+calendarEscape(description), "LOCATION:"+calendarEscape(s.cfg.Node),
			"TRANSP:TRANSPARENT", "END:VEVENT")
	}
	feed.add("END:VCALENDAR")
	send(w, r, http.StatusOK, "text/calendar; charset=utf-8", feed)
	return nil
}

func describeJob(job twin.Job) (summary, description string) {
	summary, of := job.Axis+": "+job.Name, "its interval"
	if job.Kind != twin.TaskJob {
		part := map[string]string{twin.ScrewJob: "screw, "}[job.Kind] + job.Name
		summary, of = job.Axis+": replace the "+part, "the rated life, which 90 % of such parts reach,"
	}
	description = fmt.Sprintf("%.0f %% of %s is used. The date follows the recent use, and moves with it.", 100*or(job.Used, 0), of)
	if job.Note != "" {
		description += "\nNote: " + job.Note
	}
	return summary, description
}

// calendarEscape keeps text from being read as more properties.
func calendarEscape(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, strings.NewReplacer(`\`, `\\`, ";", `\;`, ",", `\,`, "\n", `\n`).Replace(text))
}

type calendarText []byte

// add folds each line to 75 bytes, never inside a character.
func (c *calendarText) add(lines ...string) {
	const longest = 75
	for _, line := range lines {
		for len(line) > longest {
			cut := longest
			for !utf8.RuneStart(line[cut]) {
				cut--
			}
			*c, line = append(*c, line[:cut]+"\r\n"...), " "+line[cut:]
		}
		*c = append(*c, line+"\r\n"...)
	}
}
