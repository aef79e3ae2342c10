package main

import (
	"context"
	"errors"
	"os"
	"time"

	"github.com/mattn/go-isatty"
	"github.com/spf13/cobra"

	"github.com/twind/twind/internal/commands/replay"
	"github.com/twind/twind/sensors/trace"
)

var traceFlagNames = []string{"time-column", "time-unit", "sample-rate", "threshold"}

// traceFlags adds the flags that make a table readable. It returns what opens a trace with them; - is standard input.
func traceFlags(cmd *cobra.Command) func(path string, progress *replay.Progress) (replay.Input, *os.File, error) {
	var format trace.Format
	cmd.Flags().StringVar(&format.TimeColumn, "time-column", "", "the time column's `heading`, or its number from 1")
	cmd.Flags().StringVar(&format.TimeUnit, "time-unit", "", "the `unit` of the times: ns, us, ms, s, min, h, or days as in a spreadsheet")
	cmd.Flags().Float64Var(&format.SampleRateHz, "sample-rate", 0, "for a table with no time: its rows a second, in `Hz`")
	threshold := cmd.Flags().Float64("threshold", 0, "the `volts` between low and high (default: found from the signal)")
	return func(path string, progress *replay.Progress) (_ replay.Input, file *os.File, err error) {
		if cmd.Flags().Changed("threshold") {
			format.Threshold = threshold
		}
		if path == "-" {
			path, file = "standard input", os.Stdin
		} else if file, err = os.Open(path); err != nil {
			return nil, nil, err
		}
		info, err := file.Stat()
		if err != nil {
			return nil, nil, errors.Join(err, file.Close())
		}
		return replay.Trace(format, path, progress.Reading(file, info.Size())), file, nil
	}
}

// withProgress runs work until it ends or is interrupted. Interrupted work gets a moment
// to close its files, but no more: it may be waiting on a pipe that stays silent.
func withProgress(ctx context.Context, work func(*replay.Progress) error) error {
	progress, done := &replay.Progress{Context: ctx}, make(chan error, 1)
	if isatty.IsTerminal(os.Stderr.Fd()) {
		progress.Terminal = os.Stderr
	}
	defer progress.Clear()
	go func() { done <- work(progress) }()
	select {
	case err := <-done:
		if ctx.Err() == nil {
			return err
		}
	case <-ctx.Done():
		select {
		case <-done: //nolint:errcheck // It can only say that it was interrupted.
		case <-time.After(500 * time.Millisecond):
		}
	}
	return failure{errors.New("interrupted")}
}
