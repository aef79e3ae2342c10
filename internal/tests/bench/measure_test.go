//go:build integration && linux

package bench

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func must[T any](value T, err error) func(testing.TB) T {
	return func(b testing.TB) T {
		b.Helper()
		if err != nil {
			b.Fatal(err)
		}
		return value
	}
}

func percentile(times []time.Duration, percent int) time.Duration {
	return slices.Sorted(slices.Values(times))[(len(times)-1)*percent/100]
}

// procFigure reads the number after a label in one of a process's /proc files.
func procFigure(b *testing.B, pid int, file, label string) float64 {
	b.Helper()
	text := must(os.ReadFile(fmt.Sprintf("/proc/%d/%s", pid, file)))(b)
	_, after, found := strings.Cut(string(text), "\n"+label+":")
	if !found {
		b.Fatalf("/proc/%d/%s has no %s", pid, file, label)
	}
	return must(strconv.ParseFloat(strings.Fields(after)[0], 64))(b)
}

func residentMiB(b *testing.B, pid int) float64 { return procFigure(b, pid, "status", "VmRSS") / 1024 }

func peakMiB(b *testing.B, pid int) float64 { return procFigure(b, pid, "status", "VmHWM") / 1024 }

// cpuTime is a process's user and system time, from the kernel's clock for it: /proc counts only in steps of 10 ms.
func cpuTime(b *testing.B, pid int) time.Duration {
	b.Helper()
	const scheduled = 2 // the clock's id is made as clock_getcpuclockid(3) makes it
	var t unix.Timespec
	must(0, unix.ClockGettime(int32(^pid<<3|scheduled), &t))(b)
	return time.Duration(t.Nano())
}

// meter measures what a process uses from a moment on.
type meter struct {
	b       *testing.B
	pid     int
	since   time.Time
	cpu     time.Duration
	written float64
}

func startMeter(b *testing.B, pid int) meter {
	return meter{b, pid, time.Now(), cpuTime(b, pid), procFigure(b, pid, "io", "write_bytes")}
}

func (m meter) percentOfCore() float64 {
	return 100 * float64(cpuTime(m.b, m.pid)-m.cpu) / float64(time.Since(m.since))
}

func (m meter) megabytesADay() float64 {
	return (procFigure(m.b, m.pid, "io", "write_bytes") - m.written) / 1e6 / (time.Since(m.since).Hours() / 24)
}

// report replaces ns/op, which means nothing for a benchmark that is one long run.
func report(b *testing.B, figures map[string]float64) {
	b.ReportMetric(0, "ns/op")
	for unit, figure := range figures {
		b.ReportMetric(figure, unit)
	}
}
