//go:build integration && linux

package bench

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/twind/twind/internal/tests/rig"
)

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
		used := startMeter(b, d.PID())
		time.Sleep(watchS * time.Second)
		figures[fmt.Sprintf("%%core-%d", count)] = used.percentOfCore()
		figures[fmt.Sprint("MiB-", count)] = peakMiB(b, d.PID())
		figures[fmt.Sprint("GB/day-", count)] = used.megabytesADay() / 1e3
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
