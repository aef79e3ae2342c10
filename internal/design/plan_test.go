package design

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/physics/catalog"
	"github.com/twind/twind/twin"
)

// plannedAxis is the catalogue's example, with its bolts set to 135 N.
func plannedAxis() physics.Axis {
	a := physics.Axis{SpanMM: 1500, Mounting: physics.FixedSupported, StrokeMM: 1200, OffsetMM: 150, MassKg: 50, Friction: 0.01,
		ExternalForceN: 98, PreloadN: new(135.0), Duty: physics.Duty{MaxSpeedMMin: 12, CyclesPerMin: 4}}
	return withScrew(a, "SS13-15")
}

func withScrew(a physics.Axis, name string) physics.Axis {
	a.Screw, _ = catalog.FindScrew(name)
	a.Shaft, _ = catalog.FindShaft("SN" + Number(a.Screw.DiameterMM).String())
	return a
}

// wornState is what a twin says of an axis with that wear.
func wornState(a physics.Axis, screwUsed, guidesUsed float64) twin.State {
	axis := twin.New(twin.Config{Mechanics: a}, twin.Memory{Wear: twin.Wear{LifeUsed: screwUsed}}, nil)
	_ = axis.Do(twin.Command{Action: twin.SetGuideWear, LifeUsed: &guidesUsed, By: "a", Note: "b"}) // refused without a rating
	return axis.State()
}

var printedBound = regexp.MustCompile(`at most (\S+) (N|cycles)`)

func TestFollowingAnyAdviceReachesTheHours(t *testing.T) {
	followed := map[string]int{}
	rapid.Check(t, func(t *rapid.T) {
		draw := func(name string, least, most float64) float64 {
			return least + (most-least)*float64(rapid.Uint64().Draw(t, name)*0x9E3779B97F4A7C15>>11)/(1<<53) // spread evenly
		}
		a := withScrew(plannedAxis(), rapid.SampledFrom(catalog.Screws()[3:]).Draw(t, "screw").Name)
		a.ExternalForceN, a.Duty.CyclesPerMin = draw("force", 0, 0.6)*a.Screw.MaxThrustN, draw("cycles", 0.2, 4)
		a.PreloadN = rapid.SampledFrom([]*float64{new(max(draw("preload", 0.6, 1)*a.Screw.MaxThrustN, a.RequiredThrustN())), nil, new(0.0)}).Draw(t, "bolts")
		if rapid.Bool().Draw(t, "guides") {
			a.Guides = &physics.Guides{Shaft: a.Shaft, Count: 2, SpanMM: 1500, Mounting: physics.FixedFixed, BushingSpacingMM: 200,
				Bushings: physics.Bushings{RatingN: draw("rating", 500, 3000), RatingKm: 50, LoadFactor: 1.5}}
		}
		used, guidesUsed := draw("used", 0, 1.1), draw("guides used", 0, 1.1)
		goal := Goal{Hours: math.Pow(10, draw("hours", 2, 5)), ReliabilityPercent: rapid.SampledFrom([]int{90, 95, 99}).Draw(t, "reliability")}
		state := wornState(a, used, guidesUsed)
		p := NewPlan(twin.Config{Mechanics: a}, AsObserved(&a, &state), goal)

		// Miner's rule, run forward over the goal's hours.
		limit := lifeShares[goal.ReliabilityPercent] * (1 + 1e-6)
		screwLasts := func(a physics.Axis, used float64) bool {
			return used+60*goal.Hours*a.MeanSpeedRPM()*a.Screw.WearPerRev(a.DesignLoadN()) <= limit
		}
		guidesLast := func(a physics.Axis) bool {
			return a.Guides == nil || guidesUsed+a.Screw.TravelKm(60*goal.Hours*a.MeanSpeedRPM())*a.BushingWearPerKm().Max() <= limit
		}
		if *p.Lasts != (screwLasts(a, used) && guidesLast(a)) {
			t.Fatalf("wrong verdict:\n%s", p)
		}
		for _, advice := range p.Advice {
			if !guidesLast(a) && !strings.Contains(advice, "cycles") && !strings.Contains(advice, "replace the bushings") {
				t.Fatalf("%q forgets the bushings", advice)
			}
		}
		for _, printed := range printedBound.FindAllStringSubmatch(strings.Join(p.Advice, " "), -1) {
			changed := a
			if most, _ := strconv.ParseFloat(printed[1], 64); printed[2] == "N" {
				changed.PreloadN = &most
			} else {
				changed.Duty.CyclesPerMin = most
			}
			if followed["printed "+printed[2]]++; !screwLasts(changed, used) || printed[2] == "N" && *changed.PreloadN < a.RequiredThrustN() {
				t.Fatalf("%q fails as it is printed:\n%s", printed[0], p)
			}
		}
		if changed := a; p.MaxPreloadN.known() {
			followed["preload"]++
			changed.PreloadN = new(float64(p.MaxPreloadN))
			if !screwLasts(changed, used) || *changed.PreloadN < a.RequiredThrustN() || *changed.PreloadN > a.Screw.MaxThrustN {
				t.Fatalf("the preload fails:\n%s", p)
			}
			if *changed.PreloadN *= 1.001; screwLasts(changed, used) && *changed.PreloadN < a.Screw.MaxThrustN {
				t.Fatalf("more preload would do:\n%s", p)
			}
		}
		if changed := a; p.MaxCyclesPerMin.known() {
			followed["cycles"]++
			if changed.Duty.CyclesPerMin = float64(p.MaxCyclesPerMin); !screwLasts(changed, used) || !guidesLast(changed) {
				t.Fatalf("the cycles fail:\n%s", p)
			}
		}
		if p.SmallestScrew != nil {
			followed["screw"]++
			changed := withScrew(a, *p.SmallestScrew)
			if changed.Guides = nil; !screwLasts(changed, 0) || !NewReview(twin.Config{Mechanics: changed}).OK {
				t.Fatalf("the screw fails:\n%s", p)
			}
		}
	})
	if len(followed) != 5 {
		t.Errorf("only this advice came up: %v", followed)
	}
}

func TestAPlanGoesByWhatTheTwinHasSeen(t *testing.T) {
	a := plannedAxis()
	plan := func(goal Goal, change func(*twin.State)) Plan {
		state := wornState(a, 0, 0)
		change(&state)
		goal.ReliabilityPercent = 90
		return NewPlan(twin.Config{Mechanics: a}, AsObserved(&a, &state), goal)
	}
	if p := plan(Goal{Hours: 4000}, func(s *twin.State) { s.RatedLifeH *= 2 }); !*p.Lasts || p.CyclesPerMin.String() != "2" {
		t.Errorf("at half the duty's speed:\n%s", p)
	}
	if p := plan(Goal{Days: 100}, func(s *twin.State) { s.OperatingShare = 0.25 }); p.Hours != 600 || *p.LastsAtPercent != 95 {
		t.Errorf("at 6 h a day:\n%s", p)
	}
	// A measured thrust of 145 N, which slacker bolts would not lower.
	p := plan(Goal{Hours: 2000}, func(s *twin.State) { s.RemainingRev = a.Screw.RatedLifeRev(145) })
	if p.MaxPreloadN.known() || !slices.ContainsFunc(p.Notes, func(n string) bool { return strings.Contains(n, "slip below 145 N") }) {
		t.Errorf("overloaded:\n%s", p)
	}
	p = plan(Goal{Hours: 1}, func(s *twin.State) {
		s.LifeUsed, s.WearQuality, s.WearNote = math.NaN(), twin.Unknown, "it is lost"
	})
	if p.Lasts != nil || p.MaxPreloadN.known() || p.MaxCyclesPerMin.known() || len(p.Notes) != 1 {
		t.Errorf("with the wear lost:\n%s", p)
	}
}

func TestADateIsTheStartOfThatDayWhereTheUserIs(t *testing.T) {
	now := time.Date(2026, 3, 1, 18, 0, 0, 0, time.FixedZone("", 9*3600))
	if goal, err := (Question{Until: "2026-3-11", Reliability: "95 %"}).Goal(now); err != nil || goal != (Goal{Days: 9.25, ReliabilityPercent: 95}) {
		t.Errorf("%+v, %v", goal, err)
	}
}
