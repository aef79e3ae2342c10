//go:build integration && linux

package bench

import (
	"flag"
	"fmt"
	"testing"
	"time"

	"github.com/twind/twind/internal/tests/rig"
)

var soak = flag.Duration("soak", 8*time.Minute, "how long BenchmarkOneAxis watches its daemons")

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
	time.Sleep(warmUp)

	whileMoving, whileIdle := startMeter(b, moving), startMeter(b, idle)
	var halves [2]float64
	for i := range halves {
		for end := time.Now().Add(*soak / 2); time.Now().Before(end); time.Sleep(time.Second) {
			halves[i] = max(halves[i], residentMiB(b, moving))
		}
	}
	report(b, map[string]float64{
		"%core":          whileMoving.percentOfCore(),
		"MiB-first-half": halves[0], "MiB-second-half": halves[1],
		"MB/day-moving": whileMoving.megabytesADay(), "MB/day-idle": whileIdle.megabytesADay(),
	})
}
