//go:build integration

package sparkplug

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/internal/tests/rig"
)

// The axis runs too fast for two seconds, soon after each start.
const daemonConfig = `
node: lab-1
sample_interval: 100ms
mqtt: {url: "tcp://%s"}
sparkplug: {group: plant, commands: true}
axes:
  - name: feeder
    screw: SS13-15
    span_mm: 1500
    mounting: fixed-supported
    stroke_mm: 1200
    mass_kg: 50
    duty: {max_speed_m_min: 12, cycles_per_min: 4}
    sensors:
      backend: mock
      mock: {faults: [{kind: speed, after: 0s, for: 2s, factor: 1.15}]}
`

func TestTheBuiltDaemonKeepsItsHistoryAndBdSeqOverAKill(t *testing.T) {
	broker := rig.Mosquitto(t)
	proxy := rig.Proxy(t, broker.Addr)
	proxy.Down()
	host := newDaemon(t, testConfig("feeder")).listen(broker.Addr)
	heard := func(what, name string, past bool, value any) point {
		t.Helper()
		var points []point
		matches := func(p point) bool { return p.value == value }
		rig.Eventually(t, what, func() bool {
			points = series(host.poll(), name, past)
			return slices.ContainsFunc(points, matches)
		})
		return points[slices.IndexFunc(points, matches)]
	}

	twind := rig.Daemon(t, fmt.Sprintf(daemonConfig, proxy.Addr))
	rig.Eventually(t, "the over-speed to pass", func() bool { return strings.Contains(twind.Log(), "cleared overspeed") })
	twind.Stop()
	restarted := time.Now()
	proxy.Restore()
	twind.Start()
	first := host.expect("NBIRTH DBIRTH")[0].bdSeq
	if p := heard("the over-speed of the outage", "alarm/overspeed/active", historical, true); !p.at.Before(restarted) {
		t.Errorf("it is dated %v, after the restart", p.at)
	}
	rig.Eventually(t, "live data", func() bool { return len(series(host.poll(), "position_mm", live)) > 0 })
	host.Publish(dcmd+"feeder", string(writing("alarm/overspeed/acknowledged", writeTrue)), false)
	heard("its acknowledgement", "alarm/overspeed/acknowledged", live, true)

	twind.Kill()
	twind.Start()
	var numbers []string
	rig.Eventually(t, "the next birth", func() bool {
		numbers = nil
		for _, m := range host.poll() {
			if m.device == "" {
				numbers = append(numbers, fmt.Sprint(m.verb, " ", m.bdSeq-first))
			}
		}
		return len(numbers) >= 2
	})
	want(t, "bdSeq, from the first birth's", fmt.Sprint(numbers), "[NDEATH 0 NBIRTH 1]")
}
