// Package pins shows what an axis's inputs do, before any filter or model.
package pins

import (
	"context"
	"io"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/sensors"
)

const (
	redrawEvery = 100 * time.Millisecond
	// rateWindow is also the time between plain lines.
	rateWindow = time.Second
	// detailLines is the room for an input's detail, which a narrow screen wraps.
	detailLines = 3
)

// Show runs sources[i] for axes[i] until ctx ends. It keeps a table up to date
// on a terminal, and otherwise prints a line an input, once a second and at the end.
func Show(ctx context.Context, w io.Writer, terminal bool, axes []configs.Axis, sources []sensors.Source) error {
	var all []*axis
	lines := 0
	for i := range axes {
		all = append(all, newAxis(axes[i].Name, axes[i].Sensors))
		lines += len(all[i].inputs)
		if all[i].detailer, _ = sources[i].(detailer); all[i].detailer != nil {
			lines += detailLines * len(all[i].inputs)
		}
	}
	format, interval := plainLines, rateWindow
	if terminal {
		format, interval = screen, redrawEvery
		if _, err := io.WriteString(w, blankScreen(lines)); err != nil {
			return err
		}
	}
	// The sources outlast ctx, or the last lines would say that their connection is lost.
	running, listening := errgroup.WithContext(context.WithoutCancel(ctx))
	listening, stop := context.WithCancel(listening)
	defer stop()
	epoch := time.Now()
	for i, source := range sources {
		running.Go(func() error { return source.Run(listening, epoch, all[i].feed) })
	}
	show := func() error {
		var rows []row
		for _, a := range all {
			rows = append(rows, a.rows()...)
		}
		_, err := io.WriteString(w, format(time.Since(epoch), rows))
		return err
	}
	running.Go(func() error {
		defer stop()
		for {
			select {
			case <-ctx.Done():
				return show()
			case <-listening.Done():
				return nil
			case <-time.After(interval - time.Since(epoch)%interval):
				if deadline, ok := ctx.Deadline(); ok && time.Until(deadline) < interval/10 {
					continue // the last lines are about to come
				}
				if err := show(); err != nil {
					return err
				}
			}
		}
	})
	return running.Wait()
}
