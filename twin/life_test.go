package twin_test

import (
	"encoding/json"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

const exampleDuty = ", duty: {max_speed_m_min: 12, cycles_per_min: 4}"

func TestANewScrewShowsTheCataloguesLife(t *testing.T) {
	s := newMachine(t, example+exampleDuty, tacho).State()
	near(t, "L", s.RatedLifeRev, 186.6e6, 0.1e6)
	near(t, "L_s", s.RatedLifeKm, 2799, 1)
	near(t, "L_h", s.RatedLifeH, 4859, 1)
	near(t, "remaining hours", s.RemainingH, 4859, 1)
	if !s.ReplaceBy.IsZero() {
		t.Errorf("replace by %s, before any wear", s.ReplaceBy)
	}
}

func TestHoursAreUnknownUntilObservedWithNoDuty(t *testing.T) {
	m := newMachine(t, working, tacho)
	m.config = configure(t, example+", preload_n: 135", tacho)
	m.restart()
	unknown(t, "L_h", m.run(30*time.Second).State().RatedLifeH)
	near(t, "L_h", m.run(40*cycle).State().RatedLifeH, 82.63e6/60/640, 10)
}

func TestWearFollowsTheThrustWhereItExceedsThePreload(t *testing.T) {
	for _, load := range []string{"", ", preload_n: 0", ", preload_n: 0, incline_deg: 3", ", preload_n: 0, external_force_acts: reverse"} {
		t.Run(load, func(t *testing.T) {
			newMachine(t, example+exampleDuty+load, tacho, ends).run(8*cycle).wantWear(0.003, 0.02)
		})
	}
}

func TestAVerticalAxisHoldsItsWeightAtRest(t *testing.T) {
	m := newMachine(t, strings.Replace(example, "mass_kg: 50, external_force_n: 98", "mass_kg: 10, external_force_n: 20", 1)+exampleDuty+", incline_deg: 90", tacho, ends)
	near(t, "thrust at rest", m.run(time.Second/2).State().ThrustN, 98, 0.01)
	near(t, "thrust going up", m.run(4*time.Second).State().ThrustN, 118, 0.01)
	near(t, "thrust going down", m.run(cycle/2).State().ThrustN, 78, 0.01)
}

func TestAnIdleUnloadedAxisHasNoInfiniteFigure(t *testing.T) {
	m := newMachine(t, "screw: SS13-15, span_mm: 1500, mounting: fixed-free, stroke_mm: 1200, mass_kg: 0", tacho)
	for range 2 {
		var back twin.State
		text, err := json.Marshal(m.State())
		if err != nil || json.Unmarshal(text, &back) != nil || !strings.Contains(string(text), `"rated_life_rev":null`) {
			t.Fatalf("%v: %s", err, text)
		}
		if again, _ := json.Marshal(back); string(again) != string(text) {
			t.Errorf("the JSON reads back as %s, want %s", again, text)
		}
		m.run(5 * time.Minute).restart()
	}
}

func TestNightsAreNotOperatingTimeButAreCalendarTime(t *testing.T) {
	for name, night := range map[string]func(*machine){
		"idle":         func(m *machine) { m.startedAt -= 2 * time.Hour; m.idle(0) },
		"switched off": func(m *machine) { m.restart(); m.SetClock(monday.Add(m.now+2*time.Hour), true) },
	} {
		m := newMachine(t, working, tacho, ends).run(40 * cycle)
		night(m)
		s := m.run(40 * cycle).State()
		near(t, name+": operating hours", s.OperatingH, 1.0/3, 0.002)
		near(t, name+": life used a day", s.LifeUsedPerDay, s.LifeUsed/(2+1.0/3)*24, s.LifeUsedPerDay/100)
	}
}

func TestAnIdleAxisHasNothingToSave(t *testing.T) {
	m := newMachine(t, working, tacho, ends).run(cycle)
	m.idle(time.Second)
	before := m.Revision()
	if m.idle(time.Hour); m.Revision() != before || before == 0 {
		t.Errorf("the revision went from %d to %d", before, m.Revision())
	}
}

func TestAClockStepOnlyRelabels(t *testing.T) {
	run := func(step time.Duration) (twin.State, []time.Duration) {
		m := newMachine(t, working, tacho, ends, faults("{kind: speed, after: 31s, for: 4s, factor: 1.2}")).run(34 * time.Second)
		m.do(twin.Command{Action: twin.Shelve, Alarm: alarm.Slip, DurationS: 60})
		m.SetClock(monday.Add(step), true)
		s := m.run(8*cycle + time.Second).State()
		if !s.Time.Equal(monday.Add(step + m.now)) {
			t.Errorf("the label is %s after a step of %s", s.Time, step)
		}
		s.Time, s.ReplaceBy = time.Time{}, time.Time{}
		s.GuideDeflectionMM, s.BushingSlopeRad, s.GuideLifeUsed, s.GuideRemainingKm = 0, 0, 0, 0 // NaN, which equals nothing
		var times []time.Duration
		for _, e := range m.events {
			times = append(times, e.At)
		}
		return s, times
	}
	want, wantTimes := run(0)
	for _, step := range []time.Duration{14 * 24 * time.Hour, -14 * 24 * time.Hour} {
		if got, times := run(step); got != want || !reflect.DeepEqual(times, wantTimes) || len(times) != 4 {
			t.Errorf("a step of %s gives %+v at %v, want %+v at %v", step, got, times, want, wantTimes)
		}
	}
}

func TestAConfigChangeAltersFutureWearOnly(t *testing.T) {
	m := newMachine(t, working, tacho).run(4 * cycle)
	before := m.State()
	m.config = configure(t, example+exampleDuty+", preload_n: 147", tacho)
	m.restart()
	near(t, "life used", m.State().LifeUsed, before.LifeUsed, 0)
	near(t, "remaining revolutions", m.State().RemainingRev, 64e6, 0.01e6)
	s := m.run(4 * cycle).State()
	near(t, "life used", s.LifeUsed, before.LifeUsed+640/64e6, 1e-8)
	near(t, "L at the cubic mean load", s.RatedLifeRev, 2.0*588*588*588/(135*135*135+147*147*147)*1e6, 0.1e6)
}

func TestLifeAlarmsRiseAndAReplacementClearsThem(t *testing.T) {
	m := newMachine(t, working, tacho, ends)
	m.do(twin.Command{Action: twin.SetWear, LifeUsed: new(0.8 - 3e-6)})
	m.run(cycle).wantLog("service")
	m.run(cycle).wantLog("service, raised life_low")
	m.do(twin.Command{Action: twin.SetWear, LifeUsed: new(1 - 1e-6)})
	s := m.run(4 * cycle).State()
	if s.RemainingRev != 0 || s.Status != twin.MaintenanceRequired || !s.ReplaceBy.Equal(monday) {
		t.Errorf("%g revolutions left, status %d, replace by %s", s.RemainingRev, s.Status, s.ReplaceBy)
	}
	m.do(twin.Command{Action: twin.Replace})
	m.wantLog("service, raised life_low, service, raised life_exhausted, service, cleared life_low, cleared life_exhausted")
	if old := m.events[4].Before; old.LifeUsed != s.LifeUsed || old.Screw != "SS13-15" || m.State().Revolutions != 0 {
		t.Errorf("the old screw's record is %+v, and the new one has turned %g", old, m.State().Revolutions)
	}
}

func TestAUsedMachineStartsFromItsHours(t *testing.T) {
	m := newMachine(t, example+exampleDuty, tacho)
	m.do(twin.Command{Action: twin.SetWear, OperatingH: new(2000.0)})
	s := m.State()
	near(t, "revolutions", s.Revolutions, 2000*60*640, 1)
	near(t, "remaining hours", s.RemainingH, 2859, 1)
}

func TestWearThatWasNotSeenIsAddedToTheRecord(t *testing.T) {
	m := newMachine(t, example+exampleDuty, tacho)
	m.boot(twin.Memory{Wear: twin.Wear{Revolutions: 1e6, TravelKm: 15, OperatingH: 30, LifeUsed: 0.25}, Doubt: "restored"})
	m.do(twin.Command{Action: twin.SetWear, Add: true, OperatingH: new(2000.0)})
	s := m.State()
	near(t, "revolutions", s.Revolutions, 1e6+2000*60*640, 1)
	near(t, "travel", s.TravelKm, 15+2000*60*640*15e-6, 0.01)
	near(t, "hours", s.OperatingH, 2030, 1e-9)
	near(t, "life used", s.LifeUsed, 0.25+2000.0/4859, 1e-3)
	if m.alarm(alarm.WearUnknown).Active {
		t.Error("the wear is still in doubt")
	}
}

func TestBadCommandsChangeNothing(t *testing.T) {
	m := newMachine(t, example, tacho)
	for want, c := range map[string]twin.Command{
		"who":        {Action: twin.Replace, Note: "worn"},
		"mean speed": {Action: twin.SetWear, By: "a", Note: "b", OperatingH: new(5.0)},
		"0 or more":  {Action: twin.SetWear, By: "a", Note: "b", Revolutions: new(math.NaN())},
		"40 % is":    {Action: twin.SetWear, By: "a", Note: "b", LifeUsed: new(40.0)},
		"needs oper": {Action: twin.SetWear, By: "a", Note: "b"},
		"no alarm":   {Action: twin.Acknowledge, Alarm: "fire"},
		"30 days":    {Action: twin.Shelve, Alarm: alarm.Slip},
		"no action":  {Action: "stop"},
	} {
		if err := m.Do(c); err == nil || !strings.Contains(err.Error(), want) || m.Revision() != 0 {
			t.Errorf("%+v gives %v, want an error with %q", c, err, want)
		}
	}
}

func TestAChangedScrewIsNeverPassedOverInSilence(t *testing.T) {
	m := newMachine(t, working, tacho).run(cycle)
	original, turned := m.config, m.State().Revolutions
	m.config = configure(t, strings.Replace(working, "SS13-15", "SS16-16", 1), tacho)
	m.restart()
	m.idle(time.Second)
	if doubt := m.alarm(alarm.WearUnknown); !doubt.Active || !strings.Contains(doubt.Message, "SS13-15") || m.State().Revolutions != turned {
		t.Errorf("%+v, with %g revolutions", doubt, m.State().Revolutions)
	}
	m.config = original
	m.restart()
	m.idle(time.Second)
	m.wantLog("raised wear_unknown, cleared wear_unknown")
}

func TestLostWearIsUnknownAndNotZero(t *testing.T) {
	m := newMachine(t, working, tacho)
	m.boot(twin.Memory{Lost: true})
	m.run(cycle).restart()
	s := m.run(cycle).State()
	unknown(t, "life used", s.LifeUsed)
	unknown(t, "remaining hours", s.RemainingH)
	m.do(twin.Command{Action: twin.SetWear, Revolutions: new(1e6)})
	near(t, "life used", m.State().LifeUsed, 1/82.63, 1e-5)
	m.wantLog("raised wear_unknown, service, cleared wear_unknown")
}

func TestOverthrustIsThrustThatStaysAboveThePreload(t *testing.T) {
	newMachine(t, example+exampleDuty+", preload_n: 102.9", tacho, ends).run(4 * cycle).wantLog("")
	newMachine(t, example+exampleDuty+", preload_n: 100", tacho, ends).run(4 * time.Second).wantLog("raised overthrust")
}

func TestGuidesBendWithTheTableAndRaiseDeflection(t *testing.T) {
	m := newMachine(t, working+", guides: {shaft: SN20, count: 2, span_mm: 1500, mounting: fixed-fixed}", tacho, ends)
	atHome := m.run(time.Second / 2).State()
	midway := m.run(3700 * time.Millisecond).State()
	// 245 N at the middle of each guide, and its own weight.
	const ei, spanCubed = 2.06e5 * 7854, 1500 * 1500 * 1500
	near(t, "the guides' sag", midway.GuideDeflectionMM, 245*spanCubed/(192*ei)+0.02417*1500*spanCubed/(384*ei), 0.01)
	if !(atHome.GuideDeflectionMM < midway.GuideDeflectionMM/2) || !m.alarm(alarm.Deflection).Active {
		t.Errorf("sag %g mm at home and %g mm midway; %+v", atHome.GuideDeflectionMM, midway.GuideDeflectionMM, m.alarm(alarm.Deflection))
	}
	newMachine(t, working+", guides: {shaft: SN60, count: 2, span_mm: 1500, mounting: fixed-fixed}", tacho, ends).run(cycle).wantLog("")
	newMachine(t, working+", max_sag_mm: 0.5", tacho).run(cycle).wantLog("raised deflection")
}

func TestAnAlarmsLifeCycleOutlivesRestarts(t *testing.T) {
	m := newMachine(t, working, tacho, ends, faults("{kind: speed, after: 1s, for: 5s, every: 2m, factor: 1.2}"))
	want := func(active, acknowledged, shelved bool) {
		t.Helper()
		m.restart()
		got, last := m.alarm(alarm.Overspeed), m.published[len(m.published)-1]
		if got.Active != active || got.Acknowledged != acknowledged || (got.ShelvedUntil != nil) != shelved || !reflect.DeepEqual(got, last) {
			t.Fatalf("the alarm is %+v, and was published as %+v", got, last)
		}
	}
	m.run(3 * time.Second)
	want(true, false, false)
	m.run(10 * time.Second)
	want(false, false, false)
	m.do(twin.Command{Action: twin.Acknowledge})
	want(false, true, false)
	m.do(twin.Command{Action: twin.Shelve, Alarm: alarm.Overspeed, DurationS: 230})
	m.run(110 * time.Second)
	want(true, true, true)
	m.run(2*time.Minute + time.Second)
	want(true, false, false)
	m.wantLog("raised overspeed, cleared overspeed, acknowledged overspeed, shelved overspeed, unshelved overspeed, raised overspeed")
}

func TestAlarmSettingsComeFromTheConfig(t *testing.T) {
	newMachine(t, working+", alarms: {overspeed: {limit: 700, on_delay: 2s}}", tacho).run(3 * time.Second).wantLog("")
	newMachine(t, working+", alarms: {overspeed: {limit: 700, on_delay: 2s}}", tacho).run(4 * time.Second).wantLog("raised overspeed")
	newMachine(t, working+", alarms: {overspeed: {limit: 700, disabled: true}}", tacho).run(cycle).wantLog("")
}

func TestAnOverspeedOnEveryStrokeDoesNotFloodTheLog(t *testing.T) {
	m := newMachine(t, working, tacho, ends, faults("{kind: speed, factor: 1.2}")).run(30 * time.Minute)
	if len(m.events) != 11 || !m.alarm(alarm.Overspeed).Active {
		t.Errorf("%d events for 240 strokes, want 11 and the alarm held", len(m.events))
	}
}

func TestAStorageFaultComesAndGoes(t *testing.T) {
	m := newMachine(t, working, tacho)
	m.send(0, sensors.Edge{})
	m.SetStorageFault("the disk is full")
	m.SetStorageFault("")
	if m.wantLog("raised storage_fault, cleared storage_fault"); m.events[0].Message != "the disk is full" {
		t.Errorf("the message is %q", m.events[0].Message)
	}
}

func TestAChangedLeadIsAnotherScrew(t *testing.T) {
	m := newMachine(t, working, tacho).run(cycle)
	original := m.config
	m.config = configure(t, working+", lead_mm: 12", tacho)
	for range 2 { // the doubt outlives a restart
		m.restart()
		m.idle(time.Second)
		if s := m.State(); s.WearQuality != twin.Unknown || !strings.Contains(s.WearNote, "12 mm") || !m.alarm(alarm.WearUnknown).Active {
			t.Fatalf("the wear is %s: %q", s.WearQuality, s.WearNote)
		}
	}
	if err := m.Do(twin.Command{Action: twin.SetWear, Add: true, Revolutions: new(1.0), By: "a", Note: "b"}); err == nil {
		t.Error("wear was added to another screw's")
	}
	m.config = original
	m.restart()
	m.idle(time.Second)
	m.wantLog("raised wear_unknown, cleared wear_unknown")
}
