package sparkplug

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

// travel moves the feeder through the positions from first to last, one a second.
func (d *daemon) travel(first, last int) {
	for position := first; position <= last; position++ {
		d.move("feeder", float64(position))
		d.sample("lift", nil)
		pass(time.Second)
	}
}

func TestAnOutageIsSentAsHistoryAndNothingElseIs(t *testing.T) {
	onFakeClock(t, func(t *testing.T, d *daemon) {
		link := d.connect()
		d.travel(1, 3)
		want(t, "samples kept after going live", d.unacknowledged(), 0)
		link.cut()
		outage := time.Now()
		d.travel(4, 6)
		d.connect()
		d.travel(7, 8)
		all := d.host.take()
		past := series(all, "position_mm", historical)
		want(t, "live, with the birth's 6 restated", values(series(all, "position_mm", live)), "1 2 3 6 7 8")
		want(t, "historical", values(past), "4 5 6")
		want(t, "time of the first", past[0].at.Equal(outage), true)
		want(t, "an unchanged figure in the history", values(series(all, "thrust_n", historical)), "102.9")
		want(t, "samples kept", d.unacknowledged(), 0)
	})
}

// Eclipse Tahu's host keeps the last point of each metric, historical or not.
func TestAHostThatTakesHistoryForThePresentEndsUpRight(t *testing.T) {
	onFakeClock(t, func(t *testing.T, d *daemon) {
		d.alarm("feeder", alarm.SensorFault, true)
		for i := range 3000 { // several windows
			d.move("feeder", float64(i))
		}
		pass(time.Second)
		d.alarm("feeder", alarm.SensorFault, false)
		d.states["feeder"].PositionMM, d.states["feeder"].Time = -1, time.Now()
		d.connect()
		pass(5 * time.Second)
		all := d.host.take()
		born, windows := all[1], 0
		for i, m := range all {
			if m.verb != "DDATA" || !m.points[0].historical {
				continue
			}
			windows++
			for _, past := range m.points {
				present, _ := born.point(past.name)
				p, ok := all[i+1].point(past.name)
				if !ok || p.historical || p.value != present.value || p.at.Before(past.at) || present.quality >= 0 && p.quality != present.quality {
					t.Fatalf("%s is restated as %+v, and is %+v", past.name, p, present)
				}
			}
		}
		want(t, "several windows", windows > 1, true)
	})
}

func TestWhatAHungLinkSwallowedIsSentAgain(t *testing.T) {
	onFakeClock(t, func(t *testing.T, d *daemon) {
		link := d.connect()
		d.travel(1, 2)
		link.hung.Store(true)
		d.alarm("feeder", alarm.Overspeed, true)
		d.alarm("feeder", alarm.Overspeed, false)
		d.travel(3, 5)
		want(t, "samples kept", d.unacknowledged(), 3)
		link.cut()
		d.connect()
		pass(time.Second)
		all := d.host.take()
		want(t, "historical", values(series(all, "position_mm", historical)), "3 4 5")
		want(t, "the alarm", values(series(all, "alarm/overspeed/active", historical)), "true false false")
	})
}

func TestAnAlarmBetweenTwoSamplesOfAnOutageShowsInTheHistory(t *testing.T) {
	onFakeClock(t, func(t *testing.T, d *daemon) {
		link := d.connect()
		d.alarm("lift", alarm.Slip, true) // heard live
		pass(2 * time.Second)
		link.cut()
		raised := time.Now()
		d.alarm("lift", alarm.Overspeed, true)
		pass(200 * time.Millisecond)
		d.alarm("lift", alarm.Overspeed, false)
		pass(time.Second)
		d.host.take()
		d.connect()
		all := d.host.take()
		points := series(all, "alarm/overspeed/active", historical)
		if values(points) != "true false" || !points[0].at.Equal(raised) || points[1].at.Sub(raised) != 200*time.Millisecond {
			t.Errorf("the history is %+v", points)
		}
		want(t, "live, only the present", values(series(all, "alarm/overspeed/active", live)), "false")
		want(t, "the alarm heard before", len(series(all, "alarm/slip/active", historical)), 0)
	})
}

func TestHistoryOutlivesARestart(t *testing.T) {
	onFakeClock(t, func(t *testing.T, d *daemon) {
		d.outbox = append(d.outbox, twin.State{Axis: "removed since", Seq: 1})
		d.travel(1, 1)
		d.alarm("feeder", alarm.Overspeed, true)
		d.travel(2, 3)
		d.alarm("feeder", alarm.Overspeed, false)
		d.travel(4, 4)
		d.restart()
		d.connect()
		d.travel(5, 5)
		all := d.host.take()
		want(t, "historical", values(series(all, "position_mm", historical)), "1 2 3 4")
		want(t, "the alarm", values(series(all, "alarm/overspeed/active", historical)), "false true false")
		want(t, "samples of an unknown axis", d.node.Health().Rejected, 1)
		want(t, "samples kept", d.unacknowledged(), 0)
	})
}

func TestAnIdleSampleDoesNotStandInForAStoredOne(t *testing.T) {
	onFakeClock(t, func(t *testing.T, d *daemon) {
		const backlog = 5000
		for i := range backlog {
			d.move("feeder", float64(i))
		}
		d.connect()
		d.sample("feeder", nil) // repeats the Seq of the last, which is still to be sent
		pass(5 * time.Second)
		want(t, "historical samples", len(series(d.host.take(), "position_mm", historical)), backlog)
	})
}

func TestASampleOlderThanTheBirthIsHistory(t *testing.T) {
	onFakeClock(t, func(t *testing.T, d *daemon) {
		d.states["feeder"].At = time.Second // the axis runs on while a thousand births go out
		d.connect()
		d.move("feeder", 1)
		pass(time.Second)
		all := d.host.take()
		want(t, "live, only the birth's restated", values(series(all, "position_mm", live)), "0")
		want(t, "historical", values(series(all, "position_mm", historical)), "1")
	})
}

func TestLiveDataNeverWaitsBehindHistory(t *testing.T) {
	onFakeClock(t, func(t *testing.T, d *daemon) {
		const backlog = 20_000
		for i := range backlog {
			d.move("feeder", float64(i))
		}
		d.connect()
		d.alarm("feeder", alarm.Overspeed, true)
		d.move("feeder", -1)
		pass(0)
		early := d.host.take()
		want(t, "live, after what the first window restated", values(series(early, "position_mm", live)), "19999 -1")
		want(t, "the alarm", values(series(early, "alarm/overspeed/active", live)), "false true")
		if ahead := series(early, "position_mm", historical); len(ahead) > backlog/10 {
			t.Errorf("%d stored samples went ahead of it", len(ahead))
		}
		pass(5 * time.Second)
		all := append(early, d.host.take()...)
		want(t, "historical samples", len(series(all, "position_mm", historical)), backlog)
		want(t, "a message much over a window", slices.ContainsFunc(all, func(m message) bool { return len(m.payload) > windowBytes+4096 }), false)
	})
}

func TestFullQueuesAreCountedAndLoseNoSample(t *testing.T) {
	onFakeClock(t, func(t *testing.T, d *daemon) {
		for i := range d.node.inbox.maxAlarms + 5 {
			d.alarm("lift", alarm.Slip, i%2 == 0)
		}
		want(t, "alarms dropped", d.node.Health().Dropped, 5)
		d.connect()
		d.node.inbox.mu.Lock()
		d.node.inbox.maxSamples = 0
		d.node.inbox.mu.Unlock()
		d.travel(1, 3)
		pass(3 * time.Second)
		want(t, "all dropped", d.node.Health().Dropped, 5+6)
		want(t, "historical", values(series(d.host.take(), "position_mm", historical)), "1 2 3")
	})
}

func TestNoMixOfFaultsLosesASample(t *testing.T) {
	onFakeClock(t, func(t *testing.T, d *daemon) {
		const samples = 3000
		random := rand.New(rand.NewPCG(1, 2))
		link := d.connect()
		for i := 1; i <= samples; i++ {
			d.move([]string{"feeder", "lift"}[random.IntN(2)], float64(i))
			switch random.IntN(40) {
			case 0:
				pass(0)
				link.hung.Store(true)
			case 1:
				link.cut()
			case 2:
				link.cut()
				d.restart()
			case 3:
				d.node.inbox.askForBirth()
			case 4, 5, 6:
				link.cut()
				link = d.connect()
			}
			if random.IntN(2) == 0 {
				pass(time.Duration(random.IntN(2000)) * time.Millisecond)
			}
		}
		link.cut()
		d.connect()
		pass(5 * time.Second)
		heard := map[any]bool{}
		for _, m := range d.host.take() {
			for _, p := range m.points {
				if p.name == "position_mm" && p.value != 0.0 {
					heard[p.value] = true
				}
			}
		}
		want(t, "positions heard", len(heard), samples)
		want(t, "samples kept", d.unacknowledged(), 0)
	})
}
