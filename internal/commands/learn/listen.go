package learn

import (
	"context"
	"fmt"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/twind/twind/sensors"
)

// EnoughStrokes show everything that strokes can: three cycles, and the start of a fourth.
const EnoughStrokes = 7

// Listen records from a source for each of Config's axes until ctx ends, or the recording is full.
// Once a second it calls progress, and stops if that returns false.
func (r *Recording) Listen(ctx context.Context, sources []sensors.Source, progress func(Progress) bool) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	running, ctx := errgroup.WithContext(ctx)
	epoch := time.Now()
	for i, axis := range r.receivers() {
		if r.Config.Axes[i].Twin.Simulated {
			axis.Warn(axis.Name + " has backend: mock, so these signals were made from the config itself; set the real backend")
		}
		running.Go(func() error { return sources[i].Run(ctx, epoch, axis.Feed) })
	}
	for ticks := time.Tick(time.Second); ctx.Err() == nil; {
		select {
		case <-ctx.Done():
		case <-ticks:
			if axes, full := r.soFar(); !progress(progressOf(axes)) || full {
				stop()
			}
		}
	}
	return running.Wait()
}

// Progress is how far the axis has got that has made the fewest strokes.
type Progress struct {
	Strokes int
	text    string
}

func (p Progress) String() string { return p.text }

func progressOf(axes []axisRecording) (least Progress) {
	for i, a := range axes {
		s := a.study()
		if count := len(strokes(s.travels())); i == 0 || count < least.Strokes {
			var inputs []string
			for _, channel := range a.axis.Sensors.Channels() {
				inputs = append(inputs, fmt.Sprintf("%s %d", channel.Role, len(s.lines[channel.Input].changesS)+len(s.samples[channel.Input])))
			}
			least = Progress{count, fmt.Sprintf("%s: %.0f s, %d strokes; %s", a.axis.Name, s.whole.toS-s.whole.fromS, count, strings.Join(inputs, ", "))}
		}
	}
	return least
}
