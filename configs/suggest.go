package configs

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

func nearest(word string, choices []string) (match string, distance int) {
	word = word[:min(len(word), 100)]
	distance = len(word) + 100
	for _, choice := range choices {
		if d := levenshtein.ComputeDistance(strings.ToLower(word), strings.ToLower(choice)); d < distance {
			match, distance = choice, d
		}
	}
	return match, distance
}

// suggest says what to write in place of an unknown word.
func suggest(word string, choices []string) string {
	// A key is most often wrong by a missing unit.
	for _, choice := range choices {
		if strings.HasPrefix(choice, word+"_") {
			return fmt.Sprintf("did you mean %s?", choice)
		}
	}
	if match, distance := nearest(word, choices); distance <= 1+len(match)/4 {
		return fmt.Sprintf("did you mean %s?", match)
	}
	return "choose from " + strings.Join(choices, ", ")
}
