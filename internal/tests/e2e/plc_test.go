//go:build integration && unix

package e2e

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

const (
	plcConfig = `node: lab
http: {listen: %q}
plcs: [{name: press, poll: 20ms, %s}]
axes:
  - {name: feeder, screw: SS13-15, span_mm: 1500, mounting: fixed-supported, stroke_mm: 1200, mass_kg: 50,
     sensors: {backend: plc, plc: press, %s}}
`
	registers = "position: {register: holding, address: 100, type: float32, byte_order: CDAB}, force: {register: input, address: 5}"

	// At its fastest a stroke turns the shaft at 90 % of what is allowed.
	strokeMM, strokeTime = 500, 4 * time.Second
)

var sensorFaultBit = slices.IndexFunc(alarm.Rules(), func(r alarm.Rule) bool { return r.Name == alarm.SensorFault })

// plcRig is a daemon, not started yet, that reads a real server over a link that can be cut.
type plcRig struct {
	feeder
	plc       *rig.PLC
	cut, mend func()
	strokes   int
}

func newPLCRig(t *testing.T, plc *rig.PLC, cut, mend func(), plcKeys, inputs string) *plcRig {
	address := rig.FreeAddress(t)
	daemon := rig.StoppedDaemon(t, fmt.Sprintf(plcConfig, address, plcKeys, inputs))
	return &plcRig{feeder: feeder{daemon, t, "http://" + address + "/api/v1/"}, plc: plc, cut: cut, mend: mend}
}

func TestAnAxisOnAPLCThroughARestartACutAndAFreeze(t *testing.T) {
	t.Parallel()
	var all sync.WaitGroup // they mostly wait, so they run beyond the limit of parallel tests
	defer all.Wait()
	run := func(name string, test func(*testing.T)) { all.Go(func() { t.Run(name, test) }) }

	run("Modbus TCP", func(t *testing.T) {
		plc := rig.Pymodbus(t)
		link := rig.Proxy(t, plc.Addr)
		newPLCRig(t, plc, link.Down, link.Restore, "url: 'modbus://"+link.Addr+"'", registers).test("CDAB 100 ")
	})
	run("Modbus RTU", func(t *testing.T) {
		ours, theirs := rig.SerialLine(t)
		r := newPLCRig(t, rig.Pymodbus(t, theirs.Device), ours.Unplug, ours.Plug, "baud: 115200, url: 'modbus+rtu://"+ours.Device+"'", registers)
		r.test("CDAB 100 ")
		if shown := r.do("pins", "--duration", "1s"); !strings.Contains(shown, "another program holds") {
			t.Errorf("pins beside the daemon:\n%s", shown)
		}
	})
	run("OPC UA", func(t *testing.T) {
		plc := rig.NodeOPCUA(t)
		link := rig.Proxy(t, plc.Addr)
		keys := fmt.Sprintf("url: 'opc.tcp://%s', username: fitter, password: secret, server_fingerprint: %s", link.Addr, plc.Fingerprint())
		r := newPLCRig(t, plc, link.Down, link.Restore, keys, "position: {node: 'nsu=urn:plc;s=Pos'}")
		certificate := filepath.Join(r.Dir, "twind-state", "opcua-client.der")
		r.awaitPins("add " + certificate + " to its trusted certificates")
		plc.Trust(certificate)
		r.test("Double 100, Good, sampled every 50ms")
	})
}

// watch runs a command until its output is complete.
func (r *plcRig) watch(command string, complete func(output func() string)) (path string) {
	out, err := os.Create(filepath.Join(r.t.TempDir(), command))
	if err != nil {
		r.t.Fatal(err)
	}
	defer out.Close()
	process := exec.CommandContext(r.t.Context(), rig.Binary(r.t), command, "--config", r.Config)
	process.Stdout = out
	if err := process.Start(); err != nil {
		r.t.Fatal(err)
	}
	complete(func() string {
		text, _ := os.ReadFile(out.Name())
		return string(text)
	})
	if err := errors.Join(process.Process.Signal(os.Interrupt), process.Wait()); err != nil {
		r.t.Fatalf("twind %s: %v", command, err)
	}
	return out.Name()
}

func (r *plcRig) awaitPins(want string) {
	r.watch("pins", func(output func() string) {
		rig.Eventually(r.t, "pins to show "+want, func() bool { return strings.Contains(output(), want) })
	})
}

// stroke starts the next stroke, and returns where it ends.
func (r *plcRig) stroke() (endMM float64) {
	r.strokes++
	endMM = float64(rig.RestMM + strokeMM*(r.strokes%2))
	r.plc.Move(endMM, strokeTime)
	return endMM
}

func (r *plcRig) expectTravel(what string, state twin.State, wantMM float64) {
	if got := state.TravelKm * 1e6; math.Abs(got-wantMM) > wantMM/100 {
		r.t.Errorf("%s: %.1f mm of travel, want %.0f", what, got, wantMM)
	}
}

func (r *plcRig) test(pinsShow string) {
	r.awaitPins(pinsShow)
	r.recordAndReplay()
	r.Start()
	awaitPosition := func(near func(mm float64) bool) {
		rig.Eventually(r.t, "the table", func() bool { return near(r.state().PositionMM) })
	}
	awaitFault := func(active bool) {
		rig.Eventually(r.t, fmt.Sprint("sensor_fault to be ", active), func() bool { return (r.state().AlarmWord&(1<<sensorFaultBit) != 0) == active })
	}
	awaitPosition(func(mm float64) bool { return mm == rig.RestMM+strokeMM })
	for i, outage := range []struct {
		name       string
		begin, end func()
	}{{"restart", r.plc.Kill, r.plc.Start}, {"cut", r.cut, r.mend}, {"freeze", r.plc.Freeze, r.plc.Thaw}} {
		awaitFault(false)
		startMM, endMM := r.state().PositionMM, r.stroke()
		awaitPosition(func(mm float64) bool { return math.Abs(mm-startMM) > 10 })
		outage.begin()
		awaitFault(true)
		outage.end()
		returned := time.Now()
		awaitFault(false)
		r.t.Logf("%s: sensor_fault cleared %.1f s after the PLC's return", outage.name, time.Since(returned).Seconds())
		awaitPosition(func(mm float64) bool { return math.Abs(mm-endMM) < 0.01 })
		r.expectTravel("after the "+outage.name, r.state(), float64(strokeMM*(i+1)))
	}
	for _, event := range r.events() {
		if event.Kind == twin.Raised && event.Alarm != alarm.SensorFault {
			r.t.Errorf("false %s: %s", event.Alarm, event.Message)
		}
	}
}

func (r *plcRig) recordAndReplay() {
	trace := r.watch("record", func(output func() string) {
		rig.Eventually(r.t, "the first row", func() bool { return strings.Contains(output(), ",100\n") })
		end := fmt.Sprintf(",%g\n", r.stroke())
		rig.Eventually(r.t, "the stroke's end", func() bool { return strings.Contains(output(), end) })
	})
	var replayed struct{ Axes []twin.State }
	if err := json.Unmarshal([]byte(r.do("replay", "--json", trace)), &replayed); err != nil {
		r.t.Fatal(err)
	}
	r.expectTravel("replayed", replayed.Axes[0], strokeMM)
}
