//go:build integration

package opcuain

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/intake"
	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/internal/tests/sourcetest"
	"github.com/twind/twind/sensors"
)

func subjects(cfg *configs.Config, identity *Identity, log *rig.Logbook) (all []sourcetest.Subject) {
	server := New(cfg.PLCs[0], identity, log.Logger())
	for _, axis := range cfg.Axes {
		all = append(all, sourcetest.Subject{Source: server.Add(&axis), Channels: axis.Sensors.Channels()})
	}
	return all
}

func awaitPosition(run *sourcetest.Running, mm float64) {
	run.Await(fmt.Sprint("the position ", mm), func() bool { return run.Last(sensors.Position).Value == mm })
}

// One server serves them all, as it takes seconds to start.
func TestOnNodeOPCUA(t *testing.T) {
	plc := rig.NodeOPCUA(t)
	open := fmt.Sprintf("url: 'opc.tcp://%s', security: none", plc.Addr)
	t.Run("contract", func(t *testing.T) { testContract(t, plc, open) })
	t.Run("nodes", func(t *testing.T) { testNodes(t, plc, open) })
	t.Run("trust", func(t *testing.T) { testTrust(t, plc) })
}

func testContract(t *testing.T, plc *rig.PLC, keys string) {
	plc.Set("0", rig.Node{Value: false})
	sourcetest.Run(t, func(t *testing.T) sourcetest.Subject {
		cfg := parse(t, keys, "tacho: {node: 'nsu=urn:plc;s=0', pulses_per_rev: 4}")
		subject := subjects(cfg, NewIdentity(cfg.StateDir, "lab"), new(rig.Logbook))[0]
		subject.Set = func(input sensors.Input, level bool) { plc.Set(fmt.Sprint(input), rig.Node{Value: level}) }
		return subject
	})
}

func testNodes(t *testing.T, plc *rig.PLC, keys string) {
	plc.Set("Old", rig.Node{Value: 600, AgeS: 5 * 3600})
	plc.Set("Text", rig.Node{Value: "600 mm"})
	cfg := parse(t, keys, "silence: 2s, position: {node: 'nsu=urn:plc;s=Old'}", "position: {node: 'nsu=urn:plc;s=Late'}",
		"position: {node: 'nsu=urn:plc;s=Text'}", "position: {node: 'nsu=urn:typo;s=Old'}")
	var log rig.Logbook
	all := subjects(cfg, NewIdentity(cfg.StateDir, "lab"), &log)
	var runs []*sourcetest.Running
	for _, subject := range all {
		runs = append(runs, sourcetest.Start(t, subject))
	}
	shows := func(axis int, want string) {
		runs[axis].Await("pins to show "+want, func() bool {
			return strings.Contains(all[axis].Source.(*intake.Axis).Detail(sensors.Position), want)
		})
	}
	shows(0, "Double 600, Good, sampled every 50ms") // 20 ms was asked for
	shows(1, "refuses the node nsu=urn:plc;s=Late: BadNodeIdUnknown")
	shows(2, "holds a string")
	shows(3, `no namespace "urn:typo"`)
	plc.Set("Late", rig.Node{Value: 7, Status: "GoodClamped"})
	awaitPosition(runs[1], 7)
	for i, broken := range []rig.Node{{Value: 0, Status: "BadSensorFailure"}, {}, {Status: "Deleted"}} {
		plc.Set("Late", broken)
		runs[1].Await("a gap", func() bool { return runs[1].Last(sensors.Position).Gap })
		plc.Set("Late", rig.Node{Value: 8 + i})
		awaitPosition(runs[1], float64(8+i))
	}

	// The axis at rest has sent nothing for longer than its silence.
	runs[0].Await("4 s", func() bool { return time.Since(runs[0].Epoch) > 7*time.Second })
	state, raised := runs[0].Twin(cfg.Axes[0].Twin)
	if edges := runs[0].Of(sensors.Position); !edges[0].Found || len(edges) < 2 || state.TravelKm != 0 || raised != nil {
		t.Errorf("at rest it fed %+v, and raised %v; the log:\n%s", edges, raised, &log)
	}
}

func testTrust(t *testing.T, plc *rig.PLC) {
	identity, met, wrong := NewIdentity(t.TempDir(), "lab"), plc.Fingerprint(), strings.Repeat("AB", 32)
	connect := func(keys, want string) *sourcetest.Running {
		log := new(rig.Logbook)
		cfg := parse(t, fmt.Sprintf("url: 'opc.tcp://%s', %s", plc.Addr, keys), "position: {node: 'nsu=urn:plc;s=Pos'}")
		run := sourcetest.Start(t, subjects(cfg, identity, log)[0])
		defer func() {
			if t.Failed() {
				t.Log(log)
			}
		}()
		run.Await(want, func() bool { return log.Has(want) })
		if want != "connected" && slices.ContainsFunc(run.Edges(), func(e sensors.Edge) bool { return e.Input != sensors.Link }) || log.Has("guess") {
			t.Errorf("%s: it read a value, or logged the password", keys)
		}
		return run
	}
	pinned := "server_fingerprint: " + met
	connect("", "set server_fingerprint: "+met).Stop()
	connect("server_fingerprint: "+wrong, "has the fingerprint "+met+", but server_fingerprint is "+wrong).Stop()
	run := connect(pinned, "add "+identity.certificatePath()+" to its trusted certificates")
	plc.Trust(identity.certificatePath())
	awaitPosition(run, rig.RestMM)
	identity = NewIdentity(identity.dir, "lab")
	connect(pinned+", username: fitter, password: guess", "check username and password").Stop()
	awaitPosition(connect(pinned+", security: sign, username: fitter, password: secret", "connected"), rig.RestMM)
}
