package trace

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/twind/twind/sensors"
)

const (
	writeEvery = 250 * time.Millisecond
	// maxUnwritten bounds the edges that wait for a slow disk.
	maxUnwritten = 1 << 20
)

var errBehind = errors.New("edges come faster than they can be written; record to a faster disk")

// Record runs sources[i] for axes[i] until ctx ends, and writes twind's CSV to
// w in whole rows, four times a second. Replay then gives each axis the same
// edges. An axis's Feed, if set, is fed as well.
func Record(ctx context.Context, w io.Writer, axes []Axis, sources []sensors.Source) error {
	if len(axes) == 0 || len(axes) != len(sources) {
		return errors.New("a recording needs one source for each of its axes, and at least one")
	}
	r, err := newRecorder(w, axes)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	running, ctx := errgroup.WithContext(ctx)
	epoch := time.Now()
	for i, source := range sources {
		running.Go(func() error {
			return source.Run(ctx, epoch, func(edges []sensors.Edge, now time.Duration) {
				r.add(i, edges, now)
				if axes[i].Feed != nil {
					axes[i].Feed(edges, now)
				}
			})
		})
	}
	ended := make(chan error, 1)
	go func() { ended <- running.Wait() }()
	ticker := time.NewTicker(writeEvery)
	defer ticker.Stop()
	for {
		select {
		case err := <-ended:
			return cmp.Or(r.write(true), err)
		case <-ticker.C:
			if err := r.write(false); err != nil {
				stop()
				return cmp.Or(err, <-ended)
			}
		}
	}
}

// Write is Record for edges that come at full speed, as from a simulation. It gives play the axes to
// feed, one at a time and all in step. Their feeds wait for w, and play should stop once that has failed.
func Write(w io.Writer, axes []Axis, play func(axes []Axis, failed func() error) error) error {
	r, err := newRecorder(w, axes)
	if err != nil {
		return err
	}
	recorded := slices.Clone(axes)
	for i, axis := range axes {
		recorded[i].Feed = func(edges []sensors.Edge, now time.Duration) {
			if r.add(i, edges, now); err == nil && i == len(axes)-1 {
				err = r.write(false)
			}
			axis.Feed(edges, now)
		}
	}
	if err := play(recorded, func() error { return err }); err != nil {
		return err
	}
	return cmp.Or(err, r.write(true))
}

// recorder puts the edges of several axes into one order.
type recorder struct {
	w    io.Writer
	rows *rowWriter

	mu        sync.Mutex
	unwritten []axisEdge
	reached   []time.Duration // each axis's now
	behind    bool
}

func newRecorder(w io.Writer, axes []Axis) (*recorder, error) {
	_, err := io.WriteString(w, ownHeader+"\n")
	return &recorder{w: w, rows: newRowWriter(axes), reached: make([]time.Duration, len(axes))}, err
}

type axisEdge struct {
	sensors.Edge
	axis int
}

func (r *recorder) add(axis int, edges []sensors.Edge, now time.Duration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.behind = r.behind || len(r.unwritten) > maxUnwritten; r.behind {
		return
	}
	for _, edge := range edges {
		r.unwritten = append(r.unwritten, axisEdge{edge, axis})
	}
	r.reached[axis] = now
}

// write writes up to the time that every axis has reached, or at last everything.
func (r *recorder) write(last bool) error {
	r.mu.Lock()
	edges, reached, behind := r.unwritten, slices.Clone(r.reached), r.behind
	r.unwritten = nil
	r.mu.Unlock()

	until := slices.Min(reached)
	if last && !behind {
		until = slices.Max(reached)
	}
	slices.SortStableFunc(edges, func(a, b axisEdge) int { return cmp.Compare(a.At, b.At) })
	for ; len(edges) > 0 && edges[0].At <= until; edges = edges[1:] {
		r.rows.edge(edges[0].axis, edges[0].Edge)
	}
	r.mu.Lock()
	r.unwritten = append(slices.Clone(edges), r.unwritten...)
	r.mu.Unlock()

	if last {
		r.rows.end(until)
	} else {
		r.rows.idle(until)
	}
	if err := r.rows.flush(r.w); err != nil || !behind {
		return err
	}
	return errBehind
}
