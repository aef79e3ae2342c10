package rig

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// Twind is the built binary running a config, which a test can stop, kill and start again.
type Twind struct {
	Dir    string   // holds twind.yaml, and so the default state folder
	Config string   // the config's path
	Env    []string // added to the environment at each Start
	// Wrapper is a command that ends by executing its arguments, such as prlimit.
	Wrapper []string

	t       testing.TB
	binary  string
	process *exec.Cmd
	exited  chan struct{}
}

// Daemon runs `twind run` on the text of a YAML config, and returns once it is running.
func Daemon(t testing.TB, config string) *Twind {
	t.Helper()
	d := StoppedDaemon(t, config)
	d.Start()
	return d
}

// StoppedDaemon is Daemon without the Start. If the test fails, it shows the daemon's log.
func StoppedDaemon(t testing.TB, config string) *Twind {
	t.Helper()
	d := &Twind{Dir: t.TempDir(), t: t, binary: Binary(t)}
	d.Config = filepath.Join(d.Dir, "twind.yaml")
	if err := os.WriteFile(d.Config, []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		d.Kill()
		if log := d.Log(); t.Failed() {
			t.Logf("the end of twind's log:\n%s", log[max(0, len(log)-8000):])
		}
	})
	return d
}

// Start starts the daemon, and returns once it is running.
func (d *Twind) Start() {
	d.t.Helper()
	before := len(d.Log())
	d.Launch()
	Eventually(d.t, "twind to start", func() bool {
		select {
		case <-d.exited:
			d.t.Fatalf("twind ended with %v", d.process.ProcessState)
		default:
		}
		return strings.Contains(d.Log()[before:], "msg=running")
	})
}

// Launch starts the daemon and does not wait.
func (d *Twind) Launch() {
	d.t.Helper()
	log, err := os.OpenFile(filepath.Join(d.Dir, "log"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		d.t.Fatal(err)
	}
	defer log.Close()
	args := append(append([]string{}, d.Wrapper...), d.binary, "run", "--config", d.Config)
	process, exited := exec.Command(args[0], args[1:]...), make(chan struct{})
	process.Env, process.Stdout, process.Stderr = append(os.Environ(), d.Env...), log, log
	if err := process.Start(); err != nil {
		d.t.Fatal(err)
	}
	d.process, d.exited = process, exited
	go func() {
		_ = process.Wait() // Stop looks at how it ended
		close(exited)
	}()
}

// Stop sends SIGTERM, and fails the test unless the daemon then exits with status 0.
func (d *Twind) Stop() {
	d.t.Helper()
	if err := d.process.Process.Signal(syscall.SIGTERM); err != nil {
		d.t.Fatal(err)
	}
	select {
	case <-d.exited:
	case <-time.After(30 * time.Second):
		d.t.Fatal("twind does not stop")
	}
	if state := d.process.ProcessState; !state.Success() {
		d.t.Fatalf("twind ended with %v", state)
	}
}

// Kill ends the daemon with no warning.
func (d *Twind) Kill() {
	if d.process != nil {
		_ = d.process.Process.Kill() // it may have ended already
		<-d.exited
	}
}

// PID is the process id of the latest start.
func (d *Twind) PID() int { return d.process.Process.Pid }

// Log is all that the daemon has written, over all its starts.
func (d *Twind) Log() string {
	text, _ := os.ReadFile(filepath.Join(d.Dir, "log")) // there is none before the first start
	return string(text)
}

// Command runs another twind command on the same config, and returns its output and exit status.
func (d *Twind) Command(args ...string) (output string, status int) {
	d.t.Helper()
	command := exec.Command(d.binary, append(args, "--config", d.Config)...)
	command.Env = append(os.Environ(), d.Env...)
	out, err := command.CombinedOutput()
	if command.ProcessState == nil {
		d.t.Fatal(err)
	}
	return string(out), command.ProcessState.ExitCode()
}
