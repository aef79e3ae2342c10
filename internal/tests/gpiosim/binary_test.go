//go:build gpiosim

package gpiosim

import (
	"encoding/json"
	"fmt"
	"math"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"
)

// Each of these turns the shaft at about 720 rpm.
var rates = []struct {
	hz, pulsesPerRev, pulses int
	stalled                  bool
}{{120, 10, 240, false}, {120, 10, 240, true}, {1000, 83, 1494, false}, {1000, 83, 1494, true}}

func TestTheDaemonLosesNoEdgeAndRaisesNoAlarmWithCdev(t *testing.T) {
	for _, c := range rates {
		t.Run(fmt.Sprintf("%d Hz, stalled %v", c.hz, c.stalled), func(t *testing.T) {
			header.clear()
			daemon := command(t, "auto", logicTacho(c.pulsesPerRev), "run").start()
			steps := header.pulses(c.hz, c.pulses)
			if c.stalled {
				steps = append(steps, daemon.stall(time.Second)...)
			}
			play(steps)
			got, raised := daemon.result()
			edges := got.Revolutions * 2 * float64(c.pulsesPerRev)
			if math.Abs(edges-float64(2*c.pulses)) > 0.1 || raised != nil || !strings.Contains(daemon.log(), "driver=cdev") {
				t.Errorf("counted %.1f edges of %d, and raised %v", edges, 2*c.pulses, raised)
			}
			daemon.stop()
		})
	}
}

func TestLateWakeUpsRaiseNoAlarmWithHost(t *testing.T) {
	for _, c := range rates[1:3] {
		t.Run(fmt.Sprintf("%d Hz, stalled %v", c.hz, c.stalled), func(t *testing.T) {
			header.clear()
			daemon := command(t, "host", logicTacho(c.pulsesPerRev), "run").start()
			steps, least := header.pulses(c.hz, c.pulses), 2*c.pulses
			if c.stalled {
				steps, least = append(steps, daemon.stall(time.Second+time.Millisecond)...), least-2*c.hz/5
			}
			play(steps)
			got, raised := daemon.result()
			edges := int(math.Round(got.Revolutions * 2 * float64(c.pulsesPerRev)))
			t.Logf("counted %d edges of %d", edges, 2*c.pulses)
			if edges < least || edges > 2*c.pulses || raised != nil {
				t.Errorf("want at least %d; raised %v", least, raised)
			}
			daemon.stop()
		})
	}
}

const proximitySensors = `tacho: {pin: GPIO17, pulses_per_rev: 4},
     markers: [{name: home, pin: GPIO22, at_mm: 0}, {name: end, pin: GPIO23, at_mm: 300}]`

// strokes drives the table from end to end, once for each speed, and every 20th edge bounces.
func strokes(rpms ...float64) (steps []step, starts []time.Duration) {
	const tick, accelMMS2 = 20 * time.Microsecond, 1000
	levels := map[int]bool{homeLine: true}
	var at time.Duration
	edges := 0
	for i, rpm := range rpms {
		starts = append(starts, at)
		for goneMM := 0.001; goneMM < 300; at += tick {
			goneMM += tick.Seconds() * min(rpm*15/60, math.Sqrt(2*accelMMS2*min(goneMM, 300.001-goneMM)))
			positionMM := math.Abs(float64(i%2*300) - goneMM)
			for sensor, level := range []bool{int(positionMM/15*8+0.5)%2 == 1, positionMM < 7.5, positionMM > 292.5} {
				line := []int{tachoLine, homeLine, endLine}[sensor]
				if level == levels[line] {
					continue
				}
				levels[line], steps = level, append(steps, header.edge(at, line, level))
				if edges++; edges%20 == 0 {
					steps = append(steps, header.edge(at+100*time.Microsecond, line, !level), header.edge(at+200*time.Microsecond, line, level))
				}
			}
		}
		at += 500 * time.Millisecond
	}
	return steps, starts
}

func TestAWholeAxisRaisesOnlyTheTrueAlarm(t *testing.T) {
	for _, driver := range drivers {
		t.Run(driver, func(t *testing.T) {
			header.clear()
			header.set(homeLine, true)
			daemon := command(t, driver, proximitySensors, "run").start()
			steps, starts := strokes(800, 800, 800, 920)
			last := slices.IndexFunc(steps, func(s step) bool { return s.at >= starts[3] })
			steps, fast := steps[:last], steps[last:]
			for i := range fast {
				fast[i].at -= starts[3]
			}
			// One stall is in mid-stroke, and one hides the arrival at a marker.
			play(slices.Concat(steps, daemon.stall(starts[2]+700*time.Millisecond), daemon.stall(starts[2]-700*time.Millisecond)))
			got, raised := daemon.result()
			t.Logf("%.3f revolutions of 60", got.Revolutions)
			if allowed := map[string]float64{"cdev": 0.003, "host": 0.02}[driver]; math.Abs(got.Revolutions/60-1) > allowed || raised != nil {
				t.Errorf("a healthy axis raised %v, or its revolutions are off", raised)
			}
			play(fast)
			if _, raised = daemon.result(); !slices.Equal(raised, []string{"overspeed"}) {
				t.Errorf("a stroke at 920 rpm raised %v", raised)
			}
			daemon.stop()
		})
	}
}

func TestARecordingHasTheKernelsTimesThroughAStall(t *testing.T) {
	header.clear()
	record := command(t, "cdev", logicTacho(10), "record", "run.csv").start()
	play(append(header.pulses(120, 240), record.stall(time.Second)...))
	record.stop()
	replay := exec.Command("/twind", "replay", "--json", "run.csv")
	replay.Dir = record.Dir
	out, err := replay.Output()
	must(err)
	var result struct{ Axes []state }
	must(json.Unmarshal(out, &result))
	if got := result.Axes[0]; math.Abs(got.Revolutions-24) > 1e-6 || math.Abs(got.PeakSpeedRPM/720-1) > 0.005 {
		t.Errorf("replayed %+v, want 24 revolutions at 720 rpm", got)
	}
}

func TestPinsCountsEdges(t *testing.T) {
	header.clear()
	pins := command(t, "cdev", logicTacho(10), "pins").start()
	play(header.pulses(120, 360))
	pins.stop()
	for _, want := range []string{`rate_hz=120.0 lost=0 means="720 rpm"`, "pin=GPIO17 level=0 edges=720 "} {
		if !strings.Contains(pins.log(), want) {
			t.Errorf("no %s", want)
		}
	}
}

func TestAStillAxisCostsNextToNothingWithCdev(t *testing.T) {
	header.clear()
	record := command(t, "cdev", proximitySensors, "record", "run.csv").start()
	before := cpuTime(record.Process)
	time.Sleep(10 * time.Second)
	share := (cpuTime(record.Process) - before).Seconds() / 10
	t.Logf("%.3f %% of a core that does 10^9 instructions a second", 100*share)
	if share <= 0 || share > 0.0025 {
		t.Error("want under 0.25 %")
	}
}

func TestAUserOutsideTheGroupIsToldSo(t *testing.T) {
	for _, driver := range []string{"auto", "cdev", "host"} {
		daemon := command(t, driver, logicTacho(10), "run")
		daemon.SysProcAttr.Credential.Groups = nil
		out, err := daemon.CombinedOutput()
		if err == nil || !strings.Contains(string(out), `no pin "GPIO17"`) || !strings.Contains(string(out), "permission denied; add this user to the group") {
			t.Errorf("%s: %v\n%s", driver, err, out)
		}
	}
}
