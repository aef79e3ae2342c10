package store

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/twind/twind/twin"
)

func TestBackup(t *testing.T) {
	onFakeClock(t, "restores over a newer store, and on a new card", func(t *testing.T) {
		r := start(t, options(t, "feeder"))
		r.run(3)
		r.logEvent(twin.Service, "adjusted")
		backup, err := CheckBackup(r.backUp())
		must(t, err)
		r.run(20)
		_, err = backup.Restore(r.options.Dir)
		wantError(t, err, "in use")
		r.close()

		for _, o := range []Options{r.options, options(t, "feeder")} {
			aside, err := backup.Restore(o.Dir)
			must(t, err)
			want(t, "the old store is kept", exists(filepath.Join(aside, storeFile)), o.Dir == r.options.Dir)
			restored := start(t, o)
			want(t, "revolutions", restored.revolutions(0), 30)
			want(t, "services", restored.messages(twin.Service), []string{"wear of the axis feeder restored: 30 revolutions, 0.0 % of life used", "adjusted"})
			want(t, "in doubt", restored.doubt(0) != "", o.Dir == r.options.Dir)
			want(t, "unclean stops", restored.messages(twin.UncleanStop), nil)
			want(t, "next seq", restored.move(0).Seq, seqLeap+map[bool]uint64{false: 4, true: 24}[o.Dir == r.options.Dir])
			restored.close()
			restored = start(t, o)
			want(t, "revolutions after another restart", restored.revolutions(0), 40)
			want(t, "ledger events", len(restored.messages(twin.Ledger)), 1)
			restored.wantLogged(twin.Ledger, "restored from a backup")
		}
	})
	onFakeClock(t, "is refused if it is not whole", func(t *testing.T) {
		path := start(t, options(t, "feeder")).backUp()
		for _, size := range []int64{3000, 50, 0} {
			must(t, os.Truncate(path, size))
			_, err := CheckBackup(path)
			wantError(t, err, "not a usable backup")
		}
	})
}

func restore(t testing.TB, path string, o Options) {
	t.Helper()
	backup, err := CheckBackup(path)
	must(t, err)
	_, err = backup.Restore(o.Dir)
	must(t, err)
}

func TestARestoreNeverLowersWearInSilence(t *testing.T) {
	// later returns a stopped store in which a has gone from 30 revolutions to 50 since a backup, and b has stayed at 10.
	later := func(t *testing.T) (o Options, backup string) {
		r := worn(t)
		backup = r.backUp()
		r.run(2)
		r.close()
		return r.options, backup
	}
	onFakeClock(t, "it says what to add, however often it is done", func(t *testing.T) {
		o, backup := later(t)
		restore(t, backup, o)
		restore(t, backup, o)
		r := start(t, o)
		r.wantDoubt(0, "set-wear --add --revolutions 20 --hours 0 --life-used 1.07527e-07`")
		want(t, "the axis that stood still", r.doubt(1), "")
		r.close()
		restore(t, backup, o)
		start(t, o).wantDoubt(0, "in doubt before the restore")
	})
	onFakeClock(t, "but for the ten seconds that a power cut may lose too", func(t *testing.T) {
		r := worn(t)
		backup := r.backUp()
		for i, seconds := range []float64{9, 11} {
			memory := r.Account(i).Recall()
			memory.Wear.Revolutions += 10 * seconds
			memory.Wear.OperatingH += seconds / 3600
			r.Account(i).Record(memory)
		}
		r.close()
		restore(t, backup, r.options)
		r = start(t, r.options)
		want(t, "doubt after nine seconds", r.doubt(0), "")
		r.wantDoubt(1, "--revolutions 110 --hours 0.00305556 ")
	})
	onFakeClock(t, "also when the file is copied in by hand", func(t *testing.T) {
		o, backup := later(t)
		must(t, os.Rename(backup, filepath.Join(o.Dir, storeFile)))
		start(t, o).wantDoubt(0, "--add --revolutions 20 ")
	})
	onFakeClock(t, "it settles wear that was lost", func(t *testing.T) {
		o, backup := later(t)
		overwrite(t, o, storeFile, nil)
		overwrite(t, o, copyFile, nil)
		start(t, o).close()
		restore(t, backup, o)
		want(t, "memory", start(t, o).Account(0).Recall(), twin.Memory{Wear: twin.Wear{Screw: "SS13-15", Revolutions: 30, LifeUsed: 30 / 186e6}})
	})
	foreign := func(t *testing.T) string {
		o := options(t, "b", "c")
		o.Node = "line-2"
		r := start(t, o)
		r.run(9)
		return r.backUp()
	}
	onFakeClock(t, "another node's backup is doubted, and the axes that it lacks keep their wear", func(t *testing.T) {
		o, _ := later(t)
		restore(t, foreign(t), o)
		r := start(t, o)
		want(t, "the axis that it lacks", []any{r.revolutions(0), r.doubt(0)}, []any{50.0, ""})
		r.wantDoubt(1, "a backup of node line-2, and this is lab")
	})
	onFakeClock(t, "on a new card, an axis that the backup lacks is in doubt, now or later", func(t *testing.T) {
		_, backup := later(t)
		o := options(t, "a", "b", "c")
		restore(t, backup, o)
		r := start(t, o)
		r.wantDoubt(2, "has no record of this axis")
		r.with(append(o.Axes, Axis{Name: "d"})...).wantDoubt(3, "has no record of this axis")
	})
	onFakeClock(t, "a backup of the first release names its node too", func(t *testing.T) {
		o := options(t, "feeder")
		restore(t, filepath.Join(unpackRelease(t).dir, "backup.db"), o)
		start(t, o).wantDoubt(0, "a backup of node line-3")
	})
}
