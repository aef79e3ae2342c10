// Package modbusin polls PLCs over Modbus TCP and RTU. It only ever reads.
package modbusin

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/simonvetter/modbus"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/intake"
	"github.com/twind/twind/sensors"
)

const (
	reconnectPause = 500 * time.Millisecond
	// A PLC that does not answer holds up the others on its line, so it is asked less often.
	sharedPause = 2 * time.Second
	// askAgain is the time between reads of an address that was refused.
	askAgain = time.Second
	// Some devices refuse a read by not answering. It is split once it has failed this often in a row.
	failuresToSplit = 2
	// Each try of an address that is refused in that way breaks the link for all.
	askSilentAgain = 10 * time.Minute
)

// Lines holds the connections of one process. The zero value is ready.
type Lines struct{ serial map[string]*line }

// PLC is one device, and the axes that are read from it.
type PLC struct {
	cfg    configs.PLC
	hub    *intake.Hub
	line   *line
	points []*point
	blocks []*block
	probe  int // the point that shows whether the device is there
}

// New prepares a PLC. It connects while any of its axes runs.
func (l *Lines) New(cfg configs.PLC, log *slog.Logger) *PLC {
	p := &PLC{cfg: cfg, line: l.serial[cfg.URL]}
	log = log.With("plc", cfg.Name, "url", cfg.URL)
	if p.line != nil {
		p.line.shared = true
	} else if p.line = newLine(cfg, log); cfg.IsRTU() {
		if l.serial == nil {
			l.serial = map[string]*line{}
		}
		l.serial[cfg.URL] = p.line
	}
	p.hub = intake.NewHub(p.run, log)
	return p
}

// Add returns the source of an axis on this PLC.
func (p *PLC) Add(axis *configs.Axis) sensors.Source {
	source := p.hub.Add(axis, intake.Polled)
	for _, in := range source.Inputs {
		p.points = append(p.points, newPoint(in))
	}
	return source
}

func (p *PLC) run(ctx context.Context) {
	defer p.line.use()()
	pause := reconnectPause
	if p.line.shared {
		pause = sharedPause
	}
	p.blocks = merge(p.points, p.cfg.IsRTU())
	p.hub.Retry(ctx, pause, p.session)
}

func (p *PLC) session(ctx context.Context, up func()) error {
	ticker := time.NewTicker(p.cfg.Poll)
	defer ticker.Stop()
	for proven := false; ; {
		if !proven {
			if err := p.line.prove(ctx, p.cfg.Unit, p.points[p.probe].span); err != nil {
				p.probe = (p.probe + 1) % len(p.points)
				return p.explain(err)
			}
		}
		// One garbled answer is common on a serial line, and no lost link.
		err := p.poll(ctx, up)
		if err != nil && (!proven || !isGarbled(err)) {
			return p.explain(err)
		}
		proven = err == nil
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-ticker.C:
		}
	}
}

// poll reads every block once, and splits those that the device refuses.
func (p *PLC) poll(ctx context.Context, up func()) error {
	for i := 0; i < len(p.blocks) && ctx.Err() == nil; i++ {
		b := p.blocks[i]
		if time.Now().Before(b.askAt) {
			continue
		}
		data, took, err := p.line.read(ctx, p.cfg.Unit, b.span)
		switch {
		case err == nil:
			up()
			for _, point := range b.points {
				point.take(b.span, data, took)
			}
			if b.failures = 0; !b.askAt.IsZero() { // the device's map has changed, so merging may work now
				p.blocks = merge(p.points, p.cfg.IsRTU())
				return nil
			}
		case !isRefusal(err):
			if b.failures++; b.failures >= failuresToSplit && b.canSplit() {
				p.blocks = slices.Replace(p.blocks, i, i+1, b.split()...)
			} else if b.failures > failuresToSplit && !slices.Contains(b.points, p.points[p.probe]) {
				b.refuse(err, askSilentAgain)
			}
			return err
		case b.canSplit():
			p.blocks = slices.Replace(p.blocks, i, i+1, b.split()...)
			i--
		default:
			up()
			b.refuse(err, askAgain)
		}
	}
	return nil
}

func isOneOf(err error, kinds ...error) bool {
	return slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) })
}

// isRefusal knows the answers of a device that lives, but will not give what was asked for.
func isRefusal(err error) bool {
	return isOneOf(err, modbus.ErrIllegalFunction, modbus.ErrIllegalDataAddress, modbus.ErrIllegalDataValue, modbus.ErrServerDeviceFailure)
}

func isGarbled(err error) bool {
	return isOneOf(err, modbus.ErrBadCRC, modbus.ErrShortFrame, modbus.ErrProtocolError, modbus.ErrBadUnitId, modbus.ErrServerDeviceBusy)
}

func (p *PLC) explain(err error) error {
	keys := "url and unit"
	if p.cfg.IsRTU() {
		keys = "unit, baud, parity and the wiring"
	}
	switch {
	case errors.Is(err, modbus.ErrRequestTimedOut):
		return fmt.Errorf("unit %d gave no answer in %v; check %s", p.cfg.Unit, p.cfg.Timeout, keys)
	case isGarbled(err), isOneOf(err, modbus.ErrGWPathUnavailable, modbus.ErrGWTargetFailedToRespond):
		return fmt.Errorf("unit %d: %w; check %s", p.cfg.Unit, err, keys)
	}
	return err
}
