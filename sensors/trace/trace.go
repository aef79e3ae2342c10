// Package trace reads and writes recordings of an axis's inputs. It reads twind's own CSV,
// tables with a column a channel, VCD, TwinCAT Scope exports and gpiomon's output, and tells them
// apart by content. Memory use does not grow with the recording, unless a threshold must be found
// or its channels have different rates.
package trace

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/support/textfile"
	"github.com/twind/twind/sensors"
)

// Axis is one receiver of a trace's edges.
type Axis struct {
	// Name tells apart axes whose channels have the same name: the channel
	// "feeder/GPIO17" belongs to the axis feeder alone.
	Name     string
	Channels []configs.Channel
	// Begin, if set, is told the origin before the first call of Feed.
	Begin func(origin time.Time)
	// Feed's first call has no edges and carries the time at which the trace
	// starts. Its last carries the time at which the trace ends.
	Feed sensors.Feed
	// Warn, if set, is told at the end of a replay which readings were ignored, and what was assumed.
	Warn func(message string)
}

// Replay feeds the trace in r to every axis, in one pass and at full speed.
// Errors start with name.
//
// An edge's At is the trace's own time, which may be negative, and origin is
// zero. In a trace of dates, At counts from origin, the first row's date.
func Replay(name string, r io.Reader, axes []Axis) (origin time.Time, err error) {
	return Format{}.Replay(name, r, axes)
}

// Replay is the function Replay, for a trace that needs f to be read.
func (f Format) Replay(name string, r io.Reader, axes []Axis) (origin time.Time, err error) {
	if err := f.check(); err != nil {
		return time.Time{}, err
	}
	in, out := newLines(textfile.NewReader(r)), newPlayer(axes)
	for _, input := range out.inputs {
		if f.Threshold != nil {
			input.threshold = givenThreshold(*f.Threshold)
		}
	}
	err = read(in, out, &f)
	switch {
	case in.err() != nil:
		return time.Time{}, fmt.Errorf("%s:%d: %w", name, in.number+1, in.err())
	case errors.As(err, new(fileError)):
		return time.Time{}, fmt.Errorf("%s: %w", name, err)
	case err != nil:
		return time.Time{}, fmt.Errorf("%s:%d: %w", name, in.number, err)
	}
	return out.origin, nil
}

// fileError is a fault of the whole file. Any other is one of the current line.
type fileError struct{ error }

func fileErrorf(format string, args ...any) error {
	return fileError{fmt.Errorf(format, args...)}
}

func read(in *lines, out *player, format *Format) error {
	body, err := detect(in, out, format)
	if err != nil {
		return err
	}
	if err := body(); err != nil {
		return err
	}
	return out.finish()
}

// New returns the trace in r as a source for one axis. It can run once, does
// so at full speed, and keeps the trace's own times whatever the epoch.
func New(name string, r io.Reader, channels []configs.Channel) sensors.Source {
	return source{name, r, channels}
}

type source struct {
	name     string
	r        io.Reader
	channels []configs.Channel
}

func (s source) Run(ctx context.Context, _ time.Time, feed sensors.Feed) error {
	_, err := Replay(s.name, untilDone{ctx, s.r}, []Axis{{Channels: s.channels, Feed: feed}})
	if ctx.Err() != nil {
		return nil //nolint:nilerr // The read was cut short on request.
	}
	return err
}

type untilDone struct {
	ctx context.Context
	r   io.Reader
}

func (u untilDone) Read(p []byte) (int, error) {
	if err := u.ctx.Err(); err != nil {
		return 0, err
	}
	return u.r.Read(p)
}
