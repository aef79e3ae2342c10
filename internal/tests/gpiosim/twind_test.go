//go:build gpiosim

package gpiosim

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/twind/twind/internal/tests/rig"
)

const (
	api    = "127.0.0.1:8080"
	nobody = 65534
	// The screw's lead is 15 mm, and its allowable speed 872 rpm.
	config = `http: {listen: "` + api + `"}
sample_interval: 200ms
axes:
  - {name: feeder, screw: SS13-15, span_mm: 1500, mounting: fixed-supported, stroke_mm: 300,
     mass_kg: 5, external_force_n: 50, sensors: {driver: %s, %s}}
`
)

func logicTacho(pulsesPerRev int) string {
	return fmt.Sprintf("tacho: {pin: GPIO17, pulses_per_rev: %d, model: logic}", pulsesPerRev)
}

// twind is the built binary, run by a plain user in the group of the chips.
type twind struct {
	*exec.Cmd
	t testing.TB
}

func command(t testing.TB, driver, inputs string, args ...string) twind {
	dir, err := os.MkdirTemp("", "twind")
	must(err)
	must(os.Chown(dir, nobody, nobody))
	must(os.WriteFile(filepath.Join(dir, "twind.yaml"), fmt.Appendf(nil, config, driver, inputs), 0o644))
	chips, _ := filepath.Glob("/dev/gpiochip*")
	const gpioGroup = 997
	for _, chip := range chips {
		must(os.Chown(chip, 0, gpioGroup))
		must(os.Chmod(chip, 0o660))
	}
	cmd := exec.Command("/twind", args...)
	cmd.Dir = dir
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody, Groups: []uint32{gpioGroup}}}
	return twind{cmd, t}
}

// start returns once the pins are watched.
func (p twind) start() twind {
	log, err := os.Create(filepath.Join(p.Dir, "log"))
	must(err)
	defer log.Close()
	p.Stdout, p.Stderr = log, log
	must(p.Start())
	p.t.Cleanup(func() {
		_ = p.Process.Kill()
		if _ = p.Wait(); p.t.Failed() {
			p.t.Log(p.log())
		}
	})
	rig.Eventually(p.t, "twind to start", func() bool { return strings.Contains(p.log(), "watching pins") })
	time.Sleep(500 * time.Millisecond)
	return p
}

func (p twind) log() string {
	text, err := os.ReadFile(filepath.Join(p.Dir, "log"))
	must(err)
	return string(text)
}

func (p twind) stop() {
	must(p.Process.Signal(syscall.SIGTERM))
	if err := p.Wait(); err != nil {
		p.t.Fatal(err)
	}
}

// stall stops the process for 200 ms.
func (p twind) stall(at time.Duration) []step {
	return []step{
		{at, func() { must(p.Process.Signal(syscall.SIGSTOP)) }},
		{at + 200*time.Millisecond, func() { must(p.Process.Signal(syscall.SIGCONT)) }},
	}
}

type state struct {
	Revolutions  float64 `json:"revolutions"`
	PeakSpeedRPM float64 `json:"peak_speed_rpm"`
}

// result waits for the axis to come to rest, and returns its state and the alarms that were raised.
func (p twind) result() (_ state, raised []string) {
	time.Sleep(time.Second)
	var states []state
	var events []struct{ Kind, Alarm string }
	for path, into := range map[string]any{"axes": &states, "events": &events} {
		response, err := http.Get("http://" + api + "/api/v1/" + path)
		must(err)
		must(json.NewDecoder(response.Body).Decode(into))
		response.Body.Close()
	}
	http.DefaultClient.CloseIdleConnections()
	for _, event := range events {
		if event.Kind == "raised" {
			raised = append(raised, event.Alarm)
		}
	}
	return states[0], raised
}

func cpuTime(p *os.Process) (total time.Duration) {
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", p.Pid))
	for _, path := range threads {
		text, err := os.ReadFile(path)
		must(err)
		var ran time.Duration
		_, err = fmt.Sscan(string(text), &ran)
		must(err)
		total += ran
	}
	return total
}
