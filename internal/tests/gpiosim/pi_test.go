//go:build gpiosim

package gpiosim

import (
	"errors"
	"strings"
	"testing"

	periph "periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpioreg"

	"github.com/twind/twind/internal/inputs/cdev"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/sensors/gpio"
)

func TestAPisPinIsFoundByItsNumberWhateverTheKernelCallsIt(t *testing.T) {
	pi := plugIn("pinctrl-bcm2711", "SPI")
	defer pi.unplug()
	run := start(t, open(t, wired("auto", "GPIO7", "GPIO8")))
	pi.set(7, true)
	run.Await("the edge", func() bool { return len(run.Edges()) > 2 })
	if run.Stop(); run.Edges()[2].Input != sensors.Tacho || run.Edges()[2].Slack != 0 {
		t.Errorf("got %+v, want the tacho's edge with the kernel's time", run.Edges())
	}
}

// mappedPin acts as periph's pins do on a Pi 4: it becomes an input at once, and asks the kernel only for edges.
type mappedPin struct {
	periph.PinIO
	name    string
	touched bool
}

func (p *mappedPin) Name() string { return p.name }

func (p *mappedPin) In(_ periph.Pull, edge periph.Edge) error {
	if p.touched = true; edge != periph.NoEdge {
		return errors.New("no edges")
	}
	return nil
}

func TestHostLeavesAnotherProgramsLineAlone(t *testing.T) {
	relays := plugIn("relays", "RELAY")
	defer relays.unplug()
	other, err := cdev.Watch([]cdev.Input{{Pin: pin(t, "RELAY2")}})
	if err != nil {
		t.Fatal(err)
	}
	defer other.Close()
	free, held := &mappedPin{PinIO: periph.INVALID, name: "RELAY1"}, &mappedPin{PinIO: periph.INVALID, name: "RELAY2"}
	for _, p := range []*mappedPin{free, held} {
		_ = gpioreg.Unregister(p.name) // periph has it if this test runs first
		must(gpioreg.Register(p))
	}
	_, err = gpio.Open(wired("host", free.name, held.name), quiet)
	if err == nil || !strings.Contains(err.Error(), "pin RELAY2 is in use by") || free.touched || held.touched {
		t.Errorf("got %v, with %+v and %+v", err, free, held)
	}
}
