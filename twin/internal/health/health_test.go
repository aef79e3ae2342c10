package health

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/twin/alarm"
	"github.com/twind/twind/twin/internal/rules"
)

var healthy = rules.Facts{LifeLeftPercent: 100, GuideLifeLeftPercent: 100}

func newStage(log *[]string) *Stage {
	axis := &physics.Axis{Screw: physics.Screw{MaxThrustN: 147}, Shaft: physics.NewShaft("SN13", 13, 0, 2.06e5, 7850), SpanMM: 1500, Mounting: "fixed-supported"}
	tell := func(a *Alarm, news News) { *log = append(*log, fmt.Sprint(a.Row.Name, " ", news, " ", a.Message)) }
	return New(Config{Axis: axis, Wall: func() time.Time { return time.Unix(1, 0) }, Tell: tell}, func(alarm.Name) Saved { return Saved{} })
}

func TestANewCauseIsPublishedButLogsNoSecondEvent(t *testing.T) {
	var log []string
	s := newStage(&log)
	for _, cause := range []string{"supply", "supply", "marker"} {
		facts := healthy
		facts.SensorFault = cause
		s.Check(0, &facts)
	}
	want := []string{fmt.Sprint("sensor_fault ", Changed, " supply"), fmt.Sprint("sensor_fault ", Raised, " supply"), fmt.Sprint("sensor_fault ", Changed, " marker")}
	if !slices.Equal(log, want) {
		t.Errorf("the news is %q, want %q", log, want)
	}
}

func TestTheGravestClassIsTheStatus(t *testing.T) {
	s, facts := newStage(new([]string)), healthy
	for _, step := range []struct {
		worsen func()
		class  rules.Class
		word   uint32
	}{
		{func() {}, 0, 0},
		{func() { facts.LifeLeftPercent = 10 }, rules.MaintenanceRequired, 0b100},
		{func() { facts.SpeedRPM = 900 }, rules.OutOfSpecification, 0b101},
		{func() { facts.WearDoubt = "lost" }, rules.Failure, 1<<9 | 0b101},
	} {
		step.worsen()
		s.Check(0, &facts)
		if class, word := s.Status(); class != step.class || word != step.word {
			t.Errorf("class %d and word %b, want %d and %b", class, word, step.class, step.word)
		}
	}
}

func TestDueIsTheEndOfADelayOrAShelving(t *testing.T) {
	s := newStage(new([]string))
	s.Shelve(0, time.Hour)
	if s.Due() != time.Hour {
		t.Errorf("a shelving is due at %v", s.Due())
	}
	facts := healthy
	facts.ThrustN = 200
	if s.Check(time.Minute, &facts); s.Due() != time.Minute+time.Second {
		t.Errorf("an over-thrust is due at %v", s.Due())
	}
}

func TestASecondTaskThatFallsDueIsRaisedAnew(t *testing.T) {
	var log []string
	s, facts := newStage(&log), healthy
	for _, due := range []string{"wipe", "wipe; grease", "grease"} {
		facts.TasksDue = due
		s.Check(0, &facts)
	}
	log = slices.DeleteFunc(log, func(line string) bool { return !strings.HasPrefix(line, fmt.Sprint("service_due ", Raised)) })
	if len(log) != 2 || !strings.HasSuffix(log[1], "wipe; grease") {
		t.Errorf("the raisings are %q", log)
	}
}
