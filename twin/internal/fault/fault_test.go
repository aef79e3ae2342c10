package fault

import (
	"testing"
	"time"
)

func TestAFlashClearsByItselfAndIsNotKept(t *testing.T) {
	var s Set
	s.Raise("tacho", "the tacho is silent")
	s.Flash(time.Second, "edges were lost")
	s.Flash(5*time.Second, "edges were lost")
	if s.Expire(time.Second + Hold); s.Text() != "the tacho is silent; edges were lost" || s.Lasting() != "the tacho is silent" {
		t.Errorf("the text is %q, and %q of it lasts", s.Text(), s.Lasting())
	}
	s.Expire(5*time.Second + Hold)
	s.Raise("tacho", "the tacho is dead")
	if s.Text() != "the tacho is dead" {
		t.Errorf("the text is %q", s.Text())
	}
	if s.Clear("tacho"); s.Text() != "" {
		t.Errorf("the text is %q with nothing raised", s.Text())
	}
}
