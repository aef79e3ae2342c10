package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/commands/replay"
)

func replayCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "replay TRACE",
		Short: "Run a recording through the model at full speed",
		Long: "Run a recording through the model at full speed, from a new screw. It touches no state and no server.\n" +
			"TRACE is twind's CSV, a VCD, gpiomon's output, or a table from a logic analyser, an oscilloscope or a PLC.\n" +
			"- reads standard input.",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("replay takes one trace, as in: twind replay --config twind.yaml trace.csv")
			}
			return nil
		},
	}
	loadConfig, printResult, recorded, run := configFlag(cmd), resultFlag(cmd), traceFlags(cmd), samplesFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg, err := loadConfig()
		if err != nil {
			return err
		}
		var result *replay.Result
		if err := withProgress(cmd.Context(), func(progress *replay.Progress) error {
			input, file, err := recorded.open(args[0], progress)
			if err != nil {
				return err
			}
			defer file.Close()
			result, err = run(cfg, input, file)
			return err
		}); err != nil {
			return err
		}
		return printResult(result)
	}
	return cmd
}

// samplesFlag adds --samples, and returns what runs an input with it. The samples never go to the trace's file, which may be nil.
func samplesFlag(cmd *cobra.Command) func(cfg *configs.Config, input replay.Input, trace *os.File) (*replay.Result, error) {
	path := cmd.Flags().String("samples", "", "write a state every sample_interval to this `file`, one JSON object a line")
	return func(cfg *configs.Config, input replay.Input, trace *os.File) (*replay.Result, error) {
		if *path == "" {
			return replay.Run(cfg, input, nil)
		}
		if existing, err := os.Stat(*path); err == nil {
			if info, err := trace.Stat(); err == nil && os.SameFile(existing, info) {
				return nil, fmt.Errorf("--samples: %s is the trace itself; name another file", *path)
			}
		}
		file, err := os.Create(*path)
		if err != nil {
			return nil, fmt.Errorf("--samples: %w", err)
		}
		samples := lineWriter{cmd.Context(), bufio.NewWriterSize(file, 64<<10)}
		result, err := replay.Run(cfg, input, samples)
		if writeErr := errors.Join(samples.Flush(), file.Close()); writeErr != nil {
			return nil, failure{fmt.Errorf("--samples: %w", writeErr)}
		}
		return result, err
	}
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
