//go:build gpiosim

package gpiosim

import (
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	periph "periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpioreg"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/cdev"
	"github.com/twind/twind/internal/tests/sourcetest"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/sensors/gpio"
)

var (
	drivers = []string{"cdev", "host"}
	quiet   = slog.New(slog.DiscardHandler)
)

func wired(driver, tacho, home string) configs.Sensors {
	return configs.Sensors{
		Driver:  driver,
		Tacho:   &configs.Tacho{Line: configs.Line{Pin: tacho}},
		Markers: []configs.Marker{{Name: "home", Line: configs.Line{Pin: home}}},
	}
}

func open(t *testing.T, s configs.Sensors) sourcetest.Subject {
	header.clear()
	source, err := gpio.Open(s, quiet)
	if err != nil {
		t.Fatal(err)
	}
	lines := map[sensors.Input]int{sensors.Tacho: tachoLine, sensors.FirstMarker: homeLine}
	return sourcetest.Subject{Source: source, Channels: s.Channels(), Set: func(input sensors.Input, level bool) { header.set(lines[input], level) }}
}

func start(t *testing.T, s sourcetest.Subject) *sourcetest.Running {
	run := sourcetest.Start(t, s)
	run.Await("the starting levels", func() bool { return len(run.Edges()) >= len(s.Channels) })
	return run
}

func TestContract(t *testing.T) {
	for _, driver := range drivers {
		t.Run(driver, func(t *testing.T) {
			sourcetest.Run(t, func(t *testing.T) sourcetest.Subject { return open(t, wired(driver, "GPIO17", "gpio22")) })
		})
	}
}

func TestPullsSetTheLevelOfAnOpenPin(t *testing.T) {
	for _, driver := range drivers {
		s := wired(driver, "GPIO17", "GPIO22")
		s.Tacho.Pull, s.Markers[0].Pull = "up", "down"
		subject := open(t, s)
		header.set(tachoLine, false)
		header.set(homeLine, true)
		run := start(t, subject)
		if run.Stop(); !run.Edges()[0].Level || run.Edges()[1].Level {
			t.Errorf("%s: %+v", driver, run.Edges())
		}
	}
}

func TestCdevKeepsTheOrderOfCloseEdgesEvenAcrossChips(t *testing.T) {
	expander := plugIn("expander", "EXP")
	defer expander.unplug()
	for pin, c := range map[string]*chip{"GPIO22": header, expander.name + ":22": expander} {
		run := start(t, open(t, wired("cdev", "GPIO17", pin)))
		var steps []step
		for i := range 200 {
			at := time.Duration(i) * time.Millisecond
			steps = append(steps, c.edge(at, homeLine, i%2 == 0), header.edge(at, tachoLine, i%2 == 0))
		}
		play(steps)
		run.Stop()
		edges := run.Edges()[2:]
		for i, edge := range edges {
			if (edge.Input == sensors.Tacho) != (i%2 == 1) || edge.Level != (i/2%2 == 0) || edge.Slack != 0 {
				t.Fatalf("%s: edge %d is %+v", pin, i, edge)
			}
		}
		if len(edges) != len(steps) {
			t.Errorf("%s: %d edges of %d", pin, len(edges), len(steps))
		}
	}
}

func pin(t *testing.T, name string) *cdev.Pin {
	if _, err := (cdev.Driver{}).Init(); err != nil {
		t.Fatal(err)
	}
	return gpioreg.ByName(cdev.Prefix + name).(*cdev.Pin)
}

func TestCdevCountsWhatOverflowsItsQueue(t *testing.T) {
	header.clear()
	group, err := cdev.Watch([]cdev.Input{{Pin: pin(t, "GPIO17")}, {Pin: pin(t, "GPIO22")}})
	if err != nil {
		t.Fatal(err)
	}
	defer group.Close()
	header.set(homeLine, true)
	play(header.pulses(1000, 550))
	events, err := group.Read(nil)
	if err != nil || len(events) != 1025 {
		t.Fatalf("%d events, %v", len(events), err)
	}
	if first, last := events[0], events[1024]; first.Lost != 1100-1024 || last.Index != 1 || last.Lost != 1 || !last.Level || !last.Found {
		t.Errorf("first %+v, last %+v", first, last)
	}
}

func TestACdevPinIsAnOrdinaryPeriphPin(t *testing.T) {
	header.clear()
	p := pin(t, "GPIO5")
	if err := p.In(periph.PullDown, periph.RisingEdge); err != nil {
		t.Fatal(err)
	}
	header.set(5, true)
	if !p.WaitForEdge(0) || p.Read() != periph.High {
		t.Error("missed a rise")
	}
	header.set(5, false)
	if p.WaitForEdge(10 * time.Millisecond) {
		t.Error("took a fall for a rise")
	}
	time.AfterFunc(10*time.Millisecond, func() { _ = p.Halt() })
	if p.WaitForEdge(-1) || p.Out(periph.High) == nil {
		t.Error("an edge from nowhere, or an output")
	}
}

func TestAChipThatIsUnpluggedIsFoundAgainUnderANewNumber(t *testing.T) {
	usb := plugIn("usb", "USB")
	run := start(t, open(t, wired("cdev", "USB1", "USB2")))
	usb.unplug()
	run.Await("the link to fall", func() bool { return len(run.Edges()) > 2 })
	defer plugIn("intruder", "INTRUDER").unplug()
	usb = plugIn("usb-again", "USB")
	defer usb.unplug()
	run.Await("the link to return", func() bool { return len(run.Edges()) > 3 })
	usb.set(1, true)
	run.Stop()
	got := run.Edges()[2:]
	for i := range got {
		got[i].At, got[i].Slack = 0, 0
	}
	want := []sensors.Edge{
		{Input: sensors.Link}, {Input: sensors.Link, Level: true},
		{Input: sensors.Tacho, Found: true}, {Input: sensors.FirstMarker, Found: true}, {Input: sensors.Tacho, Level: true},
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestOpenNamesThePinAndTheCause(t *testing.T) {
	start(t, open(t, wired("cdev", "GPIO17", "GPIO22")))
	for _, c := range []struct{ driver, pin, want string }{
		{"auto", "GPIO22", `pin GPIO22 is in use by "twind"`},
		{"host", "GPIO22", `pin GPIO22 is in use by "twind"`},
		{"auto", "GPIO_23", `no pin "GPIO_23" for the input home: the nearest names are GPIO23`},
		{"cdev", header.name + ":4", "are the same line"},
	} {
		if _, err := gpio.Open(wired(c.driver, "GPIO4", c.pin), quiet); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}
