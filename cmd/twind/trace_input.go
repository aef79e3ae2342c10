package main

import (
	"context"
	"errors"
	"os"
	"time"

	"github.com/mattn/go-isatty"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/twind/twind/internal/commands/replay"
	"github.com/twind/twind/sensors/trace"
)

// traceInput is the flags that make a table readable.
type traceInput struct {
	flags  *pflag.FlagSet
	format trace.Format
	volts  float64
}

func traceFlags(cmd *cobra.Command) *traceInput {
	in := &traceInput{flags: pflag.NewFlagSet("trace", pflag.ContinueOnError)}
	in.flags.StringVar(&in.format.TimeColumn, "time-column", "", "the time column's `heading`, or its number from 1")
	in.flags.StringVar(&in.format.TimeUnit, "time-unit", "", "the `unit` of the times: ns, us, ms, s, min, h, or days as in a spreadsheet")
	in.flags.Float64Var(&in.format.SampleRateHz, "sample-rate", 0, "for a table with no time: its rows a second, in `Hz`")
	in.flags.Float64Var(&in.volts, "threshold", 0, "the `volts` between low and high (default: found from the signal)")
	cmd.Flags().AddFlagSet(in.flags)
	return in
}

// givenFlag names one of the flags that the user gave, or is "".
func (in *traceInput) givenFlag() (name string) {
	in.flags.VisitAll(func(flag *pflag.Flag) {
		if flag.Changed {
			name = flag.Name
		}
	})
	return name
}

// open opens a trace; - is standard input.
func (in *traceInput) open(path string, progress *replay.Progress) (_ replay.Input, file *os.File, err error) {
	if in.flags.Changed("threshold") {
		in.format.Threshold = &in.volts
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
	return replay.Trace(in.format, path, progress.Reading(file, info.Size())), file, nil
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
