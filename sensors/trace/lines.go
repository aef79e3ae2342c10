package trace

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"unicode"
)

const maxLineBytes = 1 << 20

var errLongLine = errors.New("the line is longer than 1 MiB; a trace is text, with a row a line")

// lines reads lines that end in LF, CRLF or CR.
type lines struct {
	scanner *bufio.Scanner // gives many whole lines at a time
	rest    []byte         // those of them that are still to come
	text    []byte         // valid until the next call of next
	number  int
	held    bool
}

func newLines(r io.Reader) *lines {
	scanner := bufio.NewScanner(r)
	scanner.Buffer(make([]byte, 64<<10), maxLineBytes)
	scanner.Split(wholeLines)
	return &lines{scanner: scanner}
}

func (l *lines) next() bool {
	if l.held {
		l.held = false
		return true
	}
	if len(l.rest) == 0 {
		if !l.scanner.Scan() {
			return false
		}
		l.rest = l.scanner.Bytes()
	}
	l.text, l.rest = cutLine(l.rest)
	l.number++
	return true
}

// hold makes next give the current line again.
func (l *lines) hold() { l.held = true }

func (l *lines) err() error {
	if errors.Is(l.scanner.Err(), bufio.ErrTooLong) {
		return errLongLine
	}
	return l.scanner.Err()
}

func wholeLines(data []byte, atEOF bool) (advance int, whole []byte, err error) {
	if advance = len(data); !atEOF {
		// A last CR must wait, as an LF may follow.
		advance = 1 + bytes.LastIndexAny(bytes.TrimSuffix(data, []byte("\r")), "\r\n")
	}
	if advance == 0 {
		return 0, nil, nil
	}
	return advance, data[:advance], nil
}

func cutLine(text []byte) (line, rest []byte) {
	for i, c := range text {
		switch {
		case c > '\r':
		case c == '\r' && i+1 < len(text) && text[i+1] == '\n':
			return text[:i], text[i+2:]
		case c == '\r' || c == '\n':
			return text[:i], text[i+1:]
		}
	}
	return text, nil
}

// trim takes off spaces and padding, and is quick where there is none.
func trim(b []byte) []byte {
	if n := len(b); n > 0 && b[0]-'!' <= '~'-'!' && b[n-1]-'!' <= '~'-'!' {
		return b
	}
	return bytes.TrimFunc(b, func(r rune) bool { return r <= ' ' || unicode.IsSpace(r) })
}

// splitCells appends the trimmed, unquoted cells of a CSV row. It unquotes in
// place, so it spoils row. encoding/csv would allocate for every row.
func splitCells(cells [][]byte, row []byte, separator byte) [][]byte {
	start := 0
	for i := 0; i < len(row); i++ {
		switch c := row[i]; {
		case c == separator && c == ' ' && start == i: // columns that are lined up
			start++
		case c == separator:
			cells = append(cells, trim(row[start:i]))
			start = i + 1
		case c == '"' && len(trim(row[start:i])) == 0:
			cell, n := unquote(row[i:], separator)
			cells = append(cells, trim(cell))
			if i += n; i == len(row) {
				return cells
			}
			start = i + 1
		}
	}
	return append(cells, trim(row[start:]))
}

// unquote returns the quoted cell at the start of b, and where it ends.
func unquote(b []byte, separator byte) (cell []byte, end int) {
	cell, quoted := b[:0], true
	for end = 1; end < len(b) && (quoted || b[end] != separator); end++ {
		switch {
		case b[end] != '"':
			cell = append(cell, b[end])
		case quoted && end+1 < len(b) && b[end+1] == '"':
			cell = append(cell, '"')
			end++
		default:
			quoted = false
		}
	}
	return cell, end
}

// endsInQuote tells whether a quoted cell is still open at the end of line,
// given whether one was at its start.
func endsInQuote(line []byte, separator byte, open bool) bool {
	mayOpen := !open // at a cell's start, or just past a quote that may be doubled
	for _, c := range line {
		switch {
		case c == '"' && (open || mayOpen):
			open, mayOpen = !open, open
		case c != ' ':
			mayOpen = !open && c == separator
		}
	}
	return open
}
