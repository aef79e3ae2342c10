// Package cdev is a periph driver over the kernel's GPIO character device.
// Unlike periph's own, it keeps what the kernel knows of an edge: its time, its
// order among several lines, and how many before it were lost.
//
// The line GPIO17 is the periph pin "cdev/GPIO17". Every line is also a pin by
// its chip and offset, such as "cdev/gpiochip0:17". On a Raspberry Pi, GPIOn is
// line n of the header's chip, whatever the kernel calls it.
package cdev

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"periph.io/x/conn/v3/driver/driverreg"
	"periph.io/x/conn/v3/gpio/gpioreg"
)

// Prefix keeps this driver's pins apart from those of periph's own drivers.
const Prefix = "cdev/"

// ErrNoChip means that the system has no GPIO character device.
var ErrNoChip = errors.New("there is no /dev/gpiochip*")

// Driver registers the pins. Its Init may be called without periph's, and
// again after a chip has been plugged in.
type Driver struct{}

func init() { driverreg.MustRegister(Driver{}) }

func (Driver) String() string { return "cdev-gpio" }

// Prerequisites implements driver.Impl.
func (Driver) Prerequisites() []string { return nil }

// After implements driver.Impl.
func (Driver) After() []string { return nil }

// Init registers the lines of every chip that it may read. Its error is about the others.
func (Driver) Init() (bool, error) {
	lines, err := scan()
	for _, l := range lines {
		for _, name := range l.names() {
			if name != "" && gpioreg.ByName(Prefix+name) == nil {
				_ = gpioreg.Register(&Pin{line: name}) // fails only if another call was quicker
			}
		}
	}
	return !errors.Is(err, ErrNoChip), err
}

// line is where a pin is just now. Chips are numbered anew as they come and go.
type line struct {
	chip, label string
	offset      int
	name        string
	consumer    string // who holds it; empty if it is free
}

func (l line) String() string { return fmt.Sprintf("%s:%d", l.chip, l.offset) }

// piChips are the labels of the chips with a Raspberry Pi's header.
var piChips = []string{"pinctrl-bcm2835", "pinctrl-bcm2711", "pinctrl-rp1"}

func (l line) names() []string {
	if slices.Contains(piChips, l.label) {
		// Mainline kernels name some lines for their other use, such as SDA1 for GPIO2.
		return []string{l.name, l.String(), fmt.Sprint("GPIO", l.offset)}
	}
	return []string{l.name, l.String()}
}

// Holders asks the kernel who holds each line. The answer is empty for a free line, and for one that no chip has.
func Holders() func(name string) string {
	lines, _ := scan() // a chip that cannot be read has no lines to tell of
	return func(name string) string {
		l, _ := find(lines, name)
		return l.consumer
	}
}

// InUse is the error for a pin that has a holder.
func InUse(pin, holder string) error {
	return fmt.Errorf("pin %s is in use by %q; stop that program or overlay, or choose another pin", pin, holder)
}

// find prefers the processor's own chip, which has the header's pins, if two share a name.
func find(lines []line, name string) (line, bool) {
	lines = slices.DeleteFunc(slices.Clone(lines), func(l line) bool { return !slices.Contains(l.names(), name) })
	if len(lines) == 0 {
		return line{}, false
	}
	rank := func(l line) int {
		if strings.HasPrefix(l.label, "pinctrl-") {
			return 0
		}
		return 1
	}
	return slices.MinFunc(lines, func(a, b line) int { return cmp.Compare(rank(a), rank(b)) }), true
}
