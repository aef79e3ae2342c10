package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/mattn/go-isatty"
	"github.com/spf13/cobra"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/commands/learn"
	"github.com/twind/twind/internal/commands/replay"
	"github.com/twind/twind/sensors"
)

func learnCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "learn [TRACE]",
		Short: "Find what the config has wrong about the sensors, from a few strokes",
		Long: "Watch a few strokes, and find what the config has wrong about the sensors and the duty.\n" +
			"With no TRACE it listens to the inputs: run the table from end to end and back, four times.\n" +
			"Stop the daemon first if the inputs are GPIO pins or a serial line: only one program can hold those.",
		Example: "  twind learn\n  twind learn run.csv --write twind.yaml",
		Args:    takes(0, 1),
	}
	loadConfig, printResult, watchFor := configFlag(cmd), resultFlag(cmd), durationFlag(cmd, "after enough strokes, or at Ctrl-C")
	recorded := traceFlags(cmd)
	axis := cmd.Flags().String("axis", "", "the `name` of the one axis to learn (default: all)")
	out := cmd.Flags().String("write", "", "save the mended config to this `file`, which may be the config itself; - prints it")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg, err := loadConfig()
		if err != nil {
			return err
		}
		path, _ := configPath(cmd) // it was just loaded
		file, err := learn.OpenFile(path, *out)
		if err != nil {
			return err
		}
		recording, err := learn.NewRecording(cfg, *axis)
		if err != nil {
			return err
		}
		switch given := recorded.givenFlag(); {
		case len(args) == 0 && given != "":
			err = fmt.Errorf("--%s is for a recording; name the file, as in: twind learn run.csv", given)
		case len(args) == 0:
			err = watchFor(recording.Config, func(ctx context.Context, _ []configs.Axis, opened []sensors.Source) error {
				return listen(ctx, cmd, recording, opened)
			})
		case cmd.Flags().Changed("duration"):
			err = errors.New("--duration is for live inputs; leave it out with a trace")
		default:
			err = withProgress(cmd.Context(), func(progress *replay.Progress) error {
				input, trace, err := recorded.open(args[0], progress)
				if err != nil {
					return err
				}
				defer trace.Close()
				return recording.Read(input)
			})
		}
		if err != nil {
			return err
		}
		result, stdout := recording.Learn(file), cmd.OutOrStdout()
		if *out == "-" {
			cmd.SetOut(cmd.ErrOrStderr())
		}
		saveErr := file.Save(result, stdout)
		if err := printResult(result); err != nil || saveErr == nil {
			return err
		}
		return failure{saveErr}
	}
	return cmd
}

// listen shows its progress on one line of a terminal, or else as a line for each stroke.
func listen(ctx context.Context, cmd *cobra.Command, recording *learn.Recording, opened []sensors.Source) error {
	cmd.PrintErrln("Listening. Run the table from end to end and back, four times. Ctrl-C ends.")
	terminal, shown := isatty.IsTerminal(os.Stderr.Fd()), -1
	if terminal {
		defer cmd.PrintErr("\r\x1b[K")
	}
	err := recording.Listen(ctx, opened, func(p learn.Progress) bool {
		if terminal {
			cmd.PrintErrf("\r\x1b[K%.79s", p)
		} else if p.Strokes != shown {
			fmt.Fprintln(cmd.ErrOrStderr(), p)
		}
		shown = p.Strokes
		return p.Strokes < learn.EnoughStrokes || cmd.Flags().Changed("duration")
	})
	if err != nil {
		return failure{err}
	}
	return nil
}
