package trace

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

var (
	timeWords = []string{"time", "timestamp", "t"}
	bracketed = regexp.MustCompile(`\s*[(\[]([^()\[\]]*)[)\]]$`)
)

// withoutUnit takes off what "CH1 (V)" or "Tacho[%I0.0]" has after its name.
func withoutUnit(name string) string { return bracketed.ReplaceAllString(name, "") }

// timeHeading knows "time", "Time [s]", "t_ms", "X(ms) [its date]" and the like.
// A likely column, such as the first, may also be "Elapsed time", "Zeit (ms)" or "microseconds".
func timeHeading(name string, likely bool) (u timeUnit, stated, ok bool) {
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	if len(words) == 0 {
		return inSeconds, false, false
	}
	last, timeFirst := words[len(words)-1], slices.Contains(timeWords, words[0])
	if u, ok := unitNamed(words[min(1, len(words)-1)]); ok && (timeFirst && len(words) == 2 || words[0] == "x" && strings.Contains(name, "(")) {
		return u, true, true
	}
	// "Channel D" and "Speed min" are no times.
	if u, ok := unitNamed(last); ok && (u.times == 1 || len(last) > 3 || bracketed.MatchString(name)) {
		return u, true, likely
	}
	rest := strings.Join(words[1:], " ")
	return inSeconds, false, likely && (last == "time" || words[0] == "x" && rest == "axis") ||
		timeFirst && slices.Contains([]string{"", "stamp", "utc", "sample rate"}, rest)
}
