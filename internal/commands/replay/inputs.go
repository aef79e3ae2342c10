package replay

import (
	"cmp"
	"io"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/inputs/sim"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/sensors/trace"
)

// Input feeds a config's axes, in its order. It ends early once failed gives an error.
type Input func(axes []trace.Axis, failed func() error) error

// Trace is a recording.
func Trace(format trace.Format, name string, r io.Reader) Input {
	return func(axes []trace.Axis, failed func() error) error {
		_, err := format.Replay(name, untilFailed{r, failed}, axes)
		return err
	}
}

type untilFailed struct {
	trace  io.Reader
	failed func() error
}

func (u untilFailed) Read(buffer []byte) (int, error) {
	if err := u.failed(); err != nil {
		return 0, err
	}
	return u.trace.Read(buffer)
}

// Mock simulates every axis for a time, whatever its backend. It stops if progress fails.
func Mock(cfg *configs.Config, length time.Duration, progress func(share float64) error) Input {
	// A step of a fine encoder still has few enough edges to hold.
	const step = 2 * time.Second
	return func(axes []trace.Axis, failed func() error) error {
		var machines []*sim.Axis
		for i, axis := range cfg.Axes {
			machines = append(machines, sim.New(axis))
			if axes[i].Begin != nil {
				axes[i].Begin(time.Time{})
			}
			axes[i].Feed(nil, 0)
		}
		var edges []sensors.Edge
		for now := time.Duration(0); now < length; {
			now = min(now+step, length)
			for i, machine := range machines {
				edges = machine.Advance(edges[:0], now)
				axes[i].Feed(edges, now)
			}
			if err := cmp.Or(failed(), progress(float64(now)/float64(length))); err != nil {
				return err
			}
		}
		return nil
	}
}

// WritingTo also writes the input as a trace.
func (input Input) WritingTo(w io.Writer) Input {
	return func(axes []trace.Axis, failed func() error) error {
		return trace.Write(w, axes, func(axes []trace.Axis, writeFailed func() error) error {
			return input(axes, func() error { return cmp.Or(writeFailed(), failed()) })
		})
	}
}
