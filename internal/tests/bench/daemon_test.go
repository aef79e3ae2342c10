//go:build integration && linux

package bench

import (
	"flag"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/twind/twind/internal/tests/rig"
)

var soak = flag.Duration("soak", 10*time.Minute, "how long BenchmarkOneAxis watches its daemons")

// BenchmarkOneAxis watches two daemons with every sink on: one whose axis
// moves, and one whose axis has made a stroke and stands.
func BenchmarkOneAxis(b *testing.B) {
	const warmUp = time.Minute
	broker, influx := rig.Mosquitto(b), rig.Influx(b)
	start := func(node string, cyclesPerMin float64) int {
		return rig.Daemon(b, fmt.Sprintf("node: %s\nmqtt: {url: %q, values: {}}\nsparkplug: {group: bench}\ninfluxdb: {url: %q}\nhttp: {listen: %q}\naxes:\n%s",
			node, broker.URL, influx.URL, rig.FreeAddress(b), exampleAxis("x", cyclesPerMin, proximityTacho))).PID()
	}
	moving, idle := start("moving", 4), start("idle", 1e-4)
	writtenMB := func(pid int) float64 { return procFigure(b, pid, "io", "write_bytes") / 1e6 }
	time.Sleep(warmUp)

	cpu, movingMB, idleMB := cpuTime(b, moving), writtenMB(moving), writtenMB(idle)
	var halves [2]float64
	for i := range halves {
		for end := time.Now().Add(*soak / 2); time.Now().Before(end); time.Sleep(time.Second) {
			halves[i] = max(halves[i], residentMiB(b, moving))
		}
	}
	days := soak.Hours() / 24
	report(b, map[string]float64{
		"%core":          100 * float64(cpuTime(b, moving)-cpu) / float64(*soak),
		"MiB-first-half": halves[0], "MiB-second-half": halves[1],
		"MB/day-moving": (writtenMB(moving) - movingMB) / days, "MB/day-idle": (writtenMB(idle) - idleMB) / days,
	})
}

// BenchmarkPlant runs 100 and then 1,000 axes into Mosquitto and InfluxDB. Their
// tachos give 128 Hz over a cycle, and the simulation's cost is counted in.
func BenchmarkPlant(b *testing.B) {
	const warmUpS, watchS, cycleS, revPerCycle, pulsesPerRev = 15, 60, 15, 160, 12
	figures := map[string]float64{}
	for _, count := range []int{100, 1000} {
		broker, influx := rig.Mosquitto(b), rig.Influx(b)
		config := fmt.Sprintf("mqtt: {url: %q}\ninfluxdb: {url: %q}\naxes:\n", broker.URL, influx.URL)
		for i := range count {
			config += exampleAxis(fmt.Sprint("x", i), 4, fmt.Sprintf("pulses_per_rev: %d, model: logic", pulsesPerRev))
		}
		d := rig.Daemon(b, config)
		time.Sleep(warmUpS * time.Second)
		cpu, writtenBytes := cpuTime(b, d.PID()), procFigure(b, d.PID(), "io", "write_bytes")
		time.Sleep(watchS * time.Second)
		figures[fmt.Sprintf("%%core-%d", count)] = 100 * (cpuTime(b, d.PID()) - cpu).Seconds() / watchS
		figures[fmt.Sprint("MiB-", count)] = peakMiB(b, d.PID())
		figures[fmt.Sprint("disk-kB/s-", count)] = (procFigure(b, d.PID(), "io", "write_bytes") - writtenBytes) / 1e3 / watchS
		d.Stop()

		// Whole cycles apart, an axis's count must differ by exactly their revolutions.
		rows := influx.Query(fmt.Sprintf("SELECT spread(revolutions), count(seq) FROM twind_axis WHERE seq >= 5 AND seq <= %d GROUP BY axis", 5+watchS))
		if len(rows) != count {
			b.Fatalf("InfluxDB has %d of %d axes", len(rows), count)
		}
		for _, row := range rows {
			figures["lost-edges"] += math.Round(math.Abs(row["spread"].(float64)-revPerCycle*watchS/cycleS) * 2 * pulsesPerRev)
			figures["lost-samples"] += watchS + 1 - row["count"].(float64)
		}
		broker.Kill()
		influx.Kill()
	}
	figures["cpu-ratio"] = figures["%core-1000"] / figures["%core-100"]
	report(b, figures)
}
