package store

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/twind/twind/twin"
)

// used returns folders that hold 300 revolutions and a service.
func used(t *testing.T) (killed, stopped Options) {
	r := start(t, options(t, "feeder"))
	r.logEvent(twin.Service, "adjusted")
	r.run(30)
	killed = r.killed()
	r.close()
	return killed, r.options
}

func overwrite(t *testing.T, o Options, name string, data []byte) {
	must(t, os.WriteFile(filepath.Join(o.Dir, name), data, 0o600))
}

// Whatever happens to the files, the wear is right, or at most ten seconds old
// with an event that says so, or in doubt. A damaged store is kept as it was.
func TestDamageNeverPassesInSilence(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		killed, stopped := used(t)
		random := rand.New(rand.NewPCG(5, 3))
		outcomes := map[string]int{}
		for round := range 80 {
			o := copyFolder(t, []Options{killed, stopped}[round%2])
			files, harm := contents(t, o.Dir), ""
			for _, name := range []string{storeFile, walFile, copyFile} {
				data := []byte(files[name])
				if len(data) == 0 || random.IntN(2) == 0 {
					continue
				}
				switch random.IntN(4) {
				case 0:
					data = data[:random.IntN(len(data))]
				case 1:
					data = nil
				default:
					for range 1 << random.IntN(8) {
						data[random.IntN(len(data))] ^= 1 << random.IntN(8)
					}
				}
				overwrite(t, o, name, data)
				files[name], harm = string(data), harm+" "+name
			}
			s, err := Open(o)
			if err != nil {
				wantError(t, err, "schema version") // that very number was hit
				continue
			}
			must(t, s.Close())
			outcomes[checkRecovery(t, o, fmt.Sprint("round ", round, ", harm to", harm), files)]++
		}
		t.Log(outcomes)
		want(t, "kinds of outcome", len(outcomes), 4)
	})
}

func checkRecovery(t *testing.T, o Options, what string, files map[string]string) (outcome string) {
	r := start(t, o)
	memory, news := r.Account(0).Recall(), strings.Join(r.messages(twin.Ledger), "\n")
	switch revolutions := memory.Wear.Revolutions; {
	case memory.Lost && news != "":
		outcome = "lost"
	case memory.Doubt != "" && news != "":
		outcome = "in doubt"
	case revolutions >= 200 && revolutions <= 300 && news != "":
		outcome = "restored"
	case revolutions >= 220 && revolutions <= 300 && len(r.messages(twin.UncleanStop)) > 0, revolutions == 300:
		outcome = "whole" // a WAL that is cut short looks like a power cut
	default:
		t.Fatalf("%s: %v revolutions, and the news is %q", what, revolutions, news)
	}
	if outcome != "whole" && memory.Doubt != "" == !strings.Contains(what, copyFile) {
		t.Errorf("%s: %s", what, outcome)
	}
	if strings.Contains(news, "set aside") {
		asides := withPrefix(o.Dir, asidePrefix)
		if len(asides) != 1 || contents(t, asides[0])[storeFile] != files[storeFile] {
			t.Errorf("%s: the store is not kept as it was in %q", what, asides)
		}
	}
	r.run(1)
	drain(r.SampleQueue("influxdb"))
	if waiting := r.backlog("influxdb_samples").Waiting; r.Fault() != "" || waiting > 0 {
		t.Errorf("%s: afterwards %d samples are stuck, and the fault is %q", what, waiting, r.Fault())
	}
	r.close()
	return outcome
}

func TestRecovery(t *testing.T) {
	onFakeClock(t, "a store cut short keeps its wear and its readable events", func(t *testing.T) {
		_, o := used(t)
		data := contents(t, o.Dir)[storeFile]
		overwrite(t, o, storeFile, []byte(data[:len(data)/2]))
		r := start(t, o)
		want(t, "memory", r.Account(0).Recall(), twin.Memory{Wear: twin.Wear{Screw: "SS13-15", Revolutions: 300, LifeUsed: 300 / 186e6}})
		want(t, "services", r.messages(twin.Service), []string{"adjusted"})
		r.wantLogged(twin.Ledger, "restored from the second copy")
		r.wantLogged(twin.Dropped, "30 samples")
		want(t, "next seq", r.move(0).Seq, 31)
	})
	onFakeClock(t, "a header that would keep SQLite from writing is damage", func(t *testing.T) {
		_, o := used(t)
		data := []byte(contents(t, o.Dir)[storeFile])
		data[18] |= 1
		overwrite(t, o, storeFile, data)
		r := start(t, o)
		want(t, "revolutions and fault", []any{r.revolutions(0), r.Fault()}, []any{300.0, ""})
	})
	onFakeClock(t, "a power cut that loses the WAL loses under ten seconds, and uses no seq twice", func(t *testing.T) {
		o, _ := used(t)
		overwrite(t, o, walFile, nil)
		r := start(t, o)
		if revolutions, seq := r.revolutions(0), r.move(0).Seq; revolutions < 200 || seq <= 30 {
			t.Errorf("%v revolutions and seq %d, after 300 and 30", revolutions, seq)
		}
	})
	onFakeClock(t, "with no copy the wear is unknown, and stays so", func(t *testing.T) {
		_, o := used(t)
		overwrite(t, o, storeFile, nil)
		must(t, os.Remove(filepath.Join(o.Dir, copyFile)))
		halfWay := copyFolder(t, o)
		_, err := setAside(halfWay.Dir, storeFile)
		must(t, err)
		for _, o := range []Options{o, o, halfWay} {
			r := start(t, o)
			want(t, "lost", r.Account(0).Recall().Lost, true)
			r.wantLogged(twin.Ledger, "Wear is unknown")
			r.close()
		}
	})
	onFakeClock(t, "twind.db copied alone after a kill is in doubt", func(t *testing.T) {
		_, o := used(t)
		r := start(t, o)
		r.run(20)
		o = r.killed()
		must(t, errors.Join(os.Remove(filepath.Join(o.Dir, walFile)), os.Remove(filepath.Join(o.Dir, copyFile))))
		start(t, o).wantDoubt(0, "may be missing")
	})
	onFakeClock(t, "a WAL alone is no new folder", func(t *testing.T) {
		o, _ := used(t)
		must(t, errors.Join(os.Remove(filepath.Join(o.Dir, storeFile)), os.Remove(filepath.Join(o.Dir, copyFile))))
		start(t, o).wantDoubt(0, "Wear is unknown")
	})
	onFakeClock(t, "an axis that was out of the config when all was lost is in doubt too", func(t *testing.T) {
		r := worn(t).with(Axis{Name: "a", Simulated: true})
		r.close()
		overwrite(t, r.options, storeFile, nil)
		overwrite(t, r.options, copyFile, nil)
		start(t, r.options).with(Axis{Name: "a"}).wantDoubt(0, "records were lost")
	})
	for _, name := range []string{"", copyFile} {
		onFakeClock(t, "what is deleted while all stands still comes back: "+name, func(t *testing.T) {
			r := worn(t)
			time.Sleep(time.Minute)
			must(t, os.RemoveAll(r.path(name)))
			time.Sleep(syncEvery + time.Second)
			r = start(t, r.killed())
			want(t, "wear", []any{r.revolutions(0), r.doubt(0)}, []any{30.0, ""})
		})
	}
	onFakeClock(t, "a kill during the very first start is no damage", func(t *testing.T) {
		o := options(t, "feeder")
		var killed Options
		o.BeforeWrite = func() error { killed = copyFolder(t, o); return nil }
		start(t, o)
		r := start(t, killed)
		want(t, "memory", r.Account(0).Recall(), twin.Memory{})
		want(t, "events", r.messages(""), nil)
	})
	for name, harm := range map[string]func(*running){
		"deleted": func(r *running) { must(r.t, os.RemoveAll(r.options.Dir)) },
		"overwritten": func(r *running) {
			_, err := r.writer.db.Exec(`PRAGMA wal_checkpoint(truncate); PRAGMA shrink_memory`)
			must(r.t, err)
			data := []byte(contents(r.t, r.options.Dir)[storeFile])
			must(r.t, os.WriteFile(r.path(storeFile), append(data[:2048], slices.Repeat([]byte{0xff}, len(data)-2048)...), 0o600))
		},
	} {
		onFakeClock(t, "a store that is "+name+" while it runs is made anew", func(t *testing.T) {
			r := start(t, options(t, "feeder"))
			r.run(5)
			synctest.Wait()
			harm(r)
			r.run(10)
			time.Sleep(syncEvery)
			want(t, "fault", r.Fault(), "")
			r = start(t, r.killed())
			want(t, "revolutions", r.revolutions(0), 150)
			r.wantLogged(twin.Ledger, "No wear is lost")
			wantSeqs(t, drain(r.SampleQueue("influxdb")), 6, 15)
		})
	}
}
