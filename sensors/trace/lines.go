package trace

import (
	"bufio"
	"bytes"
	"errors"
	"io"
)

const maxLineBytes = 1 << 20

var errLongLine = errors.New("the line is longer than 1 MiB; a trace is text, with a row a line")

// lines reads lines that end in LF, CRLF or CR.
type lines struct {
	scanner *bufio.Scanner
	text    []byte // valid until the next call of next
	number  int
	held    bool
}

func newLines(r io.Reader) *lines {
	scanner := bufio.NewScanner(r)
	scanner.Buffer(make([]byte, 64<<10), maxLineBytes)
	scanner.Split(splitLine)
	return &lines{scanner: scanner}
}

func (l *lines) next() bool {
	if l.held {
		l.held = false
		return true
	}
	if !l.scanner.Scan() {
		return false
	}
	l.text = l.scanner.Bytes()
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

func splitLine(data []byte, atEOF bool) (advance int, line []byte, err error) {
	for i, c := range data {
		switch {
		case c > '\r':
		case c == '\n':
			return i + 1, data[:i], nil
		case c != '\r':
		case i+1 == len(data) && !atEOF:
			return 0, nil, nil // an LF may follow
		case i+1 < len(data) && data[i+1] == '\n':
			return i + 2, data[:i], nil
		default:
			return i + 1, data[:i], nil
		}
	}
	if atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}

// trim is bytes.TrimSpace, quick where there is nothing to trim.
func trim(b []byte) []byte {
	if n := len(b); n > 0 && b[0]-'!' <= '~'-'!' && b[n-1]-'!' <= '~'-'!' {
		return b
	}
	return bytes.TrimSpace(b)
}

// splitCells appends the trimmed, unquoted cells of a CSV row. It unquotes in
// place, so it spoils row. encoding/csv would allocate for every row.
func splitCells(cells [][]byte, row []byte, separator byte) [][]byte {
	start := 0
	for i := 0; i < len(row); i++ {
		switch c := row[i]; {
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
