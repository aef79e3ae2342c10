// Package gpio watches an axis through GPIO pins, named and opened by periph.io.
//
// The driver cdev has each edge's time, order and loss from the kernel. The
// driver host takes any pin of periph's own drivers, which tell none of that,
// so its edges carry slack.
package gpio

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/sensors"
)

const (
	// heartbeat keeps the promise of ten calls a second, with room to be late.
	heartbeat  = 80 * time.Millisecond
	retryAfter = time.Second
)

// Open finds the axis's pins and tries them, so that a wrong name, a missing
// permission or a pin in use fails here. They are held only while Run lasts.
// If they fail then, Run reports sensors.Link false and keeps trying.
func Open(s configs.Sensors, log *slog.Logger) (sensors.Source, error) {
	channels := s.Channels()
	if len(channels) == 0 {
		return nil, errors.New("there is no input to watch; add a tacho or two markers under sensors")
	}
	d, err := chooseDriver(s.Driver, channels, log)
	if err != nil {
		return nil, err
	}
	return &source{d, log}, nil
}

// driver claims one axis's pins.
type driver interface {
	// claim also returns the level that each pin starts from.
	claim(epoch time.Time) (claimed, []sensors.Edge, error)
	String() string
}

// claimed is one axis's pins, while they are held.
type claimed interface {
	// read appends the edges that have come, after waiting at most timeout
	// for one. Every edge before complete has then been read.
	read(edges []sensors.Edge, timeout time.Duration) (_ []sensors.Edge, complete time.Duration, _ error)
	release()
	// String says where the pins are.
	String() string
}

type source struct {
	driver driver
	log    *slog.Logger
}

func (s *source) Run(ctx context.Context, epoch time.Time, feed sensors.Feed) error {
	r := run{source: s, epoch: epoch, feed: feed, now: time.Since(epoch)}
	for ctx.Err() == nil {
		if err := r.watch(ctx); err != nil {
			r.lose(err)
			r.idle(ctx, retryAfter)
		}
	}
	return nil
}

type run struct {
	*source
	epoch time.Time
	feed  sensors.Feed
	now   time.Duration
	down  bool
}

// watch feeds edges until ctx ends or the pins fail.
func (r *run) watch(ctx context.Context) error {
	pins, starting, err := r.driver.claim(r.epoch)
	if err != nil {
		return err
	}
	defer pins.release()
	if r.down {
		if starting, err = r.regain(pins, starting); err != nil {
			return err
		}
	}
	r.log.Info("watching pins", "pins", pins.String())
	r.send(starting, r.now)
	var edges []sensors.Edge
	for timeout := heartbeat; timeout > 0 && err == nil; {
		if ctx.Err() != nil {
			timeout = 0 // a last read, for what is queued
		}
		var complete time.Duration
		edges, complete, err = pins.read(edges[:0], timeout)
		r.send(edges, complete)
	}
	return err
}

// regain restores the link once the pins have lasted a moment: some can be
// claimed and still not be read. What they did meanwhile adds no motion.
func (r *run) regain(pins claimed, levels []sensors.Edge) ([]sensors.Edge, error) {
	link := sensors.Edge{At: levels[0].At, Input: sensors.Link, Level: true}
	for i := range levels {
		levels[i].Found = true
	}
	edges, _, err := pins.read(append([]sensors.Edge{link}, levels...), heartbeat/8)
	r.down = err != nil
	return edges, err
}

func (r *run) lose(cause error) {
	if !r.down {
		r.down = true
		r.log.Error("the pins have failed; trying again every second", "error", cause)
		r.send([]sensors.Edge{{At: time.Since(r.epoch), Input: sensors.Link}}, r.now)
	}
}

func (r *run) idle(ctx context.Context, length time.Duration) {
	for start := time.Now(); time.Since(start) < length; {
		select {
		case <-ctx.Done():
			return
		case <-time.After(heartbeat):
			r.send(nil, time.Since(r.epoch))
		}
	}
}

// send keeps time from running backwards: an edge that comes after its time
// has passed moves up to the present, and has the difference as slack.
func (r *run) send(edges []sensors.Edge, complete time.Duration) {
	for i := range edges {
		edge := &edges[i]
		if edge.At < r.now {
			edge.At, edge.Slack = r.now, edge.Slack+r.now-edge.At
		}
		r.now = edge.At
	}
	r.now = max(r.now, complete)
	r.feed(edges, r.now)
}
