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
	// The sources outlast ctx for a moment, so that their details are taken while they are still connected.
	running, listening := errgroup.WithContext(context.WithoutCancel(ctx))
	listening, stop := context.WithCancel(listening)
	defer stop()
	epoch := time.Now()
	for i, source := range sources {
		running.Go(func() error { return source.Run(listening, epoch, all[i].feed) })
	}
	rows := func() (rows []row) {
		for _, a := range all {
			rows = append(rows, a.rows()...)
		}
		return rows
	}
	show := func(rows []row) error {
		_, err := io.WriteString(w, format(time.Since(epoch), rows))
		return err
	}
	var connected []row
	running.Go(func() error {
		defer stop()
		for {
			select {
			case <-ctx.Done():
				connected = rows()
				return nil
			case <-listening.Done():
				return nil
			case <-time.After(interval - time.Since(epoch)%interval):
				if deadline, ok := ctx.Deadline(); ok && time.Until(deadline) < interval/10 {
					continue // the last lines are about to come
				}
				if err := show(rows()); err != nil {
					return err
				}
			}
		}
	})
	if err := running.Wait(); err != nil {
		return err
	}
	last := rows() // a source hands over its last edges as it stops
	for i := range connected {
		last[i][detail] = connected[i][detail]
	}
	return show(last)
}
