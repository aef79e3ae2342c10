package configs

import (
	"strconv"
	"strings"
	"unicode"
)

// tidyError is an error that may quote a file, made fit for a terminal and a log.
type tidyError struct{ error }

func (e tidyError) Unwrap() error { return e.error }

func (e tidyError) Error() string { return tidy(e.error.Error()) }

// tidy makes a message one short line with no control characters. It cuts
// from the middle, as a message starts with the place and ends with the mend.
func tidy(message string) string {
	const longestWord, longestMessage = 160, 1000
	words := strings.Split(shorten(message, 10*longestMessage), " ")
	for i, word := range words {
		var visible strings.Builder
		for _, r := range word {
			if unicode.IsGraphic(r) {
				visible.WriteRune(r)
			} else {
				visible.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
			}
		}
		words[i] = shorten(visible.String(), longestWord)
	}
	return shorten(strings.Join(words, " "), longestMessage)
}

func shorten(text string, mostBytes int) string {
	if len(text) <= mostBytes {
		return text
	}
	return strings.ToValidUTF8(text[:mostBytes/2]+"..."+text[len(text)-mostBytes/2:], "")
}
