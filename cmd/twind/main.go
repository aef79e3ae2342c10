// Command twind is a digital twin for slide-screw linear axes.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/twind/twind/internal/support/hostnames"
)

// version is set by the release build.
var version string

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends the process at once, unless it comes with the first,
	// as from a supervisor that signals both the process and its group.
	context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, stop) })
	if err := rootCommand().ExecuteContext(ctx); err != nil {
		fmt.Fprintln(os.Stderr, "twind:", hostnames.Explain(err.Error()))
		if errors.As(err, new(failure)) {
			os.Exit(1)
		}
		os.Exit(2)
	}
}

// failure marks an error of a command that ran and failed: exit status 1.
// Any other error is bad usage, config or input: exit status 2.
type failure struct{ error }

func (f failure) Unwrap() error { return f.error }

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "twind",
		Short:         "A digital twin for slide-screw linear axes",
		Long:          "twind turns an axis's sensor edges into remaining life and alarms.\nTry it with no hardware: twind demo",
		Version:       buildVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	group := func(title string, commands ...*cobra.Command) {
		root.AddGroup(&cobra.Group{ID: title, Title: title + ":"})
		for _, command := range commands {
			command.GroupID = title
		}
		root.AddCommand(commands...)
	}
	cobra.EnableCommandSorting = false
	group("Run", demoCommand(), initCommand(), runCommand())
	group("Design", checkCommand(), simulateCommand(), sizeCommand(), beamCommand(), catalogCommand())
	group("Commission", pinsCommand(), learnCommand(), recordCommand(), replayCommand(), notifyCommand())
	group("Maintain", statusCommand(), planCommand(), ackCommand(), serviceCommand(), backupCommand(), restoreCommand())
	return root
}

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
