package cdev

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/warthog618/go-gpiocdev"
	"github.com/warthog618/go-gpiocdev/uapi"
	"golang.org/x/sys/unix"
	"periph.io/x/conn/v3/gpio"
)

// queueEvents is the most that the kernel will keep: 4 s of a 120 Hz sensor.
const queueEvents = 1024

// scan lists the lines of all chips that can be read, and says why one cannot.
func scan() (lines []line, err error) {
	chips := gpiocdev.Chips()
	if len(chips) == 0 {
		return nil, ErrNoChip
	}
	for _, chip := range chips {
		// A Pi 5 keeps gpiochip4 as a link to gpiochip0.
		if target, _ := os.Readlink(filepath.Join("/dev", chip)); target != "" {
			continue
		}
		more, chipErr := scanChip(chip)
		lines, err = append(lines, more...), cmp.Or(err, chipErr)
	}
	return lines, err
}

func scanChip(chip string) (lines []line, err error) {
	file, err := os.Open(filepath.Join("/dev", chip))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := uapi.GetChipInfo(file.Fd())
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file.Name(), err)
	}
	for offset := range int(info.Lines) {
		l, err := uapi.GetLineInfo(file.Fd(), offset)
		if err != nil {
			return nil, fmt.Errorf("%s: %w (Linux 5.10 or later is needed)", file.Name(), err)
		}
		consumer := uapi.BytesToString(l.Consumer[:])
		if consumer == "" && l.Flags.IsUsed() {
			consumer = "the kernel"
		}
		lines = append(lines, line{chip, uapi.BytesToString(info.Label[:]), offset, uapi.BytesToString(l.Name[:]), consumer})
	}
	return lines, nil
}

var biasFlags = map[gpio.Pull]uapi.LineFlag{
	gpio.Float:    uapi.LineFlagBiasDisabled,
	gpio.PullUp:   uapi.LineFlagBiasPullUp,
	gpio.PullDown: uapi.LineFlagBiasPullDown,
}

// claim asks one chip for both edges of some lines, in one queue, and returns its descriptor.
//
// It goes beneath gpiocdev.RequestLines, whose callback cannot tell when the queue is empty.
func claim(lines []*watched) (int, error) {
	if len(lines) > uapi.LinesMax {
		return 0, fmt.Errorf("an axis can have %d pins on one chip, not %d", uapi.LinesMax, len(lines))
	}
	file, err := os.Open(filepath.Join("/dev", lines[0].chip))
	if err != nil {
		return 0, err
	}
	defer file.Close()
	request := uapi.LineRequest{Lines: uint32(len(lines)), EventBufferSize: queueEvents}
	copy(request.Consumer[:], "twind")
	request.Config.Flags = uapi.LineFlagInput | uapi.LineFlagEdgeBoth
	masks := map[uapi.LineFlag]uapi.LineBitmap{}
	for i, l := range lines {
		request.Offsets[i] = uint32(l.offset)
		masks[biasFlags[l.pull]] |= 1 << i
	}
	for bias, mask := range masks {
		request.Config.AddAttribute(uapi.LineConfigAttribute{Attr: (request.Config.Flags | bias).Encode(), Mask: mask})
	}
	if err := uapi.GetLine(file.Fd(), &request); err != nil {
		return 0, explain(lines, err)
	}
	return int(request.Fd), nil
}

func explain(lines []*watched, err error) error {
	for _, l := range lines {
		if errors.Is(err, unix.EBUSY) && l.consumer != "" {
			return InUse(l.pin, l.consumer)
		}
	}
	if errors.Is(err, unix.ENXIO) || errors.Is(err, unix.ENODEV) || errors.Is(err, unix.EOPNOTSUPP) {
		return fmt.Errorf("pins %s: %w; if the chip cannot report edges, set driver: host to poll it", describe(lines), err)
	}
	return fmt.Errorf("pins %s: %w", describe(lines), err)
}
