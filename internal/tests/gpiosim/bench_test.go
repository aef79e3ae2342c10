//go:build gpiosim

package gpiosim

import (
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"sync/atomic"
	"testing"
	"time"

	"github.com/warthog618/go-gpiocdev"
)

// bareReaderChip, in the environment, makes this program the baseline.
const bareReaderChip = "BARE_READER_CHIP"

// readBare counts the tacho's edges with the stock library. When its input ends, it prints how many came.
func readBare(chip string) {
	var edges atomic.Int64
	_, err := gpiocdev.RequestLine(chip, tachoLine, gpiocdev.WithBothEdges, gpiocdev.WithEventHandler(func(gpiocdev.LineEvent) { edges.Add(1) }))
	must(err)
	fmt.Println("reading")
	_, err = io.Copy(io.Discard, os.Stdin)
	must(err)
	fmt.Println(edges.Load())
}

// BenchmarkPins plays the same edges to the daemon and to a bare reader. The
// guest's clock counts instructions, so a process's CPU time is their number.
func BenchmarkPins(b *testing.B) {
	const hz, pulsesPerRev, pulses = 120, 10, 2400
	instructionsAnEdge := func(p *os.Process) float64 {
		before := cpuTime(p)
		play(header.pulses(hz, pulses))
		return float64(cpuTime(p)-before) / (2 * pulses)
	}

	header.clear()
	daemon := command(b, "cdev", logicTacho(pulsesPerRev), "run")
	daemon.Env = []string{"TWIND_SAMPLE_INTERVAL=1s"}
	ours := instructionsAnEdge(daemon.start().Process)
	if got, raised := daemon.result(); math.Abs(got.Revolutions*pulsesPerRev-pulses) > 0.1 || raised != nil {
		b.Errorf("twind counted %g revolutions, and raised %v", got.Revolutions, raised)
	}
	daemon.stop()

	bare := exec.CommandContext(b.Context(), os.Args[0])
	bare.Env = []string{bareReaderChip + "=" + header.name}
	input, err := bare.StdinPipe()
	must(err)
	output, err := bare.StdoutPipe()
	must(err)
	must(bare.Start())
	_, err = fmt.Fscanln(output, new(string))
	must(err)
	theirs := instructionsAnEdge(bare.Process)
	time.Sleep(time.Second)
	input.Close()
	var edges int
	if _, err := fmt.Fscanln(output, &edges); err != nil || edges != 2*pulses {
		b.Errorf("the bare reader counted %d edges of %d: %v", edges, 2*pulses, err)
	}
	must(bare.Wait())

	b.ReportMetric(0, "ns/op")
	b.ReportMetric(ours, "instructions/edge")
	b.ReportMetric(theirs, "bare-instructions/edge")
	b.ReportMetric(ours/theirs, "ratio")
}
