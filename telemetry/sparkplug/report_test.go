package sparkplug

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

// The auditor holds the rules; this walks the node through every kind of message.
func TestEveryMessageKeepsTheRules(t *testing.T) {
	onFakeClock(t, func(t *testing.T, d *daemon) {
		d.move("feeder", 1)
		pass(time.Second)
		link := d.connect()
		for i := range 300 {
			pass(time.Second)
			d.sample("feeder", func(s *twin.State) {
				for k, f := range twin.Fields() {
					*f.In(s) = float64(i * (k - 3))
				}
				s.ReplaceBy, s.Status, s.MarkerWord = time.Now(), twin.Status(i%5), 1<<(i%32)
			})
			d.alarm("lift", rules[i%len(rules)].Name, i%2 == 0)
			d.sample("lift", nil)
		}
		pass(time.Second)
		link.finish()
		all := d.host.take()
		want(t, "start", verbs(all[:4]), "NBIRTH DBIRTH DBIRTH DDATA")
		want(t, "end", verbs(all[len(all)-3:]), "DDATA DDEATH DDEATH")
		want(t, "seq after 255", all[256].seq, 0)
		want(t, "messages counted", d.node.Health().Sent, uint64(len(all)))
	})
}

func TestBirthHoldsThePresentStateWithUnitsQualityAndNulls(t *testing.T) {
	onFakeClock(t, func(t *testing.T, d *daemon) {
		date := time.Date(2031, 5, 4, 0, 0, 0, 0, time.UTC)
		d.sample("feeder", func(s *twin.State) { s.VelocityMMS, s.ReplaceBy, s.MarkerWord = -200.5, date, 1<<31 })
		d.alarm("feeder", alarm.LifeLow, true)
		d.connect()
		birth := d.host.take()[1]
		for name, expected := range map[string]point{
			"velocity_mm_s":               {value: -200.5, unit: "mm/s", quality: 192},
			"guide_deflection_mm":         {value: nil, unit: "mm", quality: 0},
			"replace_by":                  {value: uint64(date.UnixMilli()), quality: -1},
			"position_quality":            {value: "measured", quality: -1},
			"marker_word":                 {value: uint64(1 << 31), quality: -1},
			"alarm_word":                  {value: uint64(4), quality: -1},
			"alarm/life_low/active":       {value: true, quality: -1},
			"alarm/life_low/acknowledged": {value: false, quality: -1},
			"alarm/overspeed/active":      {value: false, quality: -1},
		} {
			p, _ := birth.point(name)
			want(t, name, point{value: p.value, unit: p.unit, quality: p.quality}, expected)
		}

		var members map[string]any
		text, _ := json.Marshal(twin.State{})
		if err := json.Unmarshal(text, &members); err != nil {
			t.Fatal(err)
		}
		for name := range members {
			if _, ok := birth.point(name); !ok && !slices.Contains([]string{"node", "axis", "time", "seq"}, name) {
				t.Errorf("the state's %s is no metric", name)
			}
		}
	})
}

// The file has each metric of the first release: its aliases on two axes, datatype, name and unit.
func TestReleasedMetricsKeepTheirAliasesAndTypes(t *testing.T) {
	onFakeClock(t, func(t *testing.T, d *daemon) {
		d.connect()
		births := d.host.take()
		for line := range strings.Lines(readAll(t, "testdata/released_metrics.txt")) {
			columns := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
			for axis, birth := range births[1:3] {
				p, _ := birth.point(columns[3])
				want(t, columns[3], fmt.Sprint(p.datatype, " ", p.unit), columns[2]+" "+columns[4])
				if d.cfg.Sparkplug.Aliases {
					want(t, columns[3], fmt.Sprint(p.alias), columns[axis])
				}
			}
		}
	})
}

func TestWearQualityAndNoteGoOutWithTheNextSample(t *testing.T) {
	onFakeClock(t, func(t *testing.T, d *daemon) {
		d.connect()
		d.host.take()
		for _, step := range []struct {
			quality twin.Quality
			note    string
		}{{twin.Estimated, "Add a tacho."}, {twin.Measured, ""}} {
			d.sample("feeder", func(s *twin.State) { s.WearQuality, s.WearNote = step.quality, step.note })
			pass(time.Second)
			data := d.host.take()[0]
			quality, _ := data.point("wear_quality")
			note, _ := data.point("wear_note")
			want(t, "values", [2]any{quality.value, note.value}, [2]any{string(step.quality), step.note})
		}
	})
}

func TestOnlyChangesPastTheDeadbandAreSent(t *testing.T) {
	onFakeClock(t, func(t *testing.T, d *daemon) {
		d.connect()
		d.host.take()
		for _, step := range []struct {
			positionMM, speedRPM float64
			sent                 string
		}{
			{0.06, 0, ""},
			{0.12, 0, "position_mm"}, // small steps add up
			{0.12, 800, "speed_rpm"},
			{0.12, 807, ""},
			{0.12, 809, "speed_rpm"},
			{0.12, 0.001, "speed_rpm"},
			{0.12, 0, "speed_rpm"}, // a stop, from however slow
			{math.NaN(), 0, "position_mm"},
			{math.NaN(), 0, ""},
			{0.12, 0, "position_mm"},
		} {
			d.sample("feeder", func(s *twin.State) { s.PositionMM, s.SpeedRPM = step.positionMM, step.speedRPM })
			pass(time.Second)
			var sent []string
			for _, m := range d.host.take() {
				sent = append(sent, m.names()...)
			}
			want(t, fmt.Sprint(step), strings.Join(sent, " "), step.sent)
		}
	})
}

func TestWearFollowsEveryTenSecondsAndEndsExact(t *testing.T) {
	onFakeClock(t, func(t *testing.T, d *daemon) {
		d.connect()
		for second := 1; second <= 50; second++ {
			pass(time.Second)
			d.sample("feeder", func(s *twin.State) { s.Revolutions = float64(min(second, 25)) })
		}
		pass(time.Second)
		want(t, "revolutions", values(series(d.host.take(), "revolutions", live)), "10 20 25")
	})
}

func TestAnIdleAxisSendsNothingButItsHeartbeat(t *testing.T) {
	onFakeClock(t, func(t *testing.T, d *daemon) {
		link := d.connect()
		d.host.take()
		for range 3600 {
			pass(time.Second)
			d.sample("lift", nil)
			d.sample("feeder", func(s *twin.State) { // forecasts drift, far faster than in life
				s.LifeUsedPerDay, s.RatedLifeH, s.RemainingH = s.LifeUsedPerDay*0.99, s.RatedLifeH+1, s.RemainingH+1
				s.ReplaceBy = s.Time.AddDate(0, 0, int(s.Seq))
			})
		}
		pass(time.Second)
		beats := map[string]uint64{}
		for _, m := range d.host.take() {
			beats[m.device]++
			if beat, _ := m.point("heartbeat"); beat.value != beats[m.device] || m.device == "lift" && len(m.points) > 1 {
				t.Fatalf("%s's message %d is no heartbeat: %+v", m.device, beats[m.device], m)
			}
		}
		want(t, "heartbeats in an hour", fmt.Sprint(beats), "map[feeder:60 lift:60]")
		want(t, "at most a round trip for each message", link.trips.Load() <= 1+120, true)
		want(t, "samples kept", d.unacknowledged(), 0)
	})
}

func TestAClockStepChangesOnlyTheTimestamps(t *testing.T) {
	onFakeClock(t, func(t *testing.T, d *daemon) {
		d.connect()
		for second := range 180 {
			pass(time.Second)
			d.sample("feeder", func(s *twin.State) { s.Time = s.Time.AddDate(0, 0, []int{14, -14}[second/50%2]) })
		}
		pass(time.Second)
		all := d.host.take()
		want(t, "heartbeats", values(series(all, "heartbeat", live)), "1 2 3")
		want(t, "history", len(series(all, "position_mm", historical)), 0)
	})
}

func TestAlarmsGoOutAtOnceWithTheirOwnTime(t *testing.T) {
	onFakeClock(t, func(t *testing.T, d *daemon) {
		d.connect()
		d.host.take()
		since := time.Now().Add(-30 * time.Millisecond)
		a := twin.Alarm{Axis: "lift", Name: alarm.Slip, Active: true, Since: &since, Message: "slipped \xff"}
		d.node.Alarm(a)
		a.Active = false
		d.node.Alarm(a)
		a.Acknowledged, a.ShelvedUntil = true, &since
		d.node.Alarm(a)
		pass(0)
		all := d.host.take()
		for name, expected := range map[string]string{"alarm_word": "64 0", "alarm/slip/active": "true false",
			"alarm/slip/acknowledged": "false true", "alarm/slip/shelved": "true", "alarm/slip/message": "slipped \uFFFD"} {
			want(t, name, values(series(all, name, live)), expected)
		}
		want(t, "time of the raising", all[0].points[0].at.Equal(since), true)
		want(t, "time of the acknowledgement", all[2].points[0].at.Equal(time.Now()), true)
	})
}

func TestQualityIsBadWhileAFigureCannotBeTrusted(t *testing.T) {
	onFakeClock(t, func(t *testing.T, d *daemon) {
		d.connect()
		for fault, name := range map[alarm.Name]string{alarm.SensorFault: "speed_rpm", alarm.WearUnknown: "life_used"} {
			for _, active := range []bool{true, false} {
				d.alarm("feeder", fault, active)
				d.sample("feeder", nil)
				pass(time.Second)
			}
			all := d.host.take()
			points := series(all, name, live)
			if len(points) != 2 || points[0].quality != 0 || points[1].quality != 192 || series(all, "max_thrust_n", live) != nil {
				t.Errorf("through %s, %s was sent as %+v", fault, name, points)
			}
		}
	})
}

func TestAnAxisWithNoSamplesDiesAndIsBornAgain(t *testing.T) {
	onFakeClock(t, func(t *testing.T, d *daemon) {
		d.connect()
		d.host.take()
		for range 30 {
			d.sample("feeder", nil)
			pass(time.Second)
		}
		d.move("lift", 7)
		pass(time.Second)
		all := d.host.take()
		want(t, "messages", verbs(all), "DDEATH DBIRTH")
		position, _ := all[1].point("position_mm")
		want(t, "who, and where", fmt.Sprint(all[0].device, " ", all[1].device, " ", position.value), "lift lift 7")
	})
}

func TestNamesThatDifferOnlyInCaseAreLogged(t *testing.T) {
	want(t, "x1 and X1", newDaemon(t, testConfig("x1", "X1")).logged("differ only in case"), true)
	want(t, "x1 and X2", newDaemon(t, testConfig("x1", "X2")).logged("differ only in case"), false)
}
