// Package table prints aligned tables for people to read.
package table

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Table is rows of cells. The first rows may be headings.
type Table [][]string

// Add appends a row, which may be shorter than the others.
func (t *Table) Add(cells ...string) { *t = append(*t, cells) }

var number = regexp.MustCompile(`^[-+]?\d[\d.]*(e-?\d+)?( %)?$`)

// String lays the table out. A column that holds a number is aligned to the
// right, and a column with nothing in it takes no room.
func (t Table) String() string {
	widths, numeric := map[int]int{}, map[int]bool{}
	for _, row := range t {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
			numeric[i] = numeric[i] || number.MatchString(cell)
		}
	}
	var out strings.Builder
	for _, row := range t {
		var line strings.Builder
		for i, cell := range row {
			switch {
			case widths[i] == 0:
			case numeric[i]:
				fmt.Fprintf(&line, "%*s  ", widths[i], cell)
			default:
				fmt.Fprintf(&line, "%-*s  ", widths[i], cell)
			}
		}
		out.WriteString(strings.TrimRight(line.String(), " ") + "\n")
	}
	return out.String()
}

// LineWidth fits a terminal of 80 columns.
const LineWidth = 79

// Wrap breaks text between words into indented lines of at most LineWidth.
func Wrap(indent, text string) string {
	var lines string
	line := indent
	for _, word := range strings.Fields(text) {
		if line != indent && utf8.RuneCountInString(line+word) > LineWidth {
			lines, line = lines+strings.TrimRight(line, " ")+"\n", indent
		}
		line += word + " "
	}
	return lines + strings.TrimRight(line, " ") + "\n"
}

// Number writes four significant digits, and every digit before the point.
// From a million up it writes thousands as an exponent, as in 186.6e6. What is
// not finite is a dash.
func Number(v float64) string {
	switch size := math.Abs(v); {
	case math.IsNaN(v) || math.IsInf(v, 0):
		return "-"
	case size == 0:
		return "0"
	case size >= 999999.5 || size < 1e-4:
		digits, power, _ := strings.Cut(strconv.FormatFloat(v, 'e', 3, 64), "e")
		mantissa, _ := strconv.ParseFloat(digits, 64)
		exponent, _ := strconv.Atoi(power)
		shift := max(exponent, 0) % 3
		return fmt.Sprintf("%.4ge%d", mantissa*math.Pow10(shift), exponent-shift)
	case size >= 1000:
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', 4, 64)
}
