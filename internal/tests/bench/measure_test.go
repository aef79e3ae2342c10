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

	"github.com/twind/twind/configs"
)

// exampleAxis is the catalogue's example as an entry of axes, with a cycle of 15 s at 4 a minute.
func exampleAxis(name string, cyclesPerMin float64, tacho string) string {
	return fmt.Sprintf(`  - {name: %s, screw: SS13-15, span_mm: 1500, mounting: fixed-supported, stroke_mm: 1200, mass_kg: 50,
     external_force_n: 98, preload_n: 135, duty: {max_speed_m_min: 12, cycles_per_min: %g},
     sensors: {backend: mock, tacho: {pin: GPIO17, %s}, markers: [{pin: GPIO22, at_mm: 0}, {pin: GPIO23, at_mm: 1200}]}}
`, name, cyclesPerMin, tacho)
}

const proximityTacho = "pulses_per_rev: 4"

func must[T any](value T, err error) func(testing.TB) T {
	return func(b testing.TB) T {
		b.Helper()
		if err != nil {
			b.Fatal(err)
		}
		return value
	}
}

func parse(b *testing.B, text string) *configs.Config {
	b.Helper()
	return must(configs.Parse("bench.yaml", []byte(text)))(b)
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

// cpuTime is a process's user and system time.
func cpuTime(b *testing.B, pid int) time.Duration {
	b.Helper()
	stat := string(must(os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid)))(b))
	fields := strings.Fields(stat[strings.LastIndexByte(stat, ')')+1:])
	const userField, systemField, tick = 11, 12, 10 * time.Millisecond
	return time.Duration(must(strconv.Atoi(fields[userField]))(b)+must(strconv.Atoi(fields[systemField]))(b)) * tick
}

// report replaces ns/op, which means nothing for a benchmark that is one long run.
func report(b *testing.B, figures map[string]float64) {
	b.ReportMetric(0, "ns/op")
	for unit, figure := range figures {
		b.ReportMetric(figure, unit)
	}
}
