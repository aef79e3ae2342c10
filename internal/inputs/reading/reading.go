// Package reading turns what a sender says into what the twin is told. Live
// inputs and replay both use it, so that the same readings give the same wear.
package reading

import (
	"strings"

	"github.com/twind/twind/configs"
)

// RefusalsToGap is how many refused readings in a row are no longer outliers.
const RefusalsToGap = 3

// gapWords are how MTConnect, JSON, C, Python and spreadsheets say "no reading".
var gapWords = []string{"unavailable", "null", "nan", "-nan", "+nan", "none", "#n/a"}

// IsGap tells whether a sender's text says that it has no reading.
func IsGap(text string) bool {
	for _, word := range gapWords {
		if strings.EqualFold(text, word) {
			return true
		}
	}
	return false
}

// levelWords pairs the words for a low and a high level. A closed contact conducts.
var levelWords = [...][2]string{{"false", "true"}, {"low", "high"}, {"off", "on"}, {"open", "closed"}, {"inactive", "active"}, {"no", "yes"}}

// Level reads a level that is sent as a word. A channel's own words come first.
func Level(channel *configs.Channel, text string) (high, ok bool) {
	if channel.HighText != "" && (strings.EqualFold(text, channel.HighText) || strings.EqualFold(text, channel.LowText)) {
		return strings.EqualFold(text, channel.HighText), true
	}
	for _, pair := range levelWords {
		for level, word := range pair {
			if strings.EqualFold(text, word) {
				return level == 1, true
			}
		}
	}
	return false, false
}
