//go:build !race

// These measure memory and disk over long runs, which the race detector makes ten times slower.

package store

import (
	"context"
	"fmt"
	"math"
	"os"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestADayOfOutageDrainsWithMemoryFlat(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const day = 24 * 3600
		r := start(t, options(t, "feeder"))
		var least, most uint64 = math.MaxUint64, 0
		weigh := func() {
			var m runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&m)
			least, most = min(least, m.HeapAlloc), max(most, m.HeapAlloc)
		}
		for second := 1; second <= day; second++ {
			r.move(0)
			if second%200 == 0 {
				time.Sleep(commitEvery)
			}
			if second%14400 == 0 {
				weigh()
			}
		}
		queue := r.SampleQueue("influxdb")
		for next := uint64(1); next <= day; weigh() {
			batch, _ := queue.Next(context.Background(), 5000)
			wantSeqs(t, batch.Records, next, next+uint64(len(batch.Records))-1)
			next += uint64(len(batch.Records))
			batch.Done()
		}
		time.Sleep(time.Second)
		want(t, "rows left", r.sampleRows(), 0)
		want(t, "bytes left", r.Report().OutboxBytes, 0)
		if most-least > 4<<20 { // the day's samples are 30 MB
			t.Errorf("the heap went from %d to %d bytes", least, most)
		}
	})
}

// The kernel counts a page when it is dirtied and again after each fsync, so
// the count does not depend on the clock being real.
func TestTheWriteBudget(t *testing.T) {
	for _, c := range []struct {
		name              string
		moving, delivered bool
		length            time.Duration
		budgetMB          float64
	}{
		{"moving", true, true, 15 * time.Minute, 500},
		{"moving in an outage", true, false, 15 * time.Minute, 500},
		{"idle", false, true, 2 * time.Hour, 20},
	} {
		onFakeClock(t, c.name, func(t *testing.T) {
			r := start(t, options(t, "feeder"))
			if c.delivered {
				go r.deliver(t.Context())
			}
			perDayMB := megabytesADay(t, c.length, func() {
				for range int(c.length.Seconds()) {
					if c.moving {
						r.move(0)
						time.Sleep(time.Second / 2)
						r.Account(0).Record(r.Account(0).Recall()) // the shaft turns between samples too
						time.Sleep(time.Second / 2)
					} else {
						r.sample(0)
						time.Sleep(time.Second)
					}
				}
			})
			t.Logf("%.1f MB a day", perDayMB)
			if perDayMB > c.budgetMB {
				t.Errorf("over the budget of %v MB", c.budgetMB)
			}
		})
	}
}

func bytesWritten(t *testing.T) (n float64) {
	text, err := os.ReadFile("/proc/self/io")
	if err != nil {
		t.Skip("this system does not count writes")
	}
	_, count, _ := strings.Cut(string(text), "\nwrite_bytes:")
	_, err = fmt.Sscan(count, &n)
	must(t, err)
	return n
}

// deliver stands in for a sink that is up.
func (r *running) deliver(ctx context.Context) {
	queue := r.SampleQueue("influxdb")
	for batch, err := queue.Next(ctx, 1000); err == nil; batch, err = queue.Next(ctx, 1000) {
		batch.Done()
	}
}

func megabytesADay(t *testing.T, length time.Duration, run func()) float64 {
	before := bytesWritten(t)
	run()
	written := bytesWritten(t) - before
	if written == 0 {
		t.Skip("this file system does not count writes")
	}
	return written / 1e6 * 24 / length.Hours()
}
