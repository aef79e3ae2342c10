package wear

import (
	"math"
	"testing"
	"time"

	"github.com/twind/twind/physics"
)

// newStage has the catalogue's SS13-15, with its bolts at 135 N.
func newStage(memory Memory) (*Stage, *Clock) {
	axis := &physics.Axis{Screw: physics.Screw{Name: "SS13-15", LeadMM: 15, RatingN: 588, MaxThrustN: 147}, MassKg: 50, ExternalForceN: 98, PreloadN: new(135.0)}
	clock := new(Clock)
	return New(axis, time.Minute, nil, memory, clock), clock
}

func TestNoLoadCostsMoreThanTheScrewCanHold(t *testing.T) {
	for name, load := range map[string]func(*Stage){
		"a force":         func(s *Stage) { s.SetForce(-5000) },
		"an acceleration": func(s *Stage) { s.SetDrive(Drive{true, physics.Forward, 1e6}) },
	} {
		s, _ := newStage(Memory{})
		load(s)
		if s.Add(64e6, 0); math.Abs(s.Record().LifeUsed-1) > 1e-9 || s.ThrustN() < 5000 {
			t.Errorf("%s of %g N uses %g lives in the revolutions that the maximum thrust allows", name, s.ThrustN(), s.Record().LifeUsed)
		}
	}
}

func TestADwellIsOperatingTimeAndANightIsNot(t *testing.T) {
	s, clock := newStage(Memory{})
	for _, gap := range []time.Duration{0, 50 * time.Second, 8 * time.Hour, 10 * time.Second} {
		clock.Now += gap
		s.Add(1, 0)
	}
	if got := s.Record().OperatingH * 3600; math.Abs(got-60) > 1e-9 {
		t.Errorf("%g operating seconds, want 60", got)
	}
}

func TestADoubtOutlivesARestartAndFadesWithGoodWork(t *testing.T) {
	s, _ := newStage(Memory{})
	s.Add(1000, 0)
	if s.Doubt("short moves", 20); s.Estimated() != "" {
		t.Error("2 % in doubt makes the wear an estimate")
	}
	s.Doubt("hunting", 5000)
	s, clock := newStage(s.Memory())
	for s.Estimated() == "hunting" {
		clock.Now += time.Second
		s.Add(10, 0)
	}
	if clock.Now < time.Hour || clock.Now > 3*time.Hour || s.Estimated() != "" {
		t.Errorf("after %v the note is %q", clock.Now, s.Estimated())
	}
}
