package store

import (
	"database/sql"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

const oneYear = 365 * 24 * time.Hour

// recorder drives a history as the commit loop does, on a file of its own.
type recorder struct {
	*history
	t       *testing.T
	db      *sql.DB
	path    string
	now     time.Time
	stepped time.Duration // how far the wall clock, now, is ahead of the monotonic one
	flushes int
}

func newRecorder(t *testing.T, interval time.Duration) *recorder {
	r := &recorder{t: t, path: filepath.Join(t.TempDir(), "history.db"), now: time.Date(2026, 3, 1, 6, 0, 0, 5e8, time.UTC)}
	r.restart(interval)
	r.db = openToWrite(r.path, 1)
	t.Cleanup(func() { r.db.Close() })
	r.transact(migrate)
	return r
}

func (r *recorder) restart(interval time.Duration) {
	r.history = newHistory([]Axis{{Name: "x"}}, interval, r.now)
}

func (r *recorder) transact(work func(*sql.Tx) error) {
	r.t.Helper()
	tx, err := r.db.Begin()
	if err == nil {
		if err = work(tx); err == nil {
			err = tx.Commit()
		}
	}
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *recorder) save(all bool) {
	var committed func()
	r.transact(func(tx *sql.Tx) (err error) {
		committed, err = r.flush(r.t.Context(), tx, r.now, all)
		return err
	})
	committed()
	r.flushes++
}

func (r *recorder) sample(after time.Duration, peakRPM, positionMM float64) {
	r.now = r.now.Add(after)
	r.add(&twin.State{Axis: "x", Time: r.now, PeakSpeedRPM: peakRPM, PositionMM: positionMM, LeadForwardMM: math.NaN()})
	if r.ripen(r.now.Add(-r.stepped)) {
		r.save(false)
	}
}

func (r *recorder) past(axis string, length time.Duration) telemetry.History {
	r.t.Helper()
	past, err := r.read(r.t.Context(), r.db, axis, r.now, length)
	if err != nil {
		r.t.Fatal(err)
	}
	return past
}

func knownValues(steps []*float32) (values []float32) {
	for _, v := range steps {
		if v != nil {
			values = append(values, *v)
		}
	}
	return values
}

func TestHistoryKeepsAPeakAtItsTimeInEveryPeriod(t *testing.T) {
	for _, interval := range []time.Duration{100 * time.Millisecond, time.Second, 7 * time.Second} {
		r, random := newRecorder(t, interval), rand.New(rand.NewPCG(1, 2))
		var peakAt time.Time
		for i, n := 0, int(4*time.Minute/interval); i < n; i++ {
			if i == n/3 {
				r.sample(interval, 1234, -5)
				peakAt = r.now
			} else {
				r.sample(interval, 800*random.Float64(), 1200*random.Float64())
			}
		}
		for _, length := range []time.Duration{5 * time.Minute, time.Hour, 24 * time.Hour, 7 * 24 * time.Hour, oneYear} {
			past := r.past("x", length)
			speed := past.Series["speed_rpm"].Max
			at := int(peakAt.Sub(past.Start) / (time.Duration(past.StepS) * time.Second))
			if len(speed) > historySteps || speed[at] == nil || *speed[at] != 1234 || *past.Series["position_mm"].Min[at] != -5 {
				t.Errorf("every %v over %v: step %d of %d lacks the peak", interval, length, at, len(speed))
			}
			if leads := knownValues(past.Series["lead_forward_mm"].Max); leads != nil {
				t.Errorf("an unknown lead reads %v", leads)
			}
		}
	}
}

func TestHistoryLosesNoPeakAsItsRowsRetire(t *testing.T) {
	r := newRecorder(t, 10*time.Second)
	const minutes = 6 * 60
	r.now = r.now.Add(-time.Second) // so that a minute's samples fall in one minute
	for i := range minutes * 6 {
		r.sample(10*time.Second, float64(1+i/6), float64(i))
	}
	speeds := knownValues(r.past("x", 10*time.Hour).Series["speed_rpm"].Max)
	want(t, "minutes", len(speeds), minutes)
	for i, rpm := range speeds {
		want(t, "a minute's peak", rpm, float32(1+i))
	}
	want(t, "hours", knownValues(r.past("x", 600*time.Hour).Series["speed_rpm"].Max), []float32{60, 120, 180, 240, 300, 360})
	want(t, "gaps in the last hour", slices.Contains(r.past("x", time.Hour).Series["speed_rpm"].Max, nil), false)
	var rows int
	must(t, r.db.QueryRow(`SELECT count(*) FROM recent`).Scan(&rows))
	want(t, "the recent rows are bounded", rows <= recentSlots+1, true)

	r.save(true)
	r.transact(func(tx *sql.Tx) error { return renameHistory(t.Context(), tx, "x", "y") })
	want(t, "after a rename", knownValues(r.past("y", 10*time.Hour).Series["speed_rpm"].Max), speeds)
}

func TestHistoryShowsAnOutageAsAGap(t *testing.T) {
	r := newRecorder(t, time.Second)
	for range 30 {
		r.sample(time.Second, 0, 10)
	}
	r.save(true)
	r.now = r.now.Add(time.Minute)
	r.restart(time.Second)
	for range 20 {
		r.sample(time.Second, 0, 10)
	}
	if n := len(knownValues(r.past("x", 5*time.Minute).Series["position_mm"].Max)); n != 50 {
		t.Errorf("%d seconds have a value, want the 50 that ran", n)
	}
}

func TestHistoryKeepsAPeakThroughARestartInTheSameHour(t *testing.T) {
	r := newRecorder(t, time.Second)
	for _, rpm := range []float64{900, 100} {
		r.restart(time.Second)
		r.sample(time.Second, rpm, 0)
		r.save(true)
	}
	if got := knownValues(r.past("x", oneYear).Series["speed_rpm"].Max); !slices.Equal(got, []float32{900}) {
		t.Errorf("the year holds %v", got)
	}
}

func TestHistoryWritesRarely(t *testing.T) {
	idle, moving := newRecorder(t, time.Second), newRecorder(t, time.Second)
	for range 86400 {
		idle.sample(time.Second, 0, 10)
	}
	for i := range 3600 {
		moving.sample(time.Second, 800, float64(i))
	}
	if idle.flushes > 48 || moving.flushes > 60 {
		t.Errorf("%d writes in an idle day, %d in a moving hour", idle.flushes, moving.flushes)
	}
	for _, length := range []time.Duration{5 * time.Minute, time.Hour, 23 * time.Hour} {
		if steps := idle.past("x", length).Series["position_mm"].Max; slices.Contains(steps, nil) {
			t.Errorf("a standstill has gaps over %v", length)
		}
	}
}

// Each tier is filled for longer than it keeps, and as densely as it can be:
// with one span inside every step and another that leaves it.
func TestYearsOfHistoryStayUnder20MB(t *testing.T) {
	r := newRecorder(t, time.Second)
	end := r.now.Unix()
	for _, each := range tiers[1:] {
		var spans []span
		for at := roundDown(end-each.keepS*5/4, each.stepS); at <= end; at += each.stepS {
			spans = append(spans, span{From: at, To: at + 1}, span{From: at, To: at + each.stepS + 1})
		}
		r.transact(func(tx *sql.Tx) error { return each.write(t.Context(), tx, "x", spans) })
		var oldest int64
		if err := r.db.QueryRow(`SELECT min(start_s) FROM history WHERE step_s = ?`, each.stepS).Scan(&oldest); err != nil {
			t.Fatal(err)
		}
		if keptS := end - oldest; keptS < each.keepS || keptS > each.keepS+3*each.chunkS() {
			t.Errorf("steps of %d s are kept for %d s, want %d", each.stepS, keptS, each.keepS)
		}
	}
	if slices.Contains(r.past("x", oneYear).Series["life_used"].Max, nil) {
		t.Error("the year has gaps")
	}
	file, err := os.Stat(r.path)
	if err != nil || file.Size() > 20e6 {
		t.Fatalf("the file is %v, error %v", file, err)
	}
	t.Logf("%.1f MB", float64(file.Size())/1e6)
}

func TestHistorySurvivesClockSteps(t *testing.T) {
	for _, step := range []time.Duration{14 * 24 * time.Hour, -14 * 24 * time.Hour, 50 * oneYear} {
		r := newRecorder(t, time.Second)
		r.sample(time.Second, 900, 0)
		r.save(true)
		r.now, r.stepped = r.now.Add(step), step
		for i := range 200 {
			r.sample(time.Second, 100, float64(i))
		}
		if len(r.tracks[0].pending) > 2*roundS {
			t.Errorf("after a step of %v nothing is written", step)
		}
		r.now = r.now.Add(-step)
		if got := knownValues(r.past("x", 5*time.Minute).Series["speed_rpm"].Max); !slices.Equal(got, []float32{900}) {
			t.Errorf("after a step of %v and back, history holds %v", step, got)
		}
	}
}

func TestHistoryWaitsInBoundedMemoryForAFailingDisk(t *testing.T) {
	r := newRecorder(t, time.Second)
	for i := range 5000 {
		r.now = r.now.Add(time.Second)
		r.add(&twin.State{Axis: "x", Time: r.now, PositionMM: float64(i)})
	}
	r.ripen(r.now)
	tx, err := r.db.Begin()
	if err == nil {
		_, err = r.flush(t.Context(), tx, r.now, false)
	}
	if err != nil || tx.Rollback() != nil {
		t.Fatal(err)
	}
	if n := len(r.tracks[0].pending); n > mostPending {
		t.Errorf("%d spans wait", n)
	}
	r.save(false)
	if steps := r.past("x", 2*time.Minute).Series["position_mm"].Max; len(r.tracks[0].pending) > 0 || slices.Contains(steps, nil) {
		t.Error("what was rolled back was not written the next time")
	}
}

func TestHistoryFollowsARename(t *testing.T) {
	r := newRecorder(t, time.Second)
	r.sample(time.Second, 900, 0)
	r.save(true)
	r.transact(func(tx *sql.Tx) error { return renameHistory(t.Context(), tx, "x", "y") })
	if knownValues(r.past("x", time.Hour).Series["speed_rpm"].Max) != nil || knownValues(r.past("y", time.Hour).Series["speed_rpm"].Max) == nil {
		t.Error("the history has not moved from x to y")
	}
}
