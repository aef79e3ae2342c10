package pins

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/twind/twind/internal/table"
)

type row [8]string

var headings = row{"axis", "input", "pin", "level", "edges", "rate_hz", "lost", "means"}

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
	t := table.Table{headings[:]}
	for _, r := range rows {
		for i, cell := range r {
			if strings.ContainsFunc(cell, unicode.IsControl) {
				r[i] = strconv.Quote(cell)
			}
		}
		t.Add(r[:]...)
	}
	text := fmt.Sprintf("%s\n%v; Ctrl-C ends\n", t, elapsed.Truncate(time.Second))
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
