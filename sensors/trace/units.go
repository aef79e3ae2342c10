package trace

import "strings"

// A unit is a power of ten of nanoseconds.
type unit int

const (
	nanoseconds  unit = 0
	microseconds unit = 3
	milliseconds unit = 6
	seconds      unit = 9
)

// timeUnit is a whole multiple of a unit, so that minutes are as exact as seconds.
type timeUnit struct {
	unit
	times int64
}

var inSeconds, inDays = timeUnit{seconds, 1}, timeUnit{11, 864}

var timeUnits = func() map[string]timeUnit {
	all := map[string]timeUnit{}
	for names, u := range map[string]timeUnit{
		"fs femtosecond": {-6, 1}, "ps picosecond": {-3, 1}, "ns nsec nanosecond": {nanoseconds, 1},
		"us µs μs usec µsec μsec microsecond": {microseconds, 1}, "ms msec millis millisec millisecond": {milliseconds, 1},
		"s sec second": inSeconds, "min minute": {10, 6}, "h hr hour": {11, 36}, "d day": inDays,
	} {
		for name := range strings.FieldsSeq(names) {
			if all[name] = u; len(name) > 1 && !strings.HasSuffix(name, "s") {
				all[name+"s"] = u
			}
		}
	}
	return all
}()

func unitNamed(name string) (timeUnit, bool) {
	u, ok := timeUnits[strings.ToLower(strings.Trim(name, "()[] "))]
	return u, ok
}
