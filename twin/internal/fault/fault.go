// Package fault keeps what a stage has found wrong with the sensors, as words
// for people. Asking for those words costs nothing while they do not change.
package fault

import (
	"math"
	"slices"
	"strings"
	"time"
)

// Hold keeps a fault of one instant in view.
const Hold = 10 * time.Second

const forGood = time.Duration(math.MaxInt64)

// Set is the faults that stand now. Its zero value is empty.
type Set struct {
	faults []fault
	text   string
}

type fault struct {
	key, text string
	until     time.Duration
}

// Raise adds the fault with this key, or changes its text. It stands until it is cleared.
func (s *Set) Raise(key, text string) { s.put(fault{key, text, forGood}) }

// Flash adds a fault that clears by itself, Hold after now.
func (s *Set) Flash(now time.Duration, text string) { s.put(fault{text, text, now + Hold}) }

func (s *Set) put(f fault) {
	i := s.index(f.key)
	if i < 0 {
		i, s.faults = len(s.faults), append(s.faults, fault{})
	}
	reworded := s.faults[i].text != f.text
	if s.faults[i] = f; reworded {
		s.text = s.join(0)
	}
}

// Clear removes the fault with this key, if it stands.
func (s *Set) Clear(key string) {
	if i := s.index(key); i >= 0 {
		s.faults = slices.Delete(s.faults, i, i+1)
		s.text = s.join(0)
	}
}

// Expire clears the flashes whose time is up.
func (s *Set) Expire(now time.Duration) {
	for i := len(s.faults) - 1; i >= 0; i-- {
		if now >= s.faults[i].until {
			s.Clear(s.faults[i].key)
		}
	}
}

// Text describes every fault, or is empty.
func (s *Set) Text() string { return s.text }

// Lasting describes the faults that do not clear by themselves.
func (s *Set) Lasting() string { return s.join(forGood) }

func (s *Set) index(key string) int {
	return slices.IndexFunc(s.faults, func(f fault) bool { return f.key == key })
}

func (s *Set) join(lastingUntil time.Duration) string {
	var texts []string
	for _, f := range s.faults {
		if f.until >= lastingUntil {
			texts = append(texts, f.text)
		}
	}
	return strings.Join(texts, "; ")
}
