package mqttin

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const (
	lastSecond = 7e9 // in 2191; differences up to there fit a Duration

	// Windows counts ticks of 100 ns: .NET from the year 1, and a FILETIME from 1601.
	tick         = 100 * time.Nanosecond
	dotnet1970   = 621_355_968_000_000_000
	filetime1970 = 116_444_736_000_000_000
	ticksTo2100  = 41_024_448_000_000_000
)

var (
	dotnetJSON = regexp.MustCompile(`^/DATE\((\d+)([-+]\d{4})?\)/$`)
	// iecType starts a literal of IEC 61131-3, as in DT#2026-03-02-09:15:04.250.
	iecType     = regexp.MustCompile(`^[A-Z_]+#`)
	dateAndTime = regexp.MustCompile(`^(\d{4}-\d\d?-\d\d?)[-T ]`)
	iecDays     = regexp.MustCompile(`^(?:(\d{1,4})D)?(.*)$`)
)

// parseStamp returns the sender's time. Only differences are used, so it does no
// harm that a time with no zone is taken as UTC, or that a time of day has no date.
func parseStamp(text string) (time.Duration, error) {
	plain := strings.ToUpper(text)
	if strings.ContainsAny(plain, "#/") { // most stamps need neither expression
		plain = iecType.ReplaceAllString(plain, "")
		if m := dotnetJSON.FindStringSubmatch(plain); m != nil {
			plain = m[1]
		}
	}
	for _, parse := range []func(string) (time.Duration, bool){countedStamp, datedStamp, elapsedStamp} {
		if stamp, ok := parse(plain); ok && stamp >= 0 && stamp < lastSecond*time.Second {
			return stamp, nil
		}
	}
	return 0, fmt.Errorf("%.40q is not a time such as 2026-03-02T09:15:04.250Z, or milliseconds since 1970", text)
}

// countedStamp tells a number's unit by its size.
func countedStamp(text string) (time.Duration, bool) {
	n, ok := plainNumber(strings.Replace(text, ",", ".", 1))
	if !ok || n < 0 {
		return 0, false
	}
	whole, fraction := math.Modf(n)
	count, err := strconv.ParseInt(text, 10, 64) // exact, where a float is not
	if err != nil {
		count = int64(min(whole, 1<<62))
	}
	for _, start := range []int64{dotnet1970, filetime1970} {
		if count >= start && count < start+ticksTo2100 {
			return time.Duration(count-start) * tick, true
		}
	}
	for unit := time.Second; unit > 0; unit /= 1000 {
		if n*float64(unit) < lastSecond*float64(time.Second) {
			return time.Duration(count)*unit + time.Duration(fraction*float64(unit)).Round(time.Microsecond), true
		}
	}
	return 0, false
}

func datedStamp(text string) (time.Duration, bool) {
	text = dateAndTime.ReplaceAllString(text, "${1}T")
	if !strings.Contains(text, "T") {
		text = "1970-01-01T" + text
	}
	for _, zone := range []string{"Z07:00", "", "Z0700", "Z07", " Z07:00", " Z0700", " UTC"} {
		if t, err := time.Parse("2006-1-2T15:4:5"+zone, text); err == nil && t.Unix() >= 0 && t.Unix() < lastSecond {
			return time.Duration(t.UnixNano()), true
		}
	}
	return 0, false
}

// elapsedStamp reads a PLC's time since its start, as in T#2d3h4m5s250ms.
func elapsedStamp(text string) (time.Duration, bool) {
	m := iecDays.FindStringSubmatch(strings.ReplaceAll(text, "_", ""))
	if m == nil || text == "" {
		return 0, false
	}
	days, _ := strconv.Atoi(m[1]) // none is 0
	rest, err := time.ParseDuration("0s" + strings.ToLower(m[2]))
	return time.Duration(days)*24*time.Hour + rest, err == nil
}
