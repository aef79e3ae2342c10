package gpio

import (
	"bytes"
	"errors"
	"io/fs"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/cdev"
	"github.com/twind/twind/sensors"
)

var quiet = slog.New(slog.DiscardHandler)

// wired is an axis with a tacho and one marker.
func wired(driver, tacho, marker string) configs.Sensors {
	return configs.Sensors{
		Driver:  driver,
		Tacho:   &configs.Tacho{Line: configs.Line{Pin: tacho}},
		Markers: []configs.Marker{{Name: "home", Line: configs.Line{Pin: marker}}},
	}
}

func of(input sensors.Input, edges []sensors.Edge) []sensors.Edge {
	return slices.DeleteFunc(slices.Clone(edges), func(e sensors.Edge) bool { return e.Input != input })
}

// halfPeriod is the time from edge to edge at the sensor's limit of 120 Hz.
const halfPeriod = time.Second / 240

func TestAnAxisNeedsInputs(t *testing.T) {
	if _, err := Open(configs.Sensors{}, quiet); err == nil || !strings.Contains(err.Error(), "no input") {
		t.Errorf("got %v", err)
	}
}

func TestAMissingPinIsNamedAndNothingStandsInForIt(t *testing.T) {
	for _, driver := range []string{"auto", "cdev", "host"} {
		source, err := Open(wired(driver, "NOWHERE1", "NOWHERE2"), quiet)
		if source != nil || err == nil || !strings.HasPrefix(err.Error(), `no pin "NOWHERE1" for the input tacho: `) {
			t.Errorf("%s: %v, %v", driver, source, err)
		}
	}
}

func TestTheLikelyCauseOfAMissingPin(t *testing.T) {
	newBoard(t)
	for want, cause := range map[string]error{
		"no /dev/gpiochip*; in a container": cdev.ErrNoChip,
		"permission denied; add this user":  &fs.PathError{Op: "open", Path: "/dev/gpiochip0", Err: fs.ErrPermission},
		"too old":                           errors.New("too old"),
		"the nearest names are FAKE_TACHO":  nil,
	} {
		if got := whyUnknown("fake_taco", cause); !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAutoSaysWhyItChoseHost(t *testing.T) {
	newBoard(t)
	var log bytes.Buffer
	_, err := Open(wired("auto", "fake_tacho", "FAKE_HOME"), slog.New(slog.NewTextHandler(&log, nil)))
	if err != nil || !strings.Contains(log.String(), `driver=host why_not_cdev="no pin \"fake_tacho\"`) {
		t.Errorf("%v, logged %s", err, &log)
	}
	if _, err := Open(wired("cdev", "FAKE_TACHO", "FAKE_HOME"), quiet); err == nil {
		t.Error("cdev fell back to host")
	}
}

func TestPeriphsOwnDriversAreNotLoadedAsRootOnAPi5(t *testing.T) {
	pi4, pi5 := []string{"raspberrypi,4-model-b", "brcm,bcm2711"}, []string{"raspberrypi,5-model-b", "brcm,bcm2712"}
	if !mapsWrongMemory(pi5, 0) || mapsWrongMemory(pi5, 1000) || mapsWrongMemory(pi4, 0) {
		t.Error("only root on a Pi 5 is unsafe")
	}
}
