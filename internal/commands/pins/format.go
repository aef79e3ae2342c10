package pins

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/twind/twind/internal/support/table"
)

type row [9]string

var headings = row{"axis", "input", "pin", "level", "edges", "rate_hz", "lost", "means", "detail"}

// detail is too long for a column, so a screen has it under the table.
const detail = 8

const (
	clearScreen   = "\x1b[2J"
	cursorHome    = "\x1b[H"
	clearRight    = "\x1b[K"
	saveCursor    = "\x1b7"
	restoreCursor = "\x1b8"
)

// blankScreen leaves the cursor under the table's place, where log lines then stay readable.
func blankScreen(rows int) string { return clearScreen + cursorHome + strings.Repeat("\n", rows+3) }

func screen(elapsed time.Duration, rows []row) string {
	t := table.Table{headings[:detail]}
	var details strings.Builder
	for _, r := range rows {
		for i, cell := range r {
			if strings.ContainsFunc(cell, unicode.IsControl) {
				r[i] = strconv.Quote(cell)
			}
		}
		t.Add(r[:detail]...)
		if r[detail] != "" {
			fmt.Fprintf(&details, "%s %s: %s\n", r[0], r[1], r[detail])
		}
	}
	text := fmt.Sprintf("%s\n%v; Ctrl-C ends\n%s", t, elapsed.Truncate(time.Second), &details)
	return saveCursor + cursorHome + strings.ReplaceAll(text, "\n", clearRight+"\n") + restoreCursor
}

func plainLines(elapsed time.Duration, rows []row) string {
	var out strings.Builder
	for _, r := range rows {
		fmt.Fprintf(&out, "t_s=%.1f", elapsed.Seconds())
		for i, cell := range r {
			if quoted := strconv.Quote(cell); strings.ContainsAny(quoted, ` =\`) {
				cell = quoted
			}
			if cell != "" {
				fmt.Fprintf(&out, " %s=%s", headings[i], cell)
			}
		}
		out.WriteByte('\n')
	}
	return out.String()
}
