package store

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/twind/twind/twin"
)

// Every version of twind must open these folders. Never rewrite one.
func TestStoresOfEarlierVersionsOpen(t *testing.T) {
	current := filepath.Join("testdata", fmt.Sprint("schema-", schemaVersion))
	want(t, "`go generate` has made a fixture of this version", exists(current), true)
	for _, fixture := range withPrefix("testdata", "schema-") {
		onFakeClock(t, fixture, func(t *testing.T) {
			o := options(t, "feeder", "lift")
			o.Dir = fixture
			if fixture >= filepath.Join("testdata", "schema-3") {
				for i := range 40 {
					o.Axes = append(o.Axes, Axis{Name: fmt.Sprint("spare-", i)})
				}
			}
			r := start(t, copyFolder(t, o))
			want(t, "wear", r.Account(0).Recall().Wear, twin.Wear{Screw: "SS13-15", Revolutions: 900, LifeUsed: 900 / 186e6})
			want(t, "lead", r.Account(0).Recall().NominalLead, 15)
			want(t, "the second axis", r.revolutions(1), 10)
			for i := 2; i < len(o.Axes); i++ {
				want(t, "a spare axis", []float64{r.revolutions(i), r.Account(i).Recall().NominalLead}, []float64{float64(i) / 3, float64(i)})
			}
			want(t, "ledger events", r.messages(twin.Ledger), nil)
			events := drain(r.EventQueue("mqtt"))
			want(t, "event", []any{len(events), events[0].By, events[0].Action}, []any{1, "night shift", twin.Adjust})
			samples := drain(r.SampleQueue("influxdb"))
			wantSeqs(t, samples[:90], 1, 90)
			last := samples[89]
			want(t, "sample", []float64{last.PositionMM, last.Revolutions, last.RemainingH}, []float64{900. / 7, 900, 900. / 29})
			past, err := r.History(context.Background(), "feeder", last.Time, time.Hour)
			must(t, err)
			want(t, "the history has the last position", slices.ContainsFunc(past.Series["position_mm"].Max, func(v *float32) bool { return v != nil && *v == 900./7 }), true)

			lone := copyFolder(t, o)
			must(t, os.Remove(filepath.Join(lone.Dir, storeFile)))
			want(t, "wear from the second copy", start(t, lone).revolutions(0), 900)
		})
	}
}

// withMigration pretends, for one test, that twind has one more schema version.
func withMigration(t *testing.T, statements string) {
	released := migrations
	migrations, schemaVersion = append(slices.Clone(released), statements), len(released)+1
	t.Cleanup(func() { migrations, schemaVersion = released, len(released) })
}

func versionOf(t *testing.T, o Options) int {
	t.Helper()
	snap, err := readStore(filepath.Join(o.Dir, storeFile))
	must(t, err)
	return snap.Head.Version
}

func TestMigration(t *testing.T) {
	const newTables = `ALTER TABLE history ADD COLUMN unit TEXT; CREATE TABLE old_events AS SELECT * FROM events;`
	oldest := func(t *testing.T) Options {
		o := options(t, "feeder", "lift")
		o.Dir = filepath.Join("testdata", "schema-1")
		return copyFolder(t, o)
	}
	wantWhole := func(t *testing.T, o Options) {
		t.Helper()
		r := start(t, o)
		want(t, "wear", []any{r.revolutions(0), r.revolutions(1), r.Account(0).Recall().Doubt}, []any{900.0, 10.0, ""})
		want(t, "services", len(r.messages(twin.Service)), 1)
		want(t, "samples", len(drain(r.SampleQueue("influxdb"))), 91)
		want(t, "set aside", withPrefix(o.Dir, asidePrefix), nil)
		var copied int
		must(t, r.reader.Load().QueryRow(`SELECT count(*) FROM old_events`).Scan(&copied))
		want(t, "rows that the migration copied", copied, 1)
		r.close()
		want(t, "version", versionOf(t, o), schemaVersion)
	}
	onFakeClock(t, "that is cut off anywhere loses nothing", func(t *testing.T) {
		withMigration(t, newTables)
		o := oldest(t)
		old := o
		o = copyFolder(t, o)
		wal := contents(t, start(t, o).killed().Dir)[walFile]
		versions := map[int]bool{}
		// The other files change only after the WAL has the whole commit.
		for size := len(wal); size > 0; size -= 1500 {
			o := copyFolder(t, old)
			overwrite(t, o, walFile, []byte(wal[:size]))
			versions[versionOf(t, o)] = true
			wantWhole(t, o)
		}
		want(t, "versions that a kill leaves", versions, map[int]bool{1: true, schemaVersion: true})
	})
	onFakeClock(t, "that fails half-way changes nothing, and is tried again", func(t *testing.T) {
		withMigration(t, newTables+` DELETE FROM samples; DROP TABLE missing;`)
		o := oldest(t)
		r := start(t, o)
		wantError(t, errors.New(r.Fault()), "no such table: missing")
		want(t, "samples, read from the old store", len(drain(r.SampleQueue("influxdb"))), 91)
		o = r.killed()
		r.stopLoops()
		want(t, "version", versionOf(t, o), 1)
		migrations[len(migrations)-1] = newTables
		wantWhole(t, o)
	})
	onFakeClock(t, "that a full disk delays still gives the history and a backup", func(t *testing.T) {
		o := oldest(t)
		o.BeforeWrite = func() error { return errors.New("no space left on device") }
		r := start(t, o)
		past, err := r.History(context.Background(), "feeder", time.Date(2000, 1, 1, 0, 2, 0, 0, time.UTC), 5*time.Minute)
		must(t, err)
		want(t, "seconds of history", len(knownValues(past.Series["position_mm"].Max)), 90)
		restored := options(t, "feeder", "lift")
		restore(t, r.backUp(), restored)
		want(t, "version", versionOf(t, o), 1)
		r = start(t, restored)
		want(t, "wear", []any{r.revolutions(0), r.revolutions(1), r.doubt(0)}, []any{900.0, 10.0, ""})
	})
	onFakeClock(t, "by a restore marks the copy that it writes as today's", func(t *testing.T) {
		o := oldest(t)
		restore(t, start(t, options(t, "feeder")).backUp(), o)
		copied, err := readCopy(filepath.Join(o.Dir, copyFile))
		must(t, err)
		want(t, "version and wear", []any{copied.Head.Version, copied.Entries[0].Memory.Wear.Revolutions}, []any{schemaVersion, 900.0})
	})
	onFakeClock(t, "leaves files that an older twind refuses by name", func(t *testing.T) {
		o := oldest(t)
		withMigration(t, newTables)
		r := start(t, o)
		backup := r.backUp()
		r.close()
		schemaVersion--
		newer := fmt.Sprintf(" has schema version %d", schemaVersion+1)
		_, err := CheckBackup(backup)
		wantError(t, err, backup+newer)
		for _, name := range []string{storeFile, copyFile} {
			_, err = Open(o)
			wantError(t, err, name+newer)
			must(t, os.Remove(filepath.Join(o.Dir, name)))
		}
	})
}
