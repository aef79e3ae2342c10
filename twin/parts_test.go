package twin_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

const (
	// Each bushing carries 122.5 N, and lasts guideLifeKm.
	guides      = ", guides: {shaft: SN20, bushing_spacing_mm: 200, rail: true, rating_n: 863}"
	guideLifeKm = 5179.9
	wipe        = ", tasks: [{name: Wipe, every_km: 0.01}, {name: look, every_h: 0.05}, {name: oil, every_days: 90}]"
	oil         = ", tasks: [{name: oil, every_days: 90}]"
	day         = 24 * time.Hour
)

func (m *machine) job(name string) twin.Job {
	m.t.Helper()
	for _, job := range m.Schedule() {
		if job.Name == name {
			return job
		}
	}
	m.t.Fatalf("no job %q", name)
	return twin.Job{}
}

func (m *machine) reconfigure(axis string) {
	m.config = configure(m.t, axis, tacho, ends)
	m.restart()
}

func TestBushingsWearWithTravelAndHaveTheirOwnReplacement(t *testing.T) {
	m := newMachine(t, working+guides, tacho, ends)
	near(t, "a new life", m.State().GuideRemainingKm, guideLifeKm, 0.1)
	s := m.run(8 * cycle).State()
	near(t, "life used", s.GuideLifeUsed, 8*0.0024/guideLifeKm, 0.01*s.GuideLifeUsed)

	m.do(twin.Command{Action: twin.Replace})
	m.restart()
	near(t, "after a new screw", m.State().GuideLifeUsed, s.GuideLifeUsed, 1e-15)

	m.do(twin.Command{Action: twin.SetGuideWear, LifeUsed: new(0.85)})
	near(t, "what is left", m.State().GuideRemainingKm, 0.15*guideLifeKm, 0.1)
	if s = m.run(cycle).State(); s.AlarmWord != 1<<12 || s.Status != twin.MaintenanceRequired {
		t.Errorf("alarm word %b and status %d with worn bushings", s.AlarmWord, s.Status)
	}
	m.do(twin.Command{Action: twin.ReplaceGuides})
	m.restart()
	near(t, "new bushings", m.State().GuideLifeUsed, 0, 0)
	near(t, "the screw", m.State().LifeUsed, s.LifeUsed, 0)
	m.wantLog("service, service, raised guide_life_low, service, cleared guide_life_low")
}

func TestLiveBushingWearFollowsTheAcceleration(t *testing.T) {
	const tall = example + ", preload_n: 140, duty: {max_speed_m_min: 12, cycles_per_min: 4, accel_mm_s2: 200}" +
		", guides: {shaft: SN20, bushing_spacing_mm: 50, rail: true, rating_n: 863, mass_above_mm: 2000}"
	for _, sensor := range []string{tacho, quadrature} {
		m := newMachine(t, tall, sensor, ends)
		designKm := m.State().GuideRemainingKm
		if designKm > guideLifeKm/1.3 {
			t.Fatalf("the ramps leave a life of %g km, so they test nothing", designKm)
		}
		s := m.run(8 * cycle).State()
		near(t, "the live life with "+sensor, s.TravelKm/s.GuideLifeUsed, designKm, 0.1*designKm)
	}
}

func TestWithoutARatingThereAreNoBushings(t *testing.T) {
	m := newMachine(t, working+guides, tacho, ends)
	m.do(twin.Command{Action: twin.SetGuideWear, LifeUsed: new(0.9)})
	m.reconfigure(working + strings.Replace(guides, ", rating_n: 863", "", 1))
	s := m.run(cycle).State()
	unknown(t, "life used", s.GuideLifeUsed)
	unknown(t, "remaining km", s.GuideRemainingKm)
	err := m.Do(twin.Command{Action: twin.ReplaceGuides, By: "a", Note: "b"})
	if s.AlarmWord != 0 || len(m.Schedule()) != 1 || err == nil || !strings.Contains(err.Error(), "guides.rating_n") {
		t.Errorf("alarm word %b, jobs %v, error %v", s.AlarmWord, m.Schedule(), err)
	}
	m.reconfigure(working + guides)
	near(t, "with the rating back", m.State().GuideLifeUsed-0.9, s.TravelKm/guideLifeKm, 1e-10)
}

func TestStatedWearReachesThePartsThatRanWithTheScrew(t *testing.T) {
	const kmAnHour = 0.576
	m := newMachine(t, working+guides+", tasks: [{name: wipe, every_km: 100}]", tacho, ends)
	want := func(when string, guideH, taskH float64) {
		t.Helper()
		m.restart()
		near(t, when+": the bushings", m.State().GuideLifeUsed, guideH*kmAnHour/guideLifeKm, 1e-4)
		near(t, when+": the task", *m.job("wipe").Used, taskH*kmAnHour/100, 1e-9)
	}
	m.do(twin.Command{Action: twin.SetWear, OperatingH: new(1000.0)})
	want("from the hour meter", 1000, 0)
	m.do(twin.Command{Action: twin.SetWear, OperatingH: new(50.0), Add: true})
	want("run unseen", 1050, 50)
	m.do(twin.Command{Action: twin.Replace})
	m.do(twin.Command{Action: twin.SetWear, OperatingH: new(1050.0)})
	want("a replacement undone", 1050, 50)
	m.do(twin.Command{Action: twin.ReplaceGuides})
	m.do(twin.Command{Action: twin.SetWear, OperatingH: new(2000.0)})
	want("new bushings beside an old screw", 0, 50)
}

// The store saves the screw's record more often than the rest, and adds to it in a rename.
func TestThePartsCatchUpWithANewerRecordOfTheScrew(t *testing.T) {
	m := newMachine(t, working+guides+wipe, tacho, ends).run(cycle)
	m.do(twin.Command{Action: twin.Replace})
	stale := m.Memory()
	s, task := m.run(2*cycle).State(), m.job("Wipe")
	stale.Wear = m.Memory().Wear
	m.boot(stale)
	near(t, "the bushings", m.State().GuideLifeUsed, s.GuideLifeUsed, 1e-6*s.GuideLifeUsed)
	near(t, "the task", *m.job("Wipe").Used, *task.Used, 1e-9)
	near(t, "the task, over both screws", *task.Used, 0.72, 0.02)
}

func TestLostWearIsNeverTakenForNewBushings(t *testing.T) {
	m := newMachine(t, working+guides, tacho, ends)
	m.boot(twin.Memory{Lost: true})
	m.do(twin.Command{Action: twin.Replace})
	m.restart()
	unknown(t, "life used", m.run(cycle).State().GuideLifeUsed)
	if a := m.alarm(alarm.WearUnknown); !a.Active || !strings.Contains(a.Message, "set-guide-wear") {
		t.Errorf("with the bushings' wear lost: %+v", a)
	}
	m.do(twin.Command{Action: twin.SetGuideWear, LifeUsed: new(0.5)})
	if s := m.run(cycle).State(); s.AlarmWord != 0 || math.Abs(s.GuideLifeUsed-0.5) > 1e-5 {
		t.Errorf("alarm word %b and life used %g once it is stated", s.AlarmWord, s.GuideLifeUsed)
	}

	m.boot(twin.Memory{Lost: true})
	m.do(twin.Command{Action: twin.SetWear, Revolutions: new(1e8)})
	near(t, "with the screw's travel stated", m.State().GuideLifeUsed, 1500/guideLifeKm, 1e-4)
}

func TestATaskIsDueAtItsFirstIntervalUntilTickedOff(t *testing.T) {
	m := newMachine(t, working+wipe, tacho, ends).run(4 * cycle)
	m.wantLog("")
	if s, a := m.run(cycle).State(), m.alarm(alarm.ServiceDue); s.AlarmWord != 1<<11 || a.Message != "it is time for: Wipe" {
		t.Errorf("alarm word %b, %+v", s.AlarmWord, a)
	}
	m.run(8 * cycle).restart()
	m.do(twin.Command{Action: twin.Done, Task: " wipe"})
	if e, a := m.events[2], m.alarm(alarm.ServiceDue); e.Task != "Wipe" || e.By != "day shift" || !a.Active || a.Message != "it is time for: look" {
		t.Errorf("event %+v, alarm %+v", e, a)
	}
	m.do(twin.Command{Action: twin.Done, Task: "look"})
	m.restart()
	m.wantLog("raised service_due, raised service_due, service, service, cleared service_due")
	if j := m.job("Wipe"); *j.Used != 0 || j.DoneBy != "day shift" || *j.Since != "2026-01-05" || j.RemainingH != nil {
		t.Errorf("after the tick-off: %+v", j)
	}
	if err := m.Do(twin.Command{Action: twin.Done, Task: "grease", By: "a", Note: "b"}); err == nil || !strings.Contains(err.Error(), "Wipe; look; oil") {
		t.Errorf("an unknown task gives %v", err)
	}
}

func TestDueDatesFollowTheUseADay(t *testing.T) {
	m := newMachine(t, working+guides+", tasks: [{name: km, every_km: 141}, {name: first, every_h: 2400, every_days: 30.5}]", tacho, ends)
	if due := m.job("km").Due; due != nil {
		t.Errorf("due on %s, before any use", *due)
	}
	m.run(8 * cycle) // 13.8 km a day
	for name, want := range map[string]string{"km": "2026-01-15", "first": "2026-02-04", "guide bushings": "2027-01-"} {
		if got := *m.job(name).Due; !strings.HasPrefix(got, want) {
			t.Errorf("%s is due on %s, want %s", name, got, want)
		}
	}
}

func TestCalendarDaysAreTrueWhateverTheClockSays(t *testing.T) {
	var m *machine
	var off time.Duration // all the time switched off
	clock := func(wrongBy time.Duration, synced bool) {
		m.SetClock(monday.Add(m.startedAt+off+wrongBy), synced)
		m.idle(time.Second)
	}
	// The daemon saves only when the revision has moved, and a power cut gives no warning.
	var saved twin.Memory
	var revision uint64
	powerCut := func(length, wrongBy time.Duration, synced bool) {
		if m.Revision() != revision {
			saved = m.Memory()
		}
		off += length
		m.Axis, m.startedAt = twin.New(m.config.Twin, saved, m), m.now
		clock(wrongBy, synced)
		saved, revision = m.Memory(), m.Revision()
	}
	for name, c := range map[string]struct {
		story func()
		days  float64
	}{
		"at rest":                    {func() { m.idle(20 * day) }, 20},
		"switched off":               {func() { m.idle(5 * day); powerCut(20*day, 0, true) }, 25},
		"steps":                      {func() { clock(14*day, true); m.idle(day); clock(-14*day, true); m.idle(day) }, 2},
		"a step, then switched off":  {func() { clock(14*day, true); powerCut(3*day, 14*day, true) }, 3},
		"a boot far ahead":           {func() { powerCut(day, 400*day, false); m.idle(2 * day) }, 2},
		"a boot behind, then synced": {func() { powerCut(30*day, -30*day, false); m.idle(day); clock(0, true) }, 31},
		"a whole run unsynced":       {func() { powerCut(10*day, -day, false); m.idle(day); powerCut(10*day, 0, true) }, 21},
		"never synced again":         {func() { powerCut(day, 0, false); m.idle(4 * day); powerCut(day, 0, false) }, 4},
		"a trusted clock gone back":  {func() { m.idle(2 * day); powerCut(0, -50*day, true); m.idle(day) }, 3},
		"done before the clock is synced": {func() {
			powerCut(30*day, -30*day, false)
			m.do(twin.Command{Action: twin.Done, Task: "oil"})
			saved, revision = m.Memory(), m.Revision()
			m.idle(time.Minute)
			clock(0, true)
			powerCut(2*day, 0, true)
		}, 2},
	} {
		m, off, revision = newMachine(t, working+oil, tacho, ends), 0, 0
		m.config.Twin.SampleInterval = 0
		m.boot(twin.Memory{})
		clock(0, true)
		c.story()
		near(t, name+": the days gone", 90-*m.job("oil").RemainingDays, c.days, 0.01)
	}
}

func TestATaskFallsDueOnAnAxisAtRest(t *testing.T) {
	m := newMachine(t, working+oil, tacho, ends)
	m.config.Twin.SampleInterval = 0
	m.boot(twin.Memory{})
	m.idle(0)
	m.idle(time.Second)
	revision := m.Revision()
	if m.idle(89 * day); m.Revision() != revision {
		t.Error("with a trusted clock, the days gave something to save")
	}
	m.idle(2 * day)
	m.wantLog("raised service_due")
	near(t, "the day", m.events[0].At.Hours()/24, 90, 0.01)
}

func TestTheHoursADayCountNightsAndOutliveAnOlderStore(t *testing.T) {
	m := newMachine(t, working, tacho, ends).run(20 * cycle)
	m.idle(15 * time.Minute)
	near(t, "the share", m.State().OperatingShare, 0.25, 0.003)
	m.do(twin.Command{Action: twin.SetWear, OperatingH: new(100.0), Add: true})
	m.do(twin.Command{Action: twin.Replace})
	near(t, "after services", m.State().OperatingShare, 0.25, 0.003)
	older := m.Memory()
	older.Usage.CalendarH = 0
	m.boot(older)
	near(t, "from a store without it", m.State().OperatingShare, 0.25, 0.003)
}
