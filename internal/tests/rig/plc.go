//go:build unix

package rig

import (
	"crypto/sha256"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
	"time"
)

// PLC is a real server of a PLC's protocol, with a table that a test moves. The
// table moves on while the server is dead or frozen.
type PLC struct {
	*BrokerProcess
	Dir string

	mu   sync.Mutex
	plan plan
}

// plan is what the scripts in .ci/modbus and .ci/opcua serve.
type plan struct {
	Move struct {
		FromMM  float64 `json:"from_mm"`
		ToMM    float64 `json:"to_mm"`
		StartS  float64 `json:"start_s"`
		Seconds float64 `json:"seconds"`
	} `json:"move"`
	Nodes            map[string]Node `json:"nodes"`
	NamespacesBefore int             `json:"namespaces_before"`
	Trusted          []byte          `json:"trusted"`
}

// Node is a value in the OPC UA server's namespace urn:plc.
type Node struct {
	Value  any     `json:"value"`
	Status string  `json:"status"` // Good, if empty; Deleted takes the node away
	AgeS   float64 `json:"age_s"`  // of its source time
}

// RestMM is where a PLC's table starts.
const RestMM = 100

func newPLC(t testing.TB) *PLC {
	p := &PLC{Dir: t.TempDir()}
	p.BrokerProcess = &BrokerProcess{Addr: FreeAddress(t), t: t, logFile: filepath.Join(p.Dir, "log")}
	p.change(func(plan *plan) { plan.Move.ToMM, plan.Move.Seconds, plan.Nodes = RestMM, 1, map[string]Node{} })
	return p
}

func (p *PLC) run(program, script string, args ...string) *PLC {
	_, port, _ := net.SplitHostPort(p.Addr)
	p.command = append([]string{Tool(p.t, program), filepath.Join(Root(p.t), script), filepath.Join(p.Dir, "plan.json"), port}, args...)
	p.t.Cleanup(func() {
		p.Kill()
		if log, _ := os.ReadFile(p.logFile); p.t.Failed() {
			p.t.Logf("the end of the log of %s:\n%s", script, log[max(0, len(log)-2000):])
		}
	})
	p.Start()
	return p
}

// Pymodbus starts a Modbus server on TCP, and on a serial device if given one.
func Pymodbus(t testing.TB, device ...string) *PLC {
	return newPLC(t).run("/usr/bin/python3", ".ci/modbus/plc.py", device...) // Debian's own, which has its packages
}

// NodeOPCUA starts an OPC UA server.
func NodeOPCUA(t testing.TB) *PLC {
	p := newPLC(t)
	return p.run("node", ".ci/opcua/plc.js", filepath.Join(p.Dir, "pki"))
}

func (p *PLC) change(edit func(*plan)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	edit(&p.plan)
	path := filepath.Join(p.Dir, "plan.json")
	text, err := json.Marshal(p.plan)
	p.must(err, os.WriteFile(path+".new", text, 0o600), os.Rename(path+".new", path))
}

func (p *PLC) must(errs ...error) {
	p.t.Helper()
	for _, err := range errs {
		if err != nil {
			p.t.Fatal(err)
		}
	}
}

// Move starts a smooth move from where the last one ended.
func (p *PLC) Move(toMM float64, takes time.Duration) {
	p.change(func(plan *plan) {
		m := &plan.Move
		m.FromMM, m.ToMM, m.StartS, m.Seconds = m.ToMM, toMM, float64(time.Now().UnixMilli())/1000, takes.Seconds()
	})
}

// Set gives the OPC UA server a node, or changes it.
func (p *PLC) Set(name string, node Node) { p.change(func(plan *plan) { plan.Nodes[name] = node }) }

// Kill ends the server with no goodbye. At its next start, urn:plc has another index.
func (p *PLC) Kill() {
	p.BrokerProcess.Kill()
	p.change(func(plan *plan) { plan.NamespacesBefore++ })
}

// Freeze stops the server's process, with its connections open, until Thaw.
func (p *PLC) Freeze() { p.must(p.process.Process.Signal(syscall.SIGSTOP)) }

// Thaw ends Freeze.
func (p *PLC) Thaw() { p.must(p.process.Process.Signal(syscall.SIGCONT)) }

// Fingerprint is the SHA-256 of the OPC UA server's certificate.
func (p *PLC) Fingerprint() string {
	text, err := os.ReadFile(filepath.Join(p.Dir, "pki/own/certs/certificate.pem"))
	p.must(err)
	block, _ := pem.Decode(text)
	return fmt.Sprintf("%X", sha256.Sum256(block.Bytes))
}

// Trust makes the OPC UA server trust the certificate in a DER file, from its next handshake on.
func (p *PLC) Trust(path string) {
	certificate, err := os.ReadFile(path)
	p.must(err)
	p.change(func(plan *plan) { plan.Trusted = certificate })
}

// SerialPort is one end of a serial line.
type SerialPort struct {
	Device string

	t       testing.TB
	wire    string
	process *exec.Cmd
}

// SerialLine joins two pseudo-terminals, each of which can be unplugged alone.
func SerialLine(t testing.TB) (a, b *SerialPort) {
	dir, addrA, addrB := t.TempDir(), FreeAddress(t), FreeAddress(t)
	end := func(name, own, other string) *SerialPort {
		s := &SerialPort{Device: filepath.Join(dir, name), t: t, wire: "udp-datagram:" + other + ",bind=" + own}
		t.Cleanup(s.Unplug)
		s.Plug()
		return s
	}
	return end("a", addrA, addrB), end("b", addrB, addrA)
}

// Plug makes the device appear.
func (s *SerialPort) Plug() {
	s.process = exec.Command(Tool(s.t, "socat"), "pty,raw,echo=0,link="+s.Device, s.wire)
	if err := s.process.Start(); err != nil {
		s.t.Fatal(err)
	}
	Eventually(s.t, s.Device, func() bool {
		_, err := os.Stat(s.Device)
		return err == nil
	})
}

// Unplug takes the device away, as pulling a USB adapter does.
func (s *SerialPort) Unplug() {
	if s.process != nil {
		_ = s.process.Process.Signal(syscall.SIGTERM) // it may have ended already
		_ = s.process.Wait()                          // it ends by that signal
		s.process = nil
	}
}
