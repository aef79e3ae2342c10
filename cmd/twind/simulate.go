package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/twind/twind/internal/commands/replay"
)

// mostListedEvents keeps a month of alarms to one screen.
const mostListedEvents = 20

func simulateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "simulate",
		Short: "Run the config's axes on the mock, for days in seconds",
		Long: "Simulate the config's axes through their duty, from a new screw, and print the wear and the alarms.\n" +
			"Every axis runs on the mock, whatever its backend. It touches no pin, state or server.",
		Example: "  twind simulate --for 7d\n  twind simulate --for 2m --trace run.csv",
		Args:    cobra.NoArgs,
	}
	loadConfig, printResult, run := configFlag(cmd), resultFlag(cmd), samplesFlag(cmd)
	lengthText := cmd.Flags().String("for", "1d", "the `time` to simulate, such as 90s, 8h or 30d")
	tracePath := cmd.Flags().String("trace", "", "also write the signals to this `file`, as record would; - prints only them")
	force := cmd.Flags().Bool("force", false, "replace the trace if it exists")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		length, err := parseLength(*lengthText)
		if err != nil {
			return err
		}
		cfg, err := loadConfig()
		if err != nil {
			return err
		}
		var result *replay.Result
		err = withProgress(cmd.Context(), func(progress *replay.Progress) (err error) {
			input := replay.Mock(cfg, length, progress.Simulated)
			var file *os.File
			if *tracePath != "" {
				if file, err = createTrace(*tracePath, *force); err != nil {
					return err
				}
				input = input.WritingTo(file)
				defer func() {
					if err = cmp.Or(err, file.Close()); errors.As(err, new(*fs.PathError)) {
						err = failure{err}
					}
				}()
			}
			result, err = run(cfg, input, file)
			return err
		})
		if err != nil || *tracePath == "-" {
			return err
		}
		result.MostListed = mostListedEvents
		return printResult(result)
	}
	return cmd
}

var leadingDays = regexp.MustCompile(`^(?:(\d+\.?\d*)d(?:ays?)?)?(.*)$`)

// parseLength reads a duration that may start with days.
func parseLength(text string) (time.Duration, error) {
	const day, mostDays = 24 * time.Hour, 36500
	parts := leadingDays.FindStringSubmatch(strings.NewReplacer(" ", "", "\n", "", ",", ".", "min", "m").Replace(strings.ToLower(text)))
	days, _ := strconv.ParseFloat(parts[1], 64)
	rest, err := time.ParseDuration(cmp.Or(parts[2], "0"))
	if total := days + rest.Hours()/24; err != nil || rest < 0 || total <= 0 || total > mostDays {
		return 0, fmt.Errorf("--for: %q is no time up to 100 years; write it as 90s, 8h, 30d or 1d12h", text)
	}
	return time.Duration(days*float64(day)) + rest, nil
}
