package mqttin

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/twind/twind/internal/inputs/sim"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

// overloaded is a broker, or a daemon, that stalls at random and then works off its backlog in order.
// The first message is prompt: a backlog from the very start cannot be told from a fast clock that shows another date.
func overloaded(seed uint64, gap time.Duration) network {
	random := rand.New(rand.NewPCG(seed, 3))
	share := func(of time.Duration) time.Duration { return time.Duration(random.Float64() * float64(of)) }
	longestStall, stallEvery, perMessage := share(3*time.Second), share(10*time.Second), share(gap)
	var free time.Duration
	return func(at time.Duration) time.Duration {
		if free = max(at, free+perMessage); at > 0 && share(stallEvery) < gap {
			free += share(longestStall)
		}
		return free
	}
}

// shuttle sends a position every gap, of a table that goes 1,050 mm to and fro and waits at each end.
func (b *bench) shuttle(rpm float64, cycles int, gap time.Duration, arrival network, firstStamp time.Duration) {
	const strokeMM, waitMM = 1050, 100
	start, speedMMS := b.now(), rpm/60*15
	for at := time.Duration(0); speedMMS*at.Seconds() < float64(2*cycles*(strokeMM+waitMM)); at += gap {
		mm := math.Abs(math.Remainder(speedMMS*at.Seconds(), 2*(strokeMM+waitMM))) - waitMM/2
		b.wait(max(0, start+arrival(at)-b.now()))
		b.send("p", message(math.Round(100*min(max(mm, 0), strokeMM))/100, firstStamp+at))
	}
}

var backlogs = flag.Int("backlogs", 40, "how many random backlogs to try")

// Once the backlog is gone, a true over-speed must be seen again.
func TestABacklogOfStampedMessagesIsNoOverspeed(t *testing.T) {
	for seed := range uint64(*backlogs) {
		t.Run(fmt.Sprint("position ", seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				const gap = 100 * time.Millisecond
				b := connectedBench(t, "position: {topic: p, field: v, time_field: ts}")
				began := b.now()
				b.shuttle(840, 6, gap, overloaded(seed, gap), today)
				b.expectRevolutions(6*140, 4)
				b.expectRaised()
				b.shuttle(940, 2, gap, noDelay, today+b.now()-began)
				b.expectRaised(alarm.Overspeed)
			})
		})
		t.Run(fmt.Sprint("tacho ", seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				b := connectedBench(t, stampedTacho)
				began := b.now()
				b.spin(840, 420, trueClock, overloaded(seed, time.Minute/840/8))
				b.expectRevolutions(420, 0.3)
				b.expectRaised()
				b.spin(940, 140, stepAt(0, b.now()-began), noDelay)
				b.expectRaised(alarm.Overspeed)
			})
		})
	}
}

// play sends what the mock makes of the bench's axis, each input under its topic, and returns the true revolutions.
func (b *bench) play(length time.Duration, arrival func(sensors.Edge) time.Duration) (revolutions float64) {
	topics := map[sensors.Input]string{}
	for _, channel := range b.axis.Sensors.Channels() {
		topics[channel.Input] = channel.Topic
	}
	b.axis.Sensors.Mock.Chatter = 0 // a PLC has filtered its inputs
	start, machine := b.now(), sim.New(b.axis)
	type sending struct {
		at             time.Duration
		topic, payload string
	}
	var all []sending
	for _, e := range machine.Advance(nil, length) {
		if !e.Input.IsValue() && e.Level {
			e.Value = 1
		}
		all = append(all, sending{start + arrival(e), topics[e.Input], message(e.Value, today+e.At)})
	}
	slices.SortStableFunc(all, func(a, b sending) int { return cmp.Compare(a.at, b.at) })
	for _, s := range all {
		b.wait(max(0, s.at-b.now()))
		b.send(s.topic, s.payload)
	}
	return machine.Truth(length).Revolutions
}

const (
	stamped        = "field: v, time_field: ts"
	stampedMarkers = "markers: [{topic: m0, at_mm: 0, " + stamped + "}, {topic: m1, at_mm: 1200, " + stamped + "}]"
)

func TestABacklogDoesNotSetTheSensorsAgainstEachOther(t *testing.T) {
	for name, inputs := range map[string]string{
		"tacho and markers":  stampedTacho + ", " + stampedMarkers,
		"with a direction":   stampedTacho + ", " + stampedMarkers + ", direction: {topic: d, " + stamped + "}",
		"tacho and position": stampedTacho + ", position: {topic: p, " + stamped + "}",
	} {
		for seed := range uint64(*backlogs) {
			t.Run(fmt.Sprint(name, " ", seed), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					b := connectedBench(t, inputs+"}, duty: {max_speed_m_min: 12, cycles_per_min: 4") // the mock follows the duty
					arrival := overloaded(seed, 6*time.Millisecond)
					want := b.play(61*time.Second, func(e sensors.Edge) time.Duration { return arrival(e.At) })
					b.wait(2 * time.Second)
					if b.state().WearQuality == twin.Measured {
						b.expectRevolutions(want, 0.03*want)
					}
					b.expectRaised()
				})
			})
		}
	}
}

// cross sends the markers' edges of a table that waits 1.5 s at each end. The far marker's clock is ahead by farAhead.
func (b *bench) cross(rpm float64, cycles int, arrival network, farAhead time.Duration) {
	const betweenMM, wait = 1185, 1500 * time.Millisecond
	start, journey := b.now(), time.Duration(betweenMM/15/rpm*float64(time.Minute))
	send := func(marker int, level float64, at time.Duration) {
		b.wait(max(0, start+arrival(at)-b.now()))
		b.send(fmt.Sprint("m", marker), message(level, today+start+at+time.Duration(marker)*farAhead))
	}
	send(0, 1, 0)
	send(1, 0, 0)
	for i := range 2 * cycles {
		leaves := time.Duration(i)*(wait+journey) + wait
		send(i%2, 0, leaves)
		send(1-i%2, 1, leaves+journey)
	}
	b.wait(2 * time.Second)
}

// Markers send so seldom that any one message may be the late one, also an input's first.
func TestALateMarkerIsNoFastStroke(t *testing.T) {
	for seed := range uint64(*backlogs) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				b, farAhead := connectedBench(t, stampedMarkers), time.Duration(seed%2)*3*time.Second
				b.cross(800, 8, overloaded(seed, time.Second), farAhead)
				b.expectRaised()
				b.cross(1000, 25, noDelay, farAhead)
				if _, raised := b.Twin(b.axis.Twin); !slices.Contains(raised, alarm.Overspeed) {
					t.Errorf("raised %v once the network was calm, want overspeed", raised)
				}
			})
		})
	}
}

func TestMarkersWithClocksOfTheirOwnShowAFastStrokeAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := connectedBench(t, stampedMarkers)
		b.cross(940, 1, noDelay, 3*time.Second)
		b.expectRaised(alarm.Overspeed)
	})
}

// The markers stand in for the position while its gateway is away, so what that has kept is no more wear.
func TestPositionsThatAGatewayKeptCountOnce(t *testing.T) {
	const awayAt, backAt, length, strokeRev = 31 * time.Second, 76 * time.Second, 121 * time.Second, 80
	for _, perMessage := range []time.Duration{0, time.Millisecond, 5 * time.Millisecond, 20 * time.Millisecond} {
		t.Run(perMessage.String(), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				b := connectedBench(t, "position: {topic: p, "+stamped+"}, "+stampedMarkers+"}, duty: {max_speed_m_min: 12, cycles_per_min: 4")
				var free time.Duration
				want := b.play(length, func(e sensors.Edge) time.Duration {
					if e.Input != sensors.Position || e.At < awayAt {
						return e.At
					}
					free = max(e.At, backAt, free+perMessage)
					return free
				})
				b.expectRevolutions(want, strokeRev)
			})
		})
	}
}
