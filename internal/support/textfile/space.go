package textfile

import (
	"bytes"
	"regexp"
)

// An escaped quote matches by itself, or a line of them would be searched again from each.
var quotedOrNoBreakSpace = regexp.MustCompile(`\\"|"(\\.|[^"\\\n])*"|'[^'\n]*'|\x{a0}`)

// TidySpace mends bare carriage returns, and the no-break spaces of text copied from a web page.
func TidySpace(text []byte) []byte {
	const noBreakSpace = "\u00a0"
	if !bytes.Contains(text, []byte("\n")) {
		text = bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	}
	if !bytes.Contains(text, []byte(noBreakSpace)) {
		return text
	}
	return quotedOrNoBreakSpace.ReplaceAllFunc(text, func(found []byte) []byte {
		if string(found) == noBreakSpace {
			return []byte(" ")
		}
		return found
	})
}
