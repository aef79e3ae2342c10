package intake

import (
	"math"
	"strings"

	"github.com/twind/twind/sensors"
)

// reason is why a reading was ignored.
type reason int

const (
	repeated reason = iota
	late
	malformed
)

var reasons = [...]string{repeated: "repeated", late: "late", malformed: "malformed"}

// ignore counts a reading, and logs the 1st, 10th, 100th and so on of each
// kind: a PLC can send the same fault on every scan for years.
func (in *Input) ignore(why reason, cause error) {
	in.ignored[why]++
	if cause != nil {
		in.problem = cause
	}
	count := in.ignored[why]
	if math.Pow10(int(math.Round(math.Log10(float64(count))))) != float64(count) {
		return
	}
	log := in.axis.log.With("input", in.Role, "from", in.Name, "count", count)
	switch why {
	case repeated: // normal for a PLC that sends on a cycle
		log.Info("ignored a repeated reading")
	case late:
		log.Warn("ignored a late reading")
	case malformed:
		log.Warn("ignored a malformed reading", "cause", cause)
	}
}

// Ignored counts the readings that were not used, by reason: repeated, late and malformed.
func (a *Axis) Ignored() map[string]uint64 {
	a.mu.Lock()
	defer a.mu.Unlock()
	counts := map[string]uint64{}
	for _, in := range a.Inputs {
		for why, count := range in.ignored {
			counts[reasons[why]] += count
		}
	}
	return counts
}

// AddIgnored adds what a source has ignored to counts, if it is of a kind that ignores readings.
func AddIgnored(counts map[string]uint64, source sensors.Source) {
	if counter, ok := source.(interface{ Ignored() map[string]uint64 }); ok {
		for why, count := range counter.Ignored() {
			counts[why] += count
		}
	}
}

// Detail tells a person what is wrong with an input, if anything, and what was last read.
func (a *Axis) Detail(input sensors.Input) string {
	in := a.input(input)
	a.mu.Lock()
	downCause, problem := a.downCause, in.problem
	a.mu.Unlock()
	if downCause != nil {
		return downCause.Error()
	}
	var parts []string
	if problem != nil {
		parts = append(parts, problem.Error())
	}
	if in.Raw != nil {
		if raw := in.Raw.String(); raw != "" {
			parts = append(parts, raw)
		}
	}
	return strings.Join(parts, "; ")
}
