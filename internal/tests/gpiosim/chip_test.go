//go:build gpiosim

// Package gpiosim tests twind on the kernel's simulated GPIO chips. It runs in
// the virtual machine that .ci/gpio/run boots, whose clock counts instructions,
// so its times are exact however busy the real machine is.
package gpiosim

import (
	"cmp"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// header stays for all tests, since periph looks for chips only once.
var header *chip

const tachoLine, homeLine, endLine = 17, 22, 23

func TestMain(m *testing.M) {
	if chip := os.Getenv(bareReaderChip); chip != "" {
		readBare(chip)
		return
	}
	// Another chip comes first, as on a Pi 5, so a line found by number is the wrong one.
	plugIn("other", "OTHER")
	header = plugIn("header", "GPIO")
	m.Run()
}

type chip struct {
	config string
	name   string
	pulls  []*os.File
}

func must(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func plugIn(name, linePrefix string) *chip {
	const lines = 28
	c := &chip{config: filepath.Join("/sys/kernel/config/gpio-sim", name)}
	write := func(path, text string) {
		must(os.MkdirAll(filepath.Dir(filepath.Join(c.config, path)), 0o755))
		must(os.WriteFile(filepath.Join(c.config, path), []byte(text), 0))
	}
	read := func(path string) string {
		text, err := os.ReadFile(filepath.Join(c.config, path))
		must(err)
		return strings.TrimSpace(string(text))
	}
	write("bank/label", name)
	write("bank/num_lines", fmt.Sprint(lines))
	for i := range lines {
		write(fmt.Sprintf("bank/line%d/name", i), fmt.Sprint(linePrefix, i))
	}
	write("live", "1")
	c.name = read("bank/chip_name")
	for i := range lines {
		pull, err := os.OpenFile(fmt.Sprintf("/sys/devices/platform/%s/%s/sim_gpio%d/pull", read("dev_name"), c.name, i), os.O_WRONLY, 0)
		must(err)
		c.pulls = append(c.pulls, pull)
	}
	return c
}

func (c *chip) unplug() { must(os.WriteFile(filepath.Join(c.config, "live"), []byte("0"), 0)) }

func (c *chip) set(line int, level bool) {
	pull := "pull-down"
	if level {
		pull = "pull-up"
	}
	_, err := c.pulls[line].WriteAt([]byte(pull), 0)
	must(err)
}

func (c *chip) clear() {
	for line := range c.pulls {
		c.set(line, false)
	}
}

// step is something to do at a time.
type step struct {
	at time.Duration
	do func()
}

func (c *chip) edge(at time.Duration, line int, level bool) step {
	return step{at, func() { c.set(line, level) }}
}

// pulses are a square wave on the tacho that starts and ends low.
func (c *chip) pulses(hz, count int) (steps []step) {
	for i := range 2 * count {
		steps = append(steps, c.edge(time.Duration(i)*time.Second/time.Duration(2*hz), tachoLine, i%2 == 0))
	}
	return steps
}

// play does the steps on time, at a real-time priority, as a machine waits for no program.
func play(steps []step) {
	slices.SortStableFunc(steps, func(a, b step) int { return cmp.Compare(a.at, b.at) })
	done := make(chan struct{})
	go func() {
		defer close(done)
		runtime.LockOSThread() // for good: the thread ends with the goroutine
		must(unix.SchedSetAttr(0, &unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: 10, Flags: unix.SCHED_FLAG_RESET_ON_FORK}, 0))
		var start unix.Timespec
		must(unix.ClockGettime(unix.CLOCK_MONOTONIC, &start))
		for _, s := range steps {
			due := unix.NsecToTimespec(start.Nano() + int64(s.at))
			for err := error(unix.EINTR); errors.Is(err, unix.EINTR); {
				err = unix.ClockNanosleep(unix.CLOCK_MONOTONIC, unix.TIMER_ABSTIME, &due, nil)
			}
			s.do()
		}
	}()
	<-done
}
