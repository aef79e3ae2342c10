package learn

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/commands/replay"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/sensors/trace"
)

// mostEdges, of 32 bytes each, still fit a small Pi. They are six strokes of 80 turns with a 1,000-pulse encoder.
const mostEdges = 2_000_000

// Recording holds the edges of the axes to learn from.
type Recording struct {
	// Config is the one to open sources with. It has only these axes, and refuses no number as out of range.
	Config *configs.Config

	warnings []string

	mu    sync.Mutex
	axes  []axisRecording
	edges int
}

type axisRecording struct {
	axis        *configs.Axis
	index       int // in the file
	edges       []sensors.Edge
	first, last time.Duration
	started     bool
}

// NewRecording prepares for the axis of that name, or with no name for every axis that has sensors.
func NewRecording(cfg *configs.Config, name string) (*Recording, error) {
	r := &Recording{Config: new(*cfg)}
	r.Config.Axes = nil
	var names []string
	for i, axis := range cfg.Axes {
		if len(axis.Sensors.Channels()) == 0 {
			continue
		}
		if names = append(names, axis.Name); name == "" || name == axis.Name {
			r.axes = append(r.axes, axisRecording{axis: &cfg.Axes[i], index: i})
			r.Config.Axes = append(r.Config.Axes, unbounded(axis))
		}
	}
	switch {
	case len(names) == 0:
		return nil, errors.New("no axis has sensors in the config; add them, each with its pin, then learn finds the rest")
	case len(r.axes) == 0:
		return nil, fmt.Errorf("--axis: no axis with sensors is named %q; there is %s", name, strings.Join(names, ", "))
	}
	return r, nil
}

// unbounded drops the ranges that the loader gave the numbers, since they follow from keys that may be wrong.
func unbounded(axis configs.Axis) configs.Axis {
	s := &axis.Sensors
	for _, value := range []**configs.Value{&s.Position, &s.Speed} {
		if v := *value; v != nil {
			*value = &configs.Value{Message: v.Message, Factor: v.Factor, OffsetMM: v.OffsetMM, NoiseMM: v.NoiseMM}
		}
	}
	if t := s.Tacho; t != nil {
		s.Tacho = &configs.Tacho{Line: t.Line, PinB: t.PinB, PulsesPerRev: t.PulsesPerRev, Counter: t.Counter}
	}
	return axis
}

// Read records from a trace.
func (r *Recording) Read(input replay.Input) error {
	return input(r.receivers(), func() error { return nil })
}

func (r *Recording) receivers() (axes []trace.Axis) {
	warn := func(message string) { r.warnings = append(r.warnings, message) }
	for i, axis := range r.Config.Axes {
		feed := func(edges []sensors.Edge, now time.Duration) { r.add(&r.axes[i], edges, now) }
		axes = append(axes, trace.Axis{Name: axis.Name, Channels: axis.Sensors.Channels(), Feed: feed, Warn: warn})
	}
	return axes
}

func (r *Recording) add(a *axisRecording, edges []sensors.Edge, now time.Duration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.edges >= mostEdges {
		return
	}
	if !a.started {
		if a.started, a.first = true, now; len(edges) > 0 {
			a.first = edges[0].At
		}
	}
	a.edges, a.last, r.edges = append(a.edges, edges...), now, r.edges+len(edges)
}

// soFar is safe to read while the recording goes on, since edges are only appended.
func (r *Recording) soFar() (axes []axisRecording, full bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.axes), r.edges >= mostEdges
}

func (a *axisRecording) study() *study {
	tacho := a.axis.Sensors.Tacho
	return studyAxis(a.axis, sortOut(a.edges, span{a.first.Seconds(), a.last.Seconds()}, tacho != nil && tacho.Counter))
}
