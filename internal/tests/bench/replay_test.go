//go:build integration && linux

package bench

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/sim"
	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/sensors"
)

func writeTrace(b *testing.B, to io.Writer, axis configs.Axis, count int) {
	names := map[sensors.Input]string{}
	for _, channel := range axis.Sensors.Channels() {
		names[channel.Input] = channel.Name
	}
	out, machine := bufio.NewWriter(to), sim.New(axis)
	fmt.Fprintln(out, "time,channel,level")
	var edges []sensors.Edge
	for now := time.Second; count > 0; now += time.Second {
		edges = machine.Advance(edges[:0], now)
		for _, e := range edges[:min(count, len(edges))] {
			level := 0
			if e.Level {
				level = 1
			}
			fmt.Fprintf(out, "%.6f,%s,%d\n", e.At.Seconds(), names[e.Input], level)
		}
		count -= len(edges)
	}
	if err := out.Flush(); err != nil {
		b.Fatal(err)
	}
}

// BenchmarkReplay runs twind and mawk over the same 2 million edges, turn about,
// and then compares twind's memory on those and on ten times as many.
func BenchmarkReplay(b *testing.B) {
	const edges, rounds = 2_000_000, 9
	text := "axes:\n" + exampleAxis("x", 4, proximityTacho)
	twind, axis := rig.Binary(b), parse(b, text).Axes[0]
	config, trace := filepath.Join(b.TempDir(), "twind.yaml"), filepath.Join(b.TempDir(), "trace.csv")
	if err := os.WriteFile(config, []byte(text), 0o600); err != nil {
		b.Fatal(err)
	}
	file := must(os.Create(trace))(b)
	defer file.Close()
	writeTrace(b, file, axis, edges)

	timed := func(program string, args ...string) time.Duration {
		start := time.Now()
		must(exec.Command(program, args...).Output())(b)
		return time.Since(start)
	}
	var ours, theirs []time.Duration
	for range rounds {
		ours = append(ours, timed(twind, "replay", "--config", config, trace))
		theirs = append(theirs, timed(rig.Tool(b, "mawk"), "-F,", "{t += $1; l += $3} END {print t, l}", trace))
	}

	peak := func(count int) float64 {
		replay := exec.Command(twind, "replay", "--config", config, "-")
		input := must(replay.StdinPipe())(b)
		must(0, replay.Start())(b)
		writeTrace(b, input, axis, count)
		mib := peakMiB(b, replay.Process.Pid)
		input.Close()
		return must(mib, replay.Wait())(b)
	}
	report(b, map[string]float64{
		"ms": percentile(ours, 50).Seconds() * 1e3, "mawk-ms": percentile(theirs, 50).Seconds() * 1e3,
		"ratio": float64(percentile(ours, 50)) / float64(percentile(theirs, 50)),
		"MiB":   peak(edges), "MiB-at-10x": peak(10 * edges),
	})
}
