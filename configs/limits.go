package configs

import (
	"bytes"
	"fmt"
)

// What a config may hold. Aliases can make a small file stand for a huge or
// endless one, so values and their text are counted as the aliases give them.
const (
	maxFileBytes = 8 << 20
	maxTextBytes = 2 * maxFileBytes
	maxValues    = 500_000
	maxDepth     = 32
	maxPathBytes = 256 // of a key with all that it is in, such as axes[0].name
)

var errTooManyValues = fmt.Errorf("more than %d values; is it the right file?", maxValues)

// checkPunctuation refuses a file with far too many values before a parser
// spends memory on each. In all three formats a value needs one of these
// marks, and hardly ever more than one from the same group.
func checkPunctuation(text []byte) error {
	const mostMarks = maxValues + maxValues/5
	var counts [256]int
	for line := range bytes.Lines(text) {
		if bytes.HasPrefix(bytes.TrimSpace(line), []byte("#")) && !bytes.ContainsAny(bytes.TrimSpace(line), "\r\"'\u0085\u2028\u2029") {
			continue // a comment, with nothing in it that could end a line or a text
		}
		for _, b := range line {
			counts[b]++
		}
	}
	if max(counts[',']+counts['-'], counts[':']+counts['=']+counts['?'], counts['[']+counts['{'], counts['.']) > mostMarks {
		return errTooManyValues
	}
	return nil
}
