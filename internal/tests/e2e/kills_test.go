//go:build integration

package e2e

import (
	"flag"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/internal/daemon/store"
	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/twin"
)

var (
	kills = flag.Int("kills", 12, "how often to kill the daemon")
	seed  = flag.Uint64("seed", 1, "chooses the kills and the faults")
)

func TestKillsAndOutagesLoseNothing(t *testing.T) {
	t.Parallel()
	const revolutionsASecond = 800 * 1.18 / 60
	broker, influx := rig.Mosquitto(t), rig.Influx(t)
	proxies := []*rig.FaultProxy{rig.Proxy(t, broker.Addr), rig.Proxy(t, influx.Addr)}
	subscriber := rig.Subscribe(t, broker.URL, "twind/lab/feeder/event")
	f := newFeeder(t, "mqtt: {url: tcp://%s}\ninfluxdb: {url: http://%s}", proxies[0].Addr, proxies[1].Addr)
	random := rand.New(rand.NewPCG(*seed, 0))
	pause := func(mostMS int) { time.Sleep(time.Duration(random.IntN(mostMS)) * time.Millisecond) }

	var before twin.State
	var notes []string
	mostLost := 0.0
	for kill := range *kills {
		if random.IntN(4) == 0 {
			f.Launch() // and kill it somewhere in its start-up
			pause(60)
			f.Kill()
		}
		f.Start()
		after := f.state()
		mostLost = max(mostLost, before.Revolutions-after.Revolutions)
		if mostLost > revolutionsASecond || after.Seq+10 < before.Seq {
			t.Fatalf("kill %d lost more than a second:\n%+v\n%+v", kill, before, after)
		}
		for step := range 3 {
			p := proxies[random.IntN(2)]
			[]func(){p.Down, p.Hang, p.Mute, p.Reset, p.Restore, p.Restore, p.Restore}[random.IntN(7)]()
			if step < 2 {
				notes = append(notes, fmt.Sprint("note ", kill, ".", step))
				f.adjust(notes[len(notes)-1])
			}
			pause(600 + 600*step)
		}
		before = f.state()
		f.Kill()
	}
	for _, p := range proxies {
		p.Reset()
		p.Restore()
	}
	f.Start()
	f.adjust("last")
	logged, lastSeq := f.events(), f.state().Seq
	var ids, loggedNotes []string
	for _, e := range logged {
		if ids = append(ids, e.ID); e.Kind == twin.Service {
			loggedNotes = append(loggedNotes, e.Note)
		}
	}
	if !slices.Equal(loggedNotes, append(notes, "last")) || countEvents(logged, twin.UncleanStop) < *kills || hasEvent(logged, twin.Ledger) || hasEvent(logged, twin.Dropped) {
		t.Errorf("want every service and every kill in the log, and no loss: %+v", logged)
	}

	var delivered []string // in the order that each first came
	rig.Eventually(t, "every event by MQTT", func() bool {
		for _, e := range decoded[twin.Event](t, subscriber.Payloads("twind/lab/feeder/event")) {
			if !slices.Contains(delivered, e.ID) {
				delivered = append(delivered, e.ID)
			}
		}
		return slices.Contains(delivered, ids[len(ids)-1])
	})
	if len(delivered) < len(ids) || !slices.Equal(delivered[:len(ids)], ids) {
		t.Errorf("MQTT delivered %q\nof %q", delivered, ids)
	}
	rig.Eventually(t, "every event and sample in InfluxDB", func() bool {
		rows := influx.Query("SELECT id FROM twind_event")
		missing := func(id string) bool {
			return !slices.ContainsFunc(rows, func(row map[string]any) bool { return row["id"] == id })
		}
		return !slices.ContainsFunc(ids, missing) && countSamples(influx) >= lastSeq
	})
	f.Stop()
	samples, revolutions := checkSamples(t, influx)
	if revolutions == 0 {
		t.Error("the shaft never turned, so no wear was put to the test")
	}
	t.Logf("%d kills, %d samples, %d events, %.0f revolutions; the worst kill lost %.2f s of wear", *kills, samples, len(ids), revolutions, mostLost/revolutionsASecond)
}

func (f feeder) adjust(note string) {
	f.t.Helper()
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Post(f.api+"axes/feeder/actions", "application/json",
		strings.NewReader(fmt.Sprintf(`{"action": "adjust", "by": "night shift", "note": %q}`, note)))
	if err != nil || response.StatusCode >= 300 {
		f.t.Fatal(response, err)
	}
	response.Body.Close()
}

func countSamples(influx *rig.InfluxServer) uint64 {
	for _, row := range influx.Query("SELECT count(seq) FROM twind_axis") {
		return uint64(row["count"].(float64))
	}
	return 0
}

func TestADayOfOutageReachesInfluxDB(t *testing.T) {
	t.Parallel()
	const day = 24 * 3600
	influx := rig.Influx(t)
	f := newFeeder(t, "influxdb: {url: %q}", influx.URL)
	s, err := store.Open(store.Options{Dir: filepath.Join(f.Dir, "twind-state"), Node: "lab", Axes: []store.Axis{{Name: "feeder", Simulated: true}},
		SampleInterval: time.Second, OutboxBytes: 256e6, SampleSinks: []string{"influxdb"}, Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	s.Start(store.Hooks{})
	began := time.Now().Add(-day * time.Second)
	for second := range day {
		at := time.Duration(second) * time.Second
		s.Account(0).Sample(&twin.State{Node: "lab", Axis: "feeder", Simulated: true, Time: began.Add(at), At: at,
			PositionQuality: twin.Measured, PositionMM: float64(second % 1200)})
		if second%10_000 == 0 {
			s.Flush(t.Context())
		}
	}
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}

	f.Start()
	f.awaitMotion()
	lastSeq := f.state().Seq
	rig.Eventually(t, "the outbox to drain", func() bool {
		time.Sleep(200 * time.Millisecond) // counting is work for the server
		return countSamples(influx) >= lastSeq
	})
	f.Stop()
	if samples, _ := checkSamples(t, influx); samples <= day {
		t.Errorf("%d samples arrived", samples)
	}
}
