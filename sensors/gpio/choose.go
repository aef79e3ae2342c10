package gpio

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	stdlog "log"
	"log/slog"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/agnivade/levenshtein"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpioreg"
	"periph.io/x/host/v3"
	"periph.io/x/host/v3/distro"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/cdev"
)

var pulls = map[string]gpio.Pull{"": gpio.Float, "none": gpio.Float, "up": gpio.PullUp, "down": gpio.PullDown}

// chooseDriver returns the wanted driver, once it has claimed the pins on trial.
func chooseDriver(want string, channels []configs.Channel, log *slog.Logger) (driver, error) {
	_, chipErr := cdev.Driver{}.Init()
	var d driver
	var err, notCdev error
	if want != "host" {
		d, err = newCdevDriver(channels)
		notCdev = err
	}
	// Only a pin that the kernel does not name falls to host. A busy one would be as busy there.
	if want == "host" || want != "cdev" && err != nil {
		d, err = newHostDriver(channels, log)
	}
	if unknown := new(unknownPin); errors.As(err, unknown) {
		return nil, fmt.Errorf("%w: %s", err, whyUnknown(unknown.Name, chipErr))
	}
	if err != nil {
		return nil, err
	}
	pins, _, err := d.claim(time.Now())
	if err != nil {
		return nil, err
	}
	pins.release()
	if notCdev != nil {
		log.Warn("chose a GPIO driver with no edge times", "driver", d.String(), "why_not_cdev", notCdev)
	} else {
		log.Info("chose a GPIO driver", "driver", d.String())
	}
	return d, nil
}

// byName finds a pin in periph's registry, in the config's letter case or the usual one.
func byName(prefix, name string) gpio.PinIO {
	for _, spelling := range []string{name, strings.ToUpper(name), strings.ToLower(name)} {
		if pin := gpioreg.ByName(prefix + spelling); pin != nil {
			return pin
		}
	}
	return nil
}

// initHost loads periph's own drivers, where that is safe.
func initHost() error {
	if mapsWrongMemory(distro.DTCompatible(), os.Geteuid()) {
		return errors.New("periph's own drivers are unsafe as root on a Raspberry Pi 5; run twind as a user in the gpio group")
	}
	// Periph prints two lines for each chip that it may not open. whyUnknown says it once.
	defer stdlog.SetOutput(stdlog.Writer())
	stdlog.SetOutput(io.Discard)
	_, err := host.Init()
	return err
}

// mapsWrongMemory is true where periph's bcm283x driver would map a Pi 4's registers on a Pi 5.
func mapsWrongMemory(compatible []string, uid int) bool {
	return uid == 0 && slices.Contains(compatible, "brcm,bcm2712")
}

// unknownPin is a pin that a driver does not have.
type unknownPin struct{ configs.Channel }

func (u unknownPin) Error() string { return fmt.Sprintf("no pin %q for the input %s", u.Name, u.Role) }

// whyUnknown gives the likely cause, since periph starts without a word where it finds no chip.
func whyUnknown(name string, chipErr error) string {
	switch {
	case errors.Is(chipErr, cdev.ErrNoChip):
		return "this system has no /dev/gpiochip*; in a container, pass the device in; with no hardware, set backend: mock"
	case errors.Is(chipErr, fs.ErrPermission):
		return fmt.Sprintf("%v; add this user to the group that owns it, usually gpio, and log in again", chipErr)
	case chipErr != nil:
		return chipErr.Error()
	}
	var names []string
	for _, pin := range gpioreg.All() {
		if known := strings.TrimPrefix(pin.Name(), cdev.Prefix); !slices.Contains(names, known) {
			names = append(names, known)
		}
	}
	distance := func(known string) int {
		return levenshtein.ComputeDistance(strings.ToUpper(name[:min(len(name), 100)]), strings.ToUpper(known))
	}
	slices.SortStableFunc(names, func(a, b string) int { return distance(a) - distance(b) })
	return fmt.Sprintf("the nearest names are %s; gpioinfo lists them all", strings.Join(names[:min(3, len(names))], ", "))
}
