package rig

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"testing"
)

// BrokerProcess is a real MQTT broker, which a test can kill and start again.
type BrokerProcess struct {
	Addr string // host and port
	URL  string // tcp://Addr

	t       testing.TB
	command []string
	logFile string
	process *exec.Cmd
	exited  chan struct{}
}

// Mosquitto starts a broker that lets anyone in and keeps nothing over a
// restart. settings are further lines of mosquitto.conf, after the listener's.
func Mosquitto(t testing.TB, settings ...string) *BrokerProcess {
	t.Helper()
	me, err := user.Current() // started as root, it would become a user who cannot read the test's files
	if err != nil {
		t.Fatal(err)
	}
	addr := FreeAddress(t)
	host, port, _ := net.SplitHostPort(addr)
	config := fmt.Sprintf("user %s\nmax_queued_messages 0\nset_tcp_nodelay true\nallow_anonymous true\nlistener %s %s\n%s\n",
		me.Username, port, host, strings.Join(settings, "\n"))
	return startBroker(t, "mosquitto", addr, config)
}

func startBroker(t testing.TB, tool, addr, config string) *BrokerProcess {
	t.Helper()
	dir := t.TempDir()
	configFile := filepath.Join(dir, tool+".conf")
	if err := os.WriteFile(configFile, []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	b := &BrokerProcess{Addr: addr, URL: "tcp://" + addr, t: t,
		command: []string{Tool(t, tool), "-c", configFile}, logFile: filepath.Join(dir, "log")}
	t.Cleanup(b.Kill)
	b.Start()
	return b
}

// Start starts the broker again after Kill, on the same port.
func (b *BrokerProcess) Start() {
	b.t.Helper()
	log, err := os.Create(b.logFile)
	if err != nil {
		b.t.Fatal(err)
	}
	defer log.Close()
	process, exited := exec.Command(b.command[0], b.command[1:]...), make(chan struct{})
	process.Stdout, process.Stderr = log, log
	if err := process.Start(); err != nil {
		b.t.Fatal(err)
	}
	b.process, b.exited = process, exited
	go func() {
		_ = process.Wait() // it ends by being killed
		close(exited)
	}()
	Eventually(b.t, b.command[0]+" to listen", func() bool {
		select {
		case <-exited:
			text, _ := os.ReadFile(b.logFile)
			b.t.Fatalf("%s stopped:\n%s", b.command[0], text)
		default:
		}
		conn, err := net.Dial("tcp", b.Addr)
		if err == nil {
			conn.Close()
		}
		return err == nil
	})
}

// Kill ends the broker with no goodbye.
func (b *BrokerProcess) Kill() {
	if b.process != nil {
		_ = b.process.Process.Kill() // it may have ended already
		<-b.exited
		b.process = nil
	}
}
