package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/sensors/trace"
)

func recordCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "record [TRACE]",
		Short: "Record the inputs as a trace, for replay",
		Long: "Record the inputs of every axis as a trace, for replay. With no TRACE it goes to standard output.\n" +
			"Stop the daemon first if the inputs are GPIO pins or a serial line: only one program can hold those.",
		Example: "  twind record --duration 5m run.csv\n  twind replay run.csv",
		Args:    cobra.MaximumNArgs(1),
	}
	force := cmd.Flags().Bool("force", false, "replace TRACE if it exists")
	watchInputs(cmd, func(ctx context.Context, axes []configs.Axis, opened []sensors.Source) error {
		file, err := createTrace(cmd.Flags().Arg(0), *force)
		if err != nil {
			return err
		}
		var readings, lost atomic.Uint64
		count := func(edges []sensors.Edge, _ time.Duration) {
			readings.Add(uint64(len(edges)))
			for _, edge := range edges {
				lost.Add(uint64(edge.Lost))
			}
		}
		var recorded []trace.Axis
		for _, axis := range axes {
			recorded = append(recorded, trace.Axis{Name: axis.Name, Channels: axis.Sensors.Channels(), Feed: count})
		}
		cmd.PrintErrf("Recording to %s; Ctrl-C ends.\n", file.Name())
		start := time.Now()
		err = trace.Record(ctx, file, recorded, opened)
		_ = file.Sync() // a pipe or a terminal cannot
		if err := cmp.Or(err, file.Close()); err != nil {
			return failure{err}
		}
		cmd.PrintErrf("Recorded %d readings in %.1f s; %d edges were lost.\n", readings.Load(), time.Since(start).Seconds(), lost.Load())
		return nil
	})
	return cmd
}

func createTrace(path string, force bool) (*os.File, error) {
	if path == "" || path == "-" {
		return os.Stdout, nil
	}
	mode := os.O_EXCL
	if force {
		mode = os.O_TRUNC
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|mode, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("%s exists; choose another name, or replace it with --force", path)
	}
	return file, err
}
