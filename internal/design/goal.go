package design

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/twind/twind/physics"
)

// lifeShares is the share of the rated life that so many % of parts reach.
var lifeShares = map[int]float64{90: 1, 95: physics.LifeFactor95, 99: physics.LifeFactor99}

// Question is what a person asks of a plan, as typed. It needs Hours or Until.
type Question struct{ Hours, Until, HoursPerDay, Reliability string }

// Goal is how long an axis is to last: so many operating hours, or else days.
type Goal struct {
	Hours, Days        float64
	HoursPerDay        float64 // 0 for the axis's own
	ReliabilityPercent int
}

// Goal reads the question. A date means the start of that day, in now's time zone.
func (q Question) Goal(now time.Time) (g Goal, err error) {
	g.ReliabilityPercent, _ = strconv.Atoi(strings.Trim(cmp.Or(q.Reliability, "90"), " %"))
	switch {
	case lifeShares[g.ReliabilityPercent] == 0:
		return g, fmt.Errorf("the reliability can be 90, 95 or 99, not %.40q", q.Reliability)
	case (q.Hours == "") == (q.Until == ""):
		return g, errors.New("say how long to last with either hours or until, such as 4000 or 2030-08-01")
	case q.Hours != "" && q.HoursPerDay != "":
		return g, errors.New("the hours a day go with a date, not with hours")
	case q.Hours != "":
		g.Hours, err = upTo("hours", q.Hours, 1e7)
		return g, err
	}
	day, err := time.ParseInLocation("2006-1-2", strings.TrimSpace(q.Until), now.Location())
	if err != nil {
		return g, fmt.Errorf("%.40q is no date; write it as year-month-day, such as 2030-08-01", q.Until)
	}
	if g.Days = float64(day.Unix()-now.Unix()) / (24 * 3600); g.Days <= 0 {
		return g, fmt.Errorf("the date must be after today, which is %s", now.Format(time.DateOnly))
	}
	if q.HoursPerDay != "" {
		g.HoursPerDay, err = upTo("hours a day", q.HoursPerDay, 24)
	}
	return g, err
}

func upTo(name, text string, most float64) (float64, error) {
	v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err == nil && v > 0 && v <= most {
		return v, nil
	}
	return 0, fmt.Errorf("the %s must be a plain number above 0 and up to %.0f, not %.40q", name, most, text)
}
