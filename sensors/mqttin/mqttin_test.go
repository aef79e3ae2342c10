package mqttin

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/daemon/broker"
	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/internal/tests/sourcetest"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin/alarm"
)

func startBroker(t *testing.T) (addr string) {
	b, err := broker.Start(configs.Broker{Listen: "127.0.0.1:0"}, new(rig.Logbook).Logger())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(b.Close)
	return b.Addr()
}

func subjects(t *testing.T, cfg *configs.Config) (all []sourcetest.Subject) {
	client, err := New(cfg, new(rig.Logbook).Logger())
	if err != nil {
		t.Fatal(err)
	}
	for _, axis := range cfg.Axes {
		all = append(all, sourcetest.Subject{Source: client.Source(axis), Channels: axis.Sensors.Channels()})
	}
	return all
}

func TestSourceContract(t *testing.T) {
	sourcetest.Run(t, func(t *testing.T) sourcetest.Subject {
		addr := startBroker(t)
		subject := subjects(t, parse(t, addr, "tacho: {topic: t, pulses_per_rev: 4}, markers: [{topic: m, at_mm: 0}]"))[0]
		plc := rig.Subscribe(t, addr)
		subject.Set = func(input sensors.Input, level bool) {
			i := slices.IndexFunc(subject.Channels, func(c configs.Channel) bool { return c.Input == input })
			plc.Publish(subject.Channels[i].Topic, fmt.Sprint(level), true) // retained, as the first may beat the subscription
		}
		return subject
	})
}

func TestAxesShareAConnectionAndAllHearOfItsLoss(t *testing.T) {
	addr := startBroker(t)
	proxy, plc := rig.Proxy(t, addr), rig.Subscribe(t, addr)
	plc.Publish("plc", `{"a": 1, "b": 2}`, true)
	var runs []*sourcetest.Running
	await := func(want string) {
		for _, run := range runs {
			run.Await(want, func() bool {
				var story []string
				for _, e := range run.Edges() {
					switch {
					case e.Input == sensors.Link:
						story = append(story, fmt.Sprint("link:", e.Level))
					case e.Found:
						story = append(story, "found")
					default:
						story = append(story, "moved")
					}
				}
				return strings.Join(story, " ") == want
			})
		}
	}
	for _, subject := range subjects(t, parse(t, proxy.Addr, "position: {topic: plc, field: a}", "position: {topic: plc, field: b}")) {
		runs = append(runs, sourcetest.Start(t, subject))
		await("found")
	}
	proxy.Down()
	await("found link:false")
	proxy.Restore()
	await("found link:false link:true found")
	runs[0].Stop()
	runs = runs[1:]
	plc.Publish("plc", `{"a": 1, "b": 2}`, false)
	plc.Publish("plc", `{"a": 3, "b": 4}`, false)
	await("found link:false link:true found found moved")
}

func (b *bench) expectLink(want ...bool) {
	b.t.Helper()
	var got []bool
	for _, e := range b.of(sensors.Link) {
		got = append(got, e.Level)
	}
	if !slices.Equal(got, want) {
		b.t.Errorf("link: %v, want %v", got, want)
	}
}

func TestSilenceIsASensorFaultUntilASoundMessageComes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := connectedBench(t, "silence: 10s, "+bareTacho)
		for range 5 { // a repeated level is a sign of life
			b.send("t", `{"v": 0}`)
			b.wait(8 * time.Second)
		}
		b.expectLink()
		b.send("t", "junk")
		b.sendRetained("t", `{"v": 0}`)
		b.wait(5 * time.Second)
		b.reconnect()
		b.expectLink(false)
		b.expectRaised(alarm.SensorFault)
		b.send("t", `{"v": 1}`)
		b.expectLink(false, true)
	})
}

func TestWithNoSilenceLimitOnlyTheBrokerCounts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t, "silence: 0s, "+bareTacho)
		b.expectLink()
		b.wait(5 * time.Second)
		b.expectLink(false)
		b.client.hub.Up()
		b.wait(10 * time.Minute)
		b.expectLink(false, true)
	})
}

func TestAFloodIsBoundedAndOwnedUpTo(t *testing.T) {
	const maxPending = 1 << 16
	synctest.Test(t, func(t *testing.T) {
		b := connectedBench(t, "tacho: {topic: t, pulses_per_rev: 4}")
		for i := range maxPending + 10 {
			b.send("t", fmt.Sprint(i%2))
		}
		b.wait(time.Second)
		b.send("t", "0")
		if edges := b.of(sensors.Tacho); len(edges) != maxPending+1 || edges[maxPending].Lost != 10 {
			t.Errorf("%d edges, the last %+v", len(edges), edges[len(edges)-1])
		}
	})
}
