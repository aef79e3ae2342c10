package store

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

func TestThePromise(t *testing.T) {
	onFakeClock(t, "a clean stop loses nothing", func(t *testing.T) {
		r := start(t, options(t, "feeder"))
		r.run(3)
		r.move(0)
		want(t, "first count", r.Connects().Next(), 0)
		r.close()

		r = start(t, r.options)
		want(t, "revolutions", r.revolutions(0), 40)
		want(t, "events", r.messages(""), nil)
		want(t, "second count", r.Connects().Next(), 1)
		r.move(0)
		wantSeqs(t, drain(r.SampleQueue("influxdb")), 1, 5)
	})
	onFakeClock(t, "a kill loses under a second, and is logged", func(t *testing.T) {
		r := start(t, options(t, "feeder"))
		for tenths := 1; tenths <= 100; tenths++ {
			r.move(0)
			time.Sleep(100 * time.Millisecond)
			if tenths%7 != 0 {
				continue
			}
			after := start(t, r.killed())
			if lost := r.revolutions(0) - after.revolutions(0); lost < 0 || lost > 80 {
				t.Fatalf("%v revolutions lost, at 100 a second", lost)
			}
			want(t, "unclean stops", len(after.messages(twin.UncleanStop)), 1)
			want(t, "ledger events", after.messages(twin.Ledger), nil)
			if lost := r.Account(0).Seq() - after.Account(0).Seq(); lost > 8 {
				t.Fatalf("%d samples lost, at 10 a second", lost)
			}
			last := after.move(0)
			after.close()
			after = start(t, after.options)
			wantSeqs(t, drain(after.SampleQueue("influxdb")), 1, last.Seq)
			after.close()
		}
	})
	onFakeClock(t, "an event is committed at once, with the memory behind it", func(t *testing.T) {
		r := start(t, options(t, "feeder"))
		r.Account(0).Record(twin.Memory{SensorFault: "tacho"}, twin.Event{Kind: twin.Raised, Message: "now"})
		after := start(t, r.killed())
		want(t, "events", after.messages(twin.Raised), []string{"now"})
		want(t, "memory", after.Account(0).Recall().SensorFault, "tacho")
	})
	onFakeClock(t, "each axis of a plant gets its own back, from the store, the copy and a backup", func(t *testing.T) {
		const last = 5*entriesARow + 1
		o := options(t)
		for i := range last + 1 {
			o.Axes = append(o.Axes, Axis{Name: fmt.Sprint("x", i)})
		}
		r := start(t, o)
		for i := range o.Axes {
			n := float64(i + 1)
			r.Account(i).Record(twin.Memory{NominalLead: n, Wear: twin.Wear{Screw: fmt.Sprint(n), Revolutions: n / 3, TravelKm: n / 7, OperatingH: n / 11, LifeUsed: n / 13e9, SlipMM: n / 17}})
			r.sample(i)
		}
		time.Sleep(syncEvery + time.Second)
		wantAll := func(from string, o Options) {
			after := start(t, o)
			for i := range o.Axes {
				want(t, from, after.Account(i).Recall(), r.Account(i).Recall())
			}
		}
		r.Account(last).Record(twin.Memory{Wear: r.Account(last).Recall().Wear, SensorFault: "tacho"}, twin.Event{Kind: twin.Raised})
		wantAll("store", r.killed())
		want(t, "samples", len(drain(start(t, r.killed()).SampleQueue("influxdb"))), len(o.Axes))
		o.Dir = t.TempDir()
		restore(t, r.backUp(), o)
		wantAll("backup", o)
		time.Sleep(syncEvery)
		o = r.killed()
		overwrite(t, o, storeFile, nil)
		wantAll("copy", o)
	})
	onFakeClock(t, "the rest of the memory follows, even if the axis has stopped", func(t *testing.T) {
		r := start(t, options(t, "feeder"))
		r.Account(0).Record(twin.Memory{NominalLead: 15})
		time.Sleep(9 * time.Second)
		want(t, "lead", start(t, r.killed()).Account(0).Recall().NominalLead, 15)
	})
	onFakeClock(t, "a sample is passed on only once it is committed", func(t *testing.T) {
		o := options(t, "feeder")
		s, err := Open(o)
		must(t, err)
		var passed atomic.Int32
		s.Start(Hooks{Stored: func(state *twin.State) {
			passed.Add(1)
			saved, err := readStore(filepath.Join(copyFolder(t, o).Dir, storeFile))
			if err != nil || saved.Head.Tallies[0].Seq < state.Seq {
				t.Errorf("seq %d is not safe from a kill: %v", state.Seq, err)
			}
		}})
		r := &running{Store: s, t: t}
		r.run(3)
		r.close()
		want(t, "samples", passed.Load(), 3)
	})
}

func TestAnIdleAxisStoresASampleEveryTwoMinutes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var commits atomic.Int32
		o := options(t, "feeder")
		o.BeforeWrite = func() error { commits.Add(1); return nil }
		r := start(t, o)
		for range 1200 {
			r.sample(0)
			time.Sleep(time.Second)
		}
		want(t, "seq of an unstored sample", r.sample(0).Seq, 11)
		want(t, "seq of a changed sample", r.move(0).Seq, 12)
		want(t, "commits", commits.Load(), 11)
	})
}

func TestAFailingDisk(t *testing.T) {
	failing := func(t *testing.T) (*running, *atomic.Bool) {
		var full atomic.Bool
		o := options(t, "feeder")
		o.BeforeWrite = func() error {
			if full.Load() {
				return errors.New("no space left on device")
			}
			return nil
		}
		r := start(t, o)
		r.run(2)
		full.Store(true)
		return r, &full
	}
	onFakeClock(t, "loses nothing if it comes back", func(t *testing.T) {
		r, full := failing(t)
		r.run(30)
		wantError(t, errors.New(r.Fault()), "no space left")
		r.logEvent(twin.Raised, "during the fault")
		want(t, "events sent from memory", messagesOf(drain(r.EventQueue("mqtt"))), []string{"during the fault"})
		want(t, "the log", r.messages(twin.Raised), []string{"during the fault"})
		full.Store(false)
		r.run(6)
		want(t, "fault", r.Fault(), "")

		r = start(t, r.killed())
		want(t, "revolutions", r.revolutions(0), 380)
		wantSeqs(t, drain(r.SampleQueue("influxdb")), 1, 38)
		want(t, "events for MQTT, which has had the first", len(drain(r.EventQueue("mqtt"))), 1)
		want(t, "events for InfluxDB", len(drain(r.EventQueue("influxdb"))), 2)
	})
	onFakeClock(t, "holds a bounded number of samples, with no gap in seq", func(t *testing.T) {
		r, full := failing(t)
		for range r.mostUnsavedSamples() + 500 {
			r.move(0)
		}
		time.Sleep(time.Second)
		full.Store(false)
		time.Sleep(6 * time.Second)
		r.move(0)
		wantSeqs(t, drain(r.SampleQueue("influxdb")), 1, uint64(r.mostUnsavedSamples()+3))
		want(t, "dropped", r.backlog("influxdb_samples").Dropped, 500)
		r.wantLogged(twin.Dropped, "500 samples")
	})
	onFakeClock(t, "fails the stop, and leaves the wear in the second copy", func(t *testing.T) {
		r, _ := failing(t)
		r.run(3)
		wantError(t, r.Close(), "were not saved")
		r = start(t, copyFolder(t, r.options))
		want(t, "revolutions", r.revolutions(0), 50)
		r.wantLogged(twin.Ledger, "restored from the second copy")
	})
	onFakeClock(t, "is a fault if it hangs, and blocks nobody", func(t *testing.T) {
		var hung atomic.Bool
		o := options(t, "feeder")
		o.BeforeWrite = func() error {
			if hung.Swap(false) {
				time.Sleep(time.Minute)
			}
			return nil
		}
		r := start(t, o)
		hung.Store(true)
		began := time.Now()
		r.run(20)
		want(t, "time taken", time.Since(began), 20*time.Second)
		wantError(t, errors.New(r.Fault()), "does not answer")
		time.Sleep(time.Minute)
		want(t, "fault", r.Fault(), "")
		wantSeqs(t, drain(r.SampleQueue("influxdb")), 1, 20)
	})
}

func TestAFolderIsRefusedUntouched(t *testing.T) {
	onFakeClock(t, "while another daemon has it", func(t *testing.T) {
		r := start(t, options(t, "feeder"))
		_, err := Open(r.options)
		wantError(t, err, "in use by another twind")
	})
	onFakeClock(t, "also if it was deleted and made again under that daemon", func(t *testing.T) {
		r := worn(t)
		backup, err := CheckBackup(r.backUp())
		must(t, err)
		must(t, os.RemoveAll(r.options.Dir))
		for range 2 {
			if runtime.GOOS != "linux" {
				r.run(1) // until the daemon has noticed
			}
			_, err = Open(r.options)
			wantError(t, err, "in use by another twind")
			_, err = backup.Restore(r.options.Dir)
			wantError(t, err, "in use by another twind")
			r.run(1)
		}
		want(t, "fault", r.Fault(), "")
	})
	onFakeClock(t, "by a daemon that finds it taken over", func(t *testing.T) {
		r := worn(t)
		synctest.Wait()
		must(t, os.RemoveAll(filepath.Dir(r.options.Dir)))
		second := start(t, r.options)
		before := contents(t, r.options.Dir)
		r.run(20)
		wantError(t, errors.New(r.Fault()), "in use by another twind")
		want(t, "unchanged", maps.Equal(contents(t, r.options.Dir), before), true)
		second.close()
		r.run(10)
		want(t, "fault", r.Fault(), "")
		want(t, "revolutions", r.with(Axis{Name: "a"}).revolutions(0), 330)
	})
	for _, when := range []string{"after a clean stop", "in the WAL"} {
		onFakeClock(t, "with a newer schema "+when, func(t *testing.T) {
			r := start(t, options(t, "feeder"))
			_, err := r.writer.db.Exec(fmt.Sprint(`PRAGMA user_version = `, schemaVersion+1))
			must(t, err)
			o := r.killed()
			if r.close(); when != "in the WAL" {
				o = r.options
			}
			before := contents(t, o.Dir)
			_, err = Open(o)
			wantError(t, err, fmt.Sprintf("%s has schema version %d, and this twind knows only up to %d", filepath.Join(o.Dir, storeFile), schemaVersion+1, schemaVersion))
			want(t, "unchanged", fmt.Sprint(contents(t, o.Dir)) == fmt.Sprint(before), true)
		})
	}
}

func TestTheLogIsSearchedTheSameOnDiskAndInMemory(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := start(t, options(t, "feeder", "lift"))
		r.stopLoops()
		began := time.Now()
		for i := range 6 {
			r.Account(i%2).Record(twin.Memory{}, twin.Event{Time: began.Add(time.Duration(i)), Axis: r.Account(i % 2).Name, Message: fmt.Sprint(i),
				Kind: []twin.Kind{twin.Raised, twin.Cleared}[i/3], Alarm: []alarm.Name{alarm.Slip, alarm.Overspeed, alarm.LifeLow}[i%3]})
			if i == 2 {
				r.commitNow()
			}
		}
		all, err := r.Events(context.Background(), telemetry.EventFilter{})
		must(t, err)
		for range 2 {
			for f, wanted := range map[telemetry.EventFilter]string{
				{}: "[5 4 3 2 1 0]", {Limit: 2}: "[5 4]", {Axis: "lift"}: "[5 3 1]", {Kind: twin.Raised}: "[2 1 0]", {Alarm: alarm.Slip}: "[3 0]",
				{Since: began.Add(1), Until: began.Add(4)}: "[3 2 1]", {Before: all[1].ID, Limit: 3}: "[3 2 1]", {Before: all[4].ID}: "[0]", {Before: "unknown"}: "[]",
			} {
				events, err := r.Events(context.Background(), f)
				must(t, err)
				want(t, fmt.Sprintf("%+v", f), fmt.Sprint(messagesOf(events)), wanted)
			}
			r.commitNow()
		}
	})
}
