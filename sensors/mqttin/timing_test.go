package mqttin

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin/alarm"
)

const (
	bareTacho    = "tacho: {topic: t, field: v, pulses_per_rev: 4}"
	stampedTacho = "tacho: {topic: t, field: v, time_field: ts, pulses_per_rev: 4}"
	today        = 1_700_000_000_001 * time.Millisecond
)

// Both take the true time of a message, from the start of a run.
type (
	clock   func(time.Duration) time.Duration // gives the sender's stamp
	network func(time.Duration) time.Duration // gives its arrival
)

func trueClock(at time.Duration) time.Duration { return today + at }
func noDelay(at time.Duration) time.Duration   { return at }

func stepAt(when, by time.Duration) clock {
	return func(at time.Duration) time.Duration {
		if at >= when {
			at += by
		}
		return today + at
	}
}

func atRate(rate float64) clock {
	return func(at time.Duration) time.Duration { return today + time.Duration(rate*float64(at)) }
}

func jittery(most time.Duration) network {
	random := rand.New(rand.NewPCG(1, 2))
	return func(at time.Duration) time.Duration { return at + time.Duration(random.Int64N(int64(most))) }
}

// stall holds messages back, then lets one through, and the rest after a delayed TCP ACK.
func stall(from, until time.Duration) network {
	first := true
	return func(at time.Duration) time.Duration {
		switch {
		case at < from || at > until:
			return at
		case first:
			first = false
			return until
		}
		return until + 40*time.Millisecond + (at-from)/200
	}
}

// bunched is Nagle's algorithm.
func bunched(at time.Duration) time.Duration {
	return at.Truncate(40*time.Millisecond) + 40*time.Millisecond
}

func message(value any, stamp time.Duration) string {
	return fmt.Sprintf(`{"v": %v, "ts": %d}`, value, stamp.Milliseconds())
}

// spin turns the shaft for a number of revolutions.
func (b *bench) spin(rpm float64, revolutions int, stamp clock, arrival network) {
	start := b.now()
	for i := range 8*revolutions + 1 {
		at := time.Duration(float64(i) / 8 / rpm * float64(time.Minute))
		b.wait(max(0, start+arrival(at)-b.now()))
		b.send("t", message(i%2, stamp(at)))
	}
}

// 840 rpm is 4 % under the limit, and 940 is 8 % over.
func TestNeitherNetworkNorClockLooksLikeSpeedOrHidesIt(t *testing.T) {
	const day = 24 * time.Hour
	for name, c := range map[string]struct {
		inputs  string
		stamp   clock
		arrival func() network
	}{
		"unstamped":              {bareTacho, trueClock, nil},
		"unstamped, jitter":      {bareTacho, trueClock, func() network { return jittery(20 * time.Millisecond) }},
		"unstamped, bunched":     {bareTacho, trueClock, func() network { return bunched }},
		"unstamped, stall":       {bareTacho, trueClock, func() network { return stall(3*time.Second, 6*time.Second) }},
		"unstamped, hiccup":      {bareTacho, trueClock, func() network { return stall(3*time.Second, 3200*time.Millisecond) }},
		"stamped":                {stampedTacho, trueClock, nil},
		"stamped, jitter":        {stampedTacho, trueClock, func() network { return jittery(200 * time.Millisecond) }},
		"stamped, stall":         {stampedTacho, trueClock, func() network { return stall(3*time.Second, 6*time.Second) }},
		"stamped, backlog":       {stampedTacho, trueClock, func() network { return stall(0, 4*time.Second) }},
		"clock of 1970":          {stampedTacho, stepAt(0, 200*day-today), nil},
		"clock steps ahead":      {stampedTacho, stepAt(time.Second, 14*day), nil},
		"clock steps on 0.5 s":   {stampedTacho, stepAt(3*time.Second, 500*time.Millisecond), nil},
		"clock steps back":       {stampedTacho, stepAt(3*time.Second, -14*day), nil},
		"clock steps back 1 s":   {stampedTacho, stepAt(3*time.Second, -time.Second), nil},
		"clock steps back 0.1 s": {stampedTacho, stepAt(3*time.Second, -100*time.Millisecond), nil},
		"clock steps back 5 ms":  {stampedTacho, stepAt(3*time.Second, -5*time.Millisecond), nil},
		"clock at half speed":    {stampedTacho, atRate(0.5), nil},
		"clock 10 % fast":        {stampedTacho, atRate(1.1), nil},
		"clock 10 % slow":        {stampedTacho, atRate(0.9), nil},
		"clock 100 times fast":   {stampedTacho, atRate(100), nil},
		"clock 1000 times slow":  {stampedTacho, atRate(0.001), nil},
		"clock stands":           {stampedTacho, atRate(0), nil},
		"clock of whole seconds": {stampedTacho, func(at time.Duration) time.Duration { return trueClock(at).Truncate(time.Second) }, nil},
	} {
		t.Run(name, func(t *testing.T) {
			for rpm, want := range map[float64][]alarm.Name{840: nil, 940: {alarm.Overspeed}} {
				synctest.Test(t, func(t *testing.T) {
					arrival := noDelay
					if c.arrival != nil {
						arrival = c.arrival()
					}
					b := connectedBench(t, c.inputs)
					b.spin(rpm, 280, c.stamp, arrival)
					b.expectRevolutions(280, 0.3)
					b.expectRaised(want...)
					if rate := (c.stamp(21*time.Second) - c.stamp(11*time.Second)).Seconds() / 10; b.log.Has("wrong rate") == (rate == 1) {
						t.Errorf("the clock's rate is %g; the log:\n%s", rate, &b.log)
					}
				})
			}
		})
	}
}

func TestStampsKeepTheirIntervalsThroughJitterAndHoursOfDrift(t *testing.T) {
	for _, drift := range []time.Duration{-300 * time.Microsecond, 300 * time.Microsecond} {
		synctest.Test(t, func(t *testing.T) {
			b := connectedBench(t, "force: {topic: f, field: v, time_field: ts}")
			start, arrival := b.now(), jittery(200*time.Millisecond)
			for i := range time.Duration(7200) {
				b.wait(start + arrival(i*time.Second) - b.now())
				b.send("f", message(100, today+i*(time.Second+drift)))
			}
			edges := b.of(sensors.Force)
			for i, e := range edges[1:] {
				if off := e.At - edges[i].At - time.Second; off.Abs() > 2*time.Millisecond || e.Slack > 0 {
					t.Fatalf("edge %d is off by %v, with slack %v", i, off, e.Slack)
				}
			}
		})
	}
}

func TestStampsOrderEdgesAcrossTopics(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := connectedBench(t, stampedTacho+", direction: {topic: d, field: v, time_field: ts}")
		b.send("t", message(0, today+time.Millisecond))
		b.wait(150 * time.Millisecond)
		b.send("d", message(1, today))
		direction, tacho := b.of(sensors.Direction), b.of(sensors.Tacho)
		if lead := tacho[0].At - direction[0].At; lead <= 0 || lead > time.Millisecond {
			t.Errorf("direction leads by %v", lead)
		}
	})
}

func TestAStalledStrokeBetweenMarkersIsNoOverspeed(t *testing.T) {
	for _, stamped := range []string{"", ", time_field: ts"} {
		for seconds, want := range map[time.Duration][]alarm.Name{6: nil, 5: {alarm.Overspeed}} {
			synctest.Test(t, func(t *testing.T) {
				b := connectedBench(t, fmt.Sprintf("markers: [{topic: '0', field: v%s, at_mm: 0}, {topic: '1', field: v%[1]s, at_mm: 1200}]", stamped))
				b.sendRetained("0", message(1, today))
				b.sendRetained("1", message(0, today))
				for stroke := range 4 {
					b.wait(2 * time.Second)
					leave := func(at time.Duration) { b.send(fmt.Sprint(stroke%2), message(0, today+at)) }
					left := b.now()
					if stroke != 1 {
						leave(left)
					}
					b.wait(seconds * time.Second)
					if stroke == 1 {
						leave(left)
					}
					b.send(fmt.Sprint(1-stroke%2), message(1, today+b.now()))
				}
				b.expectRevolutions(4*80, 4)
				b.expectRaised(want...)
			})
		}
	}
}

func TestRetainedRepeatedAndLateMessagesAddNoWear(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := connectedBench(t, stampedTacho)
		b.sendRetained("t", message(1, today-time.Hour))
		b.reconnect()
		b.sendRetained("t", message(0, today-time.Minute))
		b.expectRevolutions(0, 0)

		b.spin(600, 10, trueClock, noDelay)
		b.expectRevolutions(10, 0.13)
		before := b.state().Revolutions
		b.send("t", message(0, today+time.Second))
		for i := range 40 { // a gateway sends its buffer again
			b.send("t", message(i%2, today+time.Duration(i)*12500*time.Microsecond))
			b.wait(10 * time.Millisecond)
		}
		b.send("t", message(0, today+3*time.Second))
		b.expectRevolutions(before, 0)
		b.expectIgnored("late", 40)
		b.expectIgnored("repeated", 3)
	})
}

func TestAnOutdatedRetainedPositionAddsNoWearOnAnyConnection(t *testing.T) {
	for _, stamped := range []string{"", ", time_field: ts"} {
		synctest.Test(t, func(t *testing.T) {
			b := connectedBench(t, "position: {topic: p, field: v"+stamped+"}")
			for range 3 {
				b.sendRetained("p", message(0, today-time.Hour))
				b.wait(time.Second)
				b.send("p", message(900, today+b.now()))
				b.reconnect()
			}
			b.expectRevolutions(0, 0)
		})
	}
}

func TestOneWildStampLosesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := connectedBench(t, stampedTacho)
		b.spin(600, 100, func(at time.Duration) time.Duration {
			if at == time.Second {
				return 2 * today
			}
			return today + at
		}, noDelay)
		b.expectRevolutions(100, 0.13)
		b.expectRaised()
	})
}

func TestSentPositionAndSpeedGiveRevolutions(t *testing.T) {
	for _, inputs := range []string{"position: {topic: t, field: mm}", "speed: {topic: t, field: rpm}"} {
		synctest.Test(t, func(t *testing.T) {
			b := connectedBench(t, inputs)
			b.sendRetained("t", `{"mm": 900, "rpm": 800}`)
			b.wait(10 * time.Second)
			b.sendRetained("t", `{"mm": 0, "rpm": 800}`)
			b.expectRevolutions(0, 0)
			start, arrival := b.now(), stall(2*time.Second, 4*time.Second)
			for i := range 61 {
				b.wait(max(0, start+arrival(time.Duration(i)*100*time.Millisecond)-b.now()))
				b.send("t", fmt.Sprintf(`{"mm": %d, "rpm": %d}`, 20*i, 800*min(1, 60-i)))
			}
			b.expectRevolutions(80, 0.3)
			b.expectRaised()
		})
	}
}

func TestABacklogThatDrainsSlowlyIsNoFastClock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := connectedBench(t, stampedTacho)
		began := time.Duration(time.Now().UnixNano()) - time.Hour
		b.spin(600, 1000, func(at time.Duration) time.Duration { return began + at }, func(at time.Duration) time.Duration { return at / 10 })
		b.expectRevolutions(1000, 0.3)
		b.expectRaised()
	})
}

const batchedPosition = "position: {topic: p, items: values, field: v, time_field: ts}"

func TestBatchesKeepTheirSamplesTimes(t *testing.T) {
	for name, c := range map[string]struct {
		overlap     int
		newestFirst bool
	}{"plain": {}, "newest first": {newestFirst: true}, "overlapping": {overlap: 5}} {
		for mmPerS, want := range map[int][]alarm.Name{200: nil, 240: {alarm.Overspeed}} {
			synctest.Test(t, func(t *testing.T) {
				b := connectedBench(t, batchedPosition)
				for batch := range 13 { // 20 samples every 2 s; a stroke takes 4 s
					var samples []string
					for i := max(0, 20*batch-19-c.overlap); i <= 20*batch; i++ {
						samples = append(samples, message(mmPerS*min(i%80, 80-i%80)/10, today+time.Duration(i)*100*time.Millisecond))
					}
					if c.newestFirst {
						slices.Reverse(samples)
					}
					b.wait(2 * time.Second)
					b.send("p", `{"values": [`+strings.Join(samples, ",")+`]}`)
				}
				b.expectRevolutions(float64(mmPerS)*24/15, 1)
				edges := b.Of(sensors.Position)
				for i := 41; i < len(edges); i++ {
					if off := edges[i].At - edges[i-1].At - 100*time.Millisecond; off.Abs() > time.Millisecond || edges[i].Slack > 0 || len(edges) != 241 {
						t.Fatalf("%s: edge %d of %d is off by %v, with slack %v", name, i, len(edges), off, edges[i].Slack)
					}
				}
				if _, raised := b.Twin(b.axis.Twin); slices.Contains(raised, alarm.Overspeed) != (want != nil) {
					t.Errorf("%s: raised %v at %d mm/s", name, raised, mmPerS)
				}
			})
		}
	}
}

func TestAValueAtRestWithItsOldStampIsStillHeard(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := connectedBench(t, "silence: 3s, position: {topic: p, field: v, time_field: ts, quality_field: q}, force: {topic: f}")
		for i := range 20 {
			b.send("p", message(600, today))
			b.send("f", fmt.Sprint(90+i))
			b.wait(time.Second)
		}
		b.expectRaised()
		b.send("p", `{"v": 0, "q": "bad", "ts": 1700000000001}`)
		if b.wait(time.Second); !b.Last(sensors.Position).Gap {
			t.Error("bad quality is no gap")
		}
		b.send("p", message(600, today))
		if b.wait(time.Second); b.Last(sensors.Position).Value != 600 || len(b.Of(sensors.Position)) < 10 {
			t.Errorf("fed %+v", b.Of(sensors.Position))
		}
	})
}

// The first batch comes after the twin's time has passed it, so it arrives as a burst.
func TestTheTurnsInAFirstBatchAreNoOutliers(t *testing.T) {
	for _, delay := range []time.Duration{0, 30 * time.Millisecond, -100 * time.Millisecond} {
		synctest.Test(t, func(t *testing.T) {
			b := connectedBench(t, batchedPosition)
			b.wait(2 * time.Second)
			for batch := range 3 {
				var samples []string
				for i := range 8 {
					samples = append(samples, message(100+40*min(i, 8-i), today+time.Duration(8*batch+i)*250*time.Millisecond))
				}
				b.send("p", `{"values": [`+strings.Join(samples, ",")+`]}`)
				b.wait(2*time.Second + delay)
			}
			b.expectRevolutions(23*40/15.0, 0.1)
		})
	}
}
