package trace

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// A spreadsheet counts days from its epoch. Those between these two are taken for dates.
const firstSerialDay, lastSerialDay = 20_000, 80_000

var spreadsheetEpoch = time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)

// clock reads the times of one table.
type clock struct {
	timeUnit
	stated  bool    // by the file or the user; else seconds are assumed
	countNS float64 // if not 0, a time with no decimals is a count of these

	started, decimals bool
	origin            time.Time     // the first row's date, if the times are dates
	firstDay          time.Duration // if those are serial days: in the unit's power of ten
}

func (c *clock) read(text []byte, n *numbers) (at time.Duration, err error) {
	if c.countNS > 0 && !bytes.ContainsAny(text, ".,eE") {
		if count, err := strconv.ParseUint(string(text), 10, 64); err == nil && float64(count)*c.countNS < maxTime {
			return time.Duration(math.Round(float64(count) * c.countNS)), nil
		}
	}
	if !c.started {
		if first, ok := date(text); ok {
			c.origin, c.stated = first, true
		}
	}
	if !c.origin.IsZero() && c.firstDay == 0 {
		return c.sinceOrigin(text)
	}
	if at, err = c.number(text, n); errors.Is(err, errNotNumber) {
		if at, ok := timeOfDay(text, n); ok {
			c.stated = true
			return at, nil
		}
		return 0, fmt.Errorf("the time %s %w; write every time as seconds, or every time like 2025-03-01T08:00:00.25Z; or give --sample-rate", quote(text), err)
	} else if err != nil {
		return 0, fmt.Errorf("the time %s %w", quote(text), err)
	}
	c.decimals = c.decimals || at%time.Second != 0
	return at, nil
}

func (c *clock) number(text []byte, n *numbers) (time.Duration, error) {
	count, err := n.duration(text, c.unit)
	if err != nil || c.times == 1 {
		return count, err
	}
	if day := count / time.Duration(powersOfTen[c.unit]); !c.started && c.timeUnit == inDays && day >= firstSerialDay && day < lastSerialDay {
		c.firstDay = count
		c.origin = spreadsheetEpoch.AddDate(0, 0, int(day)).Add(count % time.Duration(powersOfTen[c.unit]) * time.Duration(c.times))
	}
	if count -= c.firstDay; float64(count.Abs())*float64(c.times) > maxTime {
		return 0, errTooLate
	}
	return count * time.Duration(c.times), nil
}

func (c *clock) sinceOrigin(text []byte) (time.Duration, error) {
	when, ok := date(text)
	if !ok {
		return 0, fmt.Errorf("the time %s is not a date, as those above are; write it like 2025-03-01T08:00:00.25Z", quote(text))
	}
	at := when.Sub(c.origin)
	if at.Abs() > maxTime {
		return 0, fmt.Errorf("the time %s is more than 126 years from the first row's; check its year", quote(text))
	}
	return at, nil
}

// date reads RFC 3339, also with a space for the T, or with no zone for UTC.
// Of other orders it reads those that mean the same in every country.
func date(text []byte) (t time.Time, ok bool) {
	if t.UnmarshalText(text) == nil {
		return t, true
	}
	spelled := strings.ToUpper(strings.Replace(string(text), " ", "T", 1))
	for _, day := range []string{"2006-01-02", "2006/01/02", "02.01.2006"} {
		for _, zone := range []string{"Z07:00", "", "Z0700", "Z07", " Z07:00", " Z0700", " UTC"} {
			if t, err := time.Parse(day+"T15:04:05"+zone, spelled); err == nil {
				return t, true
			}
		}
	}
	return t, false
}

var hoursAndMinutes = regexp.MustCompile(`^(\d{1,4}):([0-5]\d):([0-5]\d([.,]\d+)?)$`)

func timeOfDay(text []byte, n *numbers) (time.Duration, bool) {
	parts := hoursAndMinutes.FindSubmatch(text)
	if parts == nil {
		return 0, false
	}
	whole, _ := time.ParseDuration(fmt.Sprintf("%sh%sm", parts[1], parts[2]))
	rest, err := n.duration(parts[3], seconds)
	return whole + rest, err == nil
}

// looksLikeDays tells times that were assumed to be seconds, but that are as large
// as a spreadsheet's dates and rise too slowly for any machine's signals.
func (c *clock) looksLikeDays(first, last time.Duration, rows int) bool {
	return !c.stated && first >= firstSerialDay*time.Second && first < lastSerialDay*time.Second &&
		last > first && (last-first)/time.Duration(rows) < time.Millisecond
}
