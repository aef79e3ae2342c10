//go:build integration && linux

package bench

import (
	"flag"
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/twind/twind/internal/tests/rig"
)

var watch = flag.Duration("watch", time.Minute, "how long BenchmarkPositions watches each daemon")

// subscriber starts the baseline. stop ends it, and gives its count of messages.
func subscriber(b *testing.B, url string, topics []string) (pid int, stop func() int) {
	program := filepath.Join(b.TempDir(), "subscriber")
	must(exec.Command("go", "build", "-o", program, "./subscriber").Output())(b)
	process := exec.CommandContext(b.Context(), program, append([]string{url}, topics...)...)
	input, output := must(process.StdinPipe())(b), must(process.StdoutPipe())(b)
	must(0, process.Start())(b)
	must(fmt.Fscanln(output, new(string)))(b)
	return process.Process.Pid, func() (received int) {
		input.Close()
		must(fmt.Fscanln(output, &received))(b)
		return must(received, process.Wait())(b)
	}
}

// BenchmarkPositions sends positions through Mosquitto to a daemon with MQTT and
// InfluxDB on, and to a stock paho subscriber that drops them.
func BenchmarkPositions(b *testing.B) {
	for _, plant := range []struct{ axes, perSecond int }{{1, 50}, {1000, 10}} {
		b.Run(fmt.Sprint("axes=", plant.axes), func(b *testing.B) { positions(b, newSender(plant.axes, plant.perSecond)) })
	}
}

func positions(b *testing.B, plc *sender) {
	const warmUp, leadMM = 15 * time.Second, 15
	broker, influx := rig.Mosquitto(b), rig.Influx(b)
	config := fmt.Sprintf("mqtt: {url: %q}\ninfluxdb: {url: %q}\naxes:\n", broker.URL, influx.URL)
	for i, topic := range plc.topics {
		config += plcAxis(i, fmt.Sprintf("backend: mqtt, position: {topic: %s, field: pos, time_field: ts}", topic))
	}
	d := rig.Daemon(b, config)
	baseline, stopBaseline := subscriber(b, broker.URL, plc.topics)
	time.Sleep(2 * time.Second) // for the daemon to subscribe; if it has not, the travel shows it

	var sending sync.WaitGroup
	sending.Go(func() { plc.run(b, broker.Addr, warmUp+*watch) })
	time.Sleep(warmUp)
	ours, theirs := startMeter(b, d.PID()), startMeter(b, baseline)
	sending.Wait()
	figures := map[string]float64{
		"%core": ours.percentOfCore(), "paho-%core": theirs.percentOfCore(), "peak-MiB": peakMiB(b, d.PID()), "GB/day": ours.megabytesADay() / 1e3,
	}
	figures["cpu-ratio"] = figures["%core"] / figures["paho-%core"]

	time.Sleep(3 * time.Second) // for the last positions to reach a sample
	d.Stop()
	if received := stopBaseline(); received != plc.sent {
		b.Errorf("the baseline got %d of %d messages", received, plc.sent)
	}
	revolutions := map[any]float64{}
	for _, row := range influx.Query("SELECT last(revolutions) FROM twind_axis GROUP BY axis") {
		revolutions[row["axis"]] = row["last"].(float64)
	}
	for i, wantMM := range plc.travelMM {
		figures["%travel-error"] = max(figures["%travel-error"], 100*math.Abs(revolutions[fmt.Sprint("x", i)]*leadMM/wantMM-1))
	}
	if worst := figures["%travel-error"]; worst > 0.1 { // the noise filter takes a little at each turn
		b.Errorf("an axis's travel is %.2f %% off", worst)
	}
	report(b, figures)
}
