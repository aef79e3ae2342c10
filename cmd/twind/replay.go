package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/mattn/go-isatty"
	"github.com/spf13/cobra"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/commands/replay"
)

func replayCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "replay TRACE",
		Short: "Run a recording through the model at full speed",
		Long: "Run a recording through the model at full speed, from a new screw. It touches no state and no server.\n" +
			"TRACE is twind's CSV, a logic analyser's CSV or VCD; - reads standard input.",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("replay takes one trace, as in: twind replay --config twind.yaml trace.csv")
			}
			return nil
		},
	}
	loadConfig, printResult := configFlag(cmd), resultFlag(cmd)
	samplesPath := cmd.Flags().String("samples", "", "write a state every sample_interval to this `file`, one JSON object a line")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg, err := loadConfig()
		if err != nil {
			return err
		}
		name, trace := args[0], os.Stdin
		if name == "-" {
			name = "standard input"
		} else if trace, err = os.Open(name); err != nil {
			return err
		}
		defer trace.Close()
		info, err := trace.Stat()
		if err != nil {
			return err
		}
		if existing, err := os.Stat(*samplesPath); err == nil && os.SameFile(existing, info) {
			return fmt.Errorf("--samples: %s is the trace itself; name another file", *samplesPath)
		}
		progress := &replay.Progress{Context: cmd.Context(), Trace: trace, SizeBytes: info.Size()}
		if isatty.IsTerminal(os.Stderr.Fd()) {
			progress.Terminal = os.Stderr
		}
		var result *replay.Result
		finished := finishes(cmd.Context(), func() { result, err = replayTo(cmd.Context(), *samplesPath, cfg, name, progress) })
		progress.Clear()
		if !finished {
			return failure{errors.New("interrupted")}
		} else if err != nil {
			return err
		}
		return printResult(result)
	}
	return cmd
}

// finishes runs work, and tells whether ctx lasted. Interrupted work gets a moment
// to close its files, but no more: it may be waiting on a pipe that stays silent.
func finishes(ctx context.Context, work func()) bool {
	done := make(chan struct{})
	go func() {
		defer close(done)
		work()
	}()
	select {
	case <-done:
	case <-ctx.Done():
		select {
		case <-done:
		case <-time.After(500 * time.Millisecond):
		}
	}
	return ctx.Err() == nil
}

// lineWriter takes whole lines until its context ends, and passes on whole lines.
type lineWriter struct {
	ctx context.Context
	*bufio.Writer
}

func (w lineWriter) Write(line []byte) (int, error) {
	if err := w.ctx.Err(); err != nil {
		return 0, err
	}
	if len(line) > w.Available() {
		_ = w.Flush() // the next Write returns its error
	}
	return w.Writer.Write(line)
}

func replayTo(ctx context.Context, samplesPath string, cfg *configs.Config, name string, trace io.Reader) (*replay.Result, error) {
	if samplesPath == "" {
		return replay.Run(cfg, name, trace, nil)
	}
	file, err := os.Create(samplesPath)
	if err != nil {
		return nil, fmt.Errorf("--samples: %w", err)
	}
	samples := lineWriter{ctx, bufio.NewWriterSize(file, 64<<10)}
	result, err := replay.Run(cfg, name, trace, samples)
	if writeErr := errors.Join(samples.Flush(), file.Close()); writeErr != nil {
		return nil, failure{fmt.Errorf("--samples: %w", writeErr)}
	}
	return result, err
}
