package trace

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/reading"
)

// maxTime leaves room to add and subtract times. It is 126 years, so Unix time fits.
const maxTime = 4e18

var powersOfTen = func() (p [19]int64) {
	p[0] = 1
	for i := 1; i < len(p); i++ {
		p[i] = 10 * p[i-1]
	}
	return p
}()

var (
	errNotNumber      = errors.New("is not a number")
	errNotLevel       = errors.New("is not 0 or 1; if the channel is in volts, give --threshold")
	errNoLevelOrVolts = errors.New("is not 0 or 1, nor a plain number of volts; mend the cell")
)

func startsLikeNumber(text []byte) bool {
	text = bytes.TrimLeft(text, "+-.,")
	return len(text) > 0 && text[0]-'0' <= 9
}

// numbers reads the numbers of one file. They may have a decimal point or a
// decimal comma, but not both: one would then be a thousands separator.
type numbers struct{ mark byte }

func (n *numbers) useMark(mark byte) error {
	if n.mark == 0 {
		n.mark = mark
	}
	if n.mark != mark {
		return fmt.Errorf("has a %q, and the file's decimal mark so far is %q; save it with one decimal mark and no thousands separator", mark, n.mark)
	}
	return nil
}

// duration reads a time exactly, to the nanosecond: a float64 cannot hold Unix time so finely.
func (n *numbers) duration(text []byte, u unit) (time.Duration, error) {
	var digits int64
	count, point := 0, -1
	for i, c := range text {
		switch {
		case c-'0' <= 9 && count < 18:
			digits = digits*10 + int64(c-'0')
			count++
		case c == n.mark && c != 0 && point < 0:
			point = i
		default:
			return n.anyDuration(text, u)
		}
	}
	last := u // the unit of the last digit
	if point >= 0 {
		last -= unit(count - point)
	}
	if count == 0 || last < 0 || count+int(last) > 18 {
		return n.anyDuration(text, u)
	}
	return time.Duration(digits * powersOfTen[last]), nil
}

// anyDuration also takes a sign, an exponent and any number of digits.
func (n *numbers) anyDuration(text []byte, u unit) (time.Duration, error) {
	negative := len(text) > 0 && text[0] == '-'
	if negative || len(text) > 0 && text[0] == '+' {
		text = text[1:]
	}
	var digits int64
	seen, fraction := false, false
scan:
	for i, c := range text {
		switch {
		case c-'0' <= 9:
			seen = true
			if fraction {
				u--
			}
			if digits < maxTime/10 {
				digits = digits*10 + int64(c-'0')
			} else {
				u++
			}
		case c == '.' || c == ',':
			if err := n.useMark(c); err != nil {
				return 0, err
			}
			if fraction {
				return 0, errNotNumber
			}
			fraction = true
		case c == 'e' || c == 'E':
			exponent, err := strconv.ParseInt(string(text[i+1:]), 10, 16)
			if err != nil {
				return 0, errNotNumber
			}
			u += unit(exponent)
			break scan
		default:
			return 0, errNotNumber
		}
	}
	if !seen {
		return 0, errNotNumber
	}
	d, err := scale(digits, u)
	if negative {
		d = -d
	}
	return d, err
}

var errTooLate = errors.New("is more than 126 years; give the unit of time with --time-unit")

// scale rounds count units to nanoseconds.
func scale(count int64, u unit) (time.Duration, error) {
	switch {
	case count == 0 || u < -18:
		return 0, nil
	case u < 0:
		return time.Duration((count + powersOfTen[-u]/2) / powersOfTen[-u]), nil
	case u > 18 || float64(count)*float64(powersOfTen[u]) > maxTime:
		return 0, errTooLate
	}
	return time.Duration(count * powersOfTen[u]), nil
}

func (n *numbers) float(text []byte) (float64, error) {
	plain := append(make([]byte, 0, 32), text...)
	for i, c := range plain {
		if c == '.' || c == ',' {
			if err := n.useMark(c); err != nil {
				return 0, err
			}
			plain[i] = '.'
		}
	}
	value, err := strconv.ParseFloat(string(plain), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, errNotNumber
	}
	return value, nil
}

func (n *numbers) level(channel *configs.Channel, text []byte) (bool, error) {
	if len(text) == 1 && text[0]|1 == '1' {
		return text[0] == '1', nil
	}
	if high, ok := reading.Level(channel, string(text)); ok {
		return high, nil
	}
	switch value, err := n.float(text); {
	case err == nil && (value == 0 || value == 1):
		return value == 1, nil
	case err != nil && overRange[string(text)] == 0:
		return false, errNoLevelOrVolts
	}
	return false, errNotLevel
}

// appendSeconds writes t exactly, with six decimals where they are enough.
func appendSeconds(b []byte, t time.Duration) []byte {
	if t < 0 {
		b, t = append(b, '-'), -t
	}
	b = strconv.AppendInt(b, int64(t/time.Second), 10)
	point := len(b)
	b = strconv.AppendInt(b, int64(time.Second+t%time.Second), 10)
	b[point] = '.'
	if t%time.Microsecond == 0 {
		b = b[:len(b)-3]
	}
	return b
}
