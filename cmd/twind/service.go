package main

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/spf13/cobra"

	"github.com/twind/twind/internal/commands/client"
	"github.com/twind/twind/twin"
)

func serviceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "service",
		Short: "Log work on an axis: a task done, a part replaced, an adjustment, or known wear",
		RunE: func(*cobra.Command, []string) error {
			return errors.New("usage: twind service done|replace|adjust|set-wear|replace-guides|set-guide-wear AXIS --by WHO --note WHY")
		},
	}
	cmd.AddCommand(
		serviceAction(&twin.Command{Action: twin.Done}, "Tick a task off; its intervals start again", "--note 'very dusty'"),
		serviceAction(&twin.Command{Action: twin.Replace}, "Log a new screw; the old one's record stays in the log", "--note 'reached its rated life'"),
		serviceAction(&twin.Command{Action: twin.Adjust}, "Log an adjustment; wear is kept and the lead is learned anew", "--note 'bolts tightened evenly'"),
		setWearCommand(),
		serviceAction(&twin.Command{Action: twin.ReplaceGuides}, "Log new guide bushings; the screw's wear is kept", "--note 'play in the table'"),
		setGuideWearCommand(),
	)
	return cmd
}

func setWearCommand() *cobra.Command {
	command := &twin.Command{Action: twin.SetWear}
	cmd := serviceAction(command, "State a screw's hours, revolutions or life used, or add to them", "--note 'from the hour meter' --hours 2400")
	figure := func(name, usage string, target **float64) {
		cmd.Flags().Func(name, usage, func(text string) error {
			value, err := bounds{0, 1e14}.parse(text)
			*target = &value
			return err
		})
	}
	figure("hours", "the screw's operating `hours` so far", &command.OperatingH)
	figure("revolutions", "the `number` of its revolutions so far", &command.Revolutions)
	figure("life-used", "the `share` of its rated life used; 0.4 is 40 %", &command.LifeUsed)
	cmd.Flags().BoolVar(&command.Add, "add", false, "add the figures to the record, as for the wear since a restored backup")
	cmd.MarkFlagsOneRequired("hours", "revolutions", "life-used")
	return cmd
}

func setGuideWearCommand() *cobra.Command {
	command := &twin.Command{Action: twin.SetGuideWear, LifeUsed: new(math.NaN())}
	cmd := serviceAction(command, "State the life that the guide bushings have used", "--note 'fitted a year ago' --life-used 0.3")
	cmd.Flags().Var(quantity{command.LifeUsed, notNegative}, "life-used", "the share of their rated life used; 0.4 is 40 % (required)")
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error { return requireFlags(cmd, "by", "note", "life-used") }
	return cmd
}

func serviceAction(command *twin.Command, short, example string) *cobra.Command {
	cmd := &cobra.Command{
		Use:     string(command.Action) + " AXIS --by WHO --note WHY",
		Short:   short,
		Example: fmt.Sprintf("  twind service %s feeder --by 'night shift' %s", command.Action, example),
		Args:    takes(1, 1),
		PreRunE: func(cmd *cobra.Command, _ []string) error { return requireFlags(cmd, "by", "note") },
	}
	if command.Action == twin.Done {
		cmd.Use, cmd.Args = "done AXIS TASK --by WHO --note WHY", takes(2, math.MaxInt)
		cmd.Example = strings.Replace(cmd.Example, "feeder", "feeder 'wipe the shaft'", 1)
	}
	whoAndWhyFlags(cmd, command, " (required)")
	return onDaemon(cmd, func(daemon *client.Client, args []string) error {
		command.Task = strings.Join(args[1:], " ") // so its name needs no quotes
		state, err := daemon.Do(cmd.Context(), args[0], *command)
		if err != nil {
			return err
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s: logged %s\n\n%s", state.Axis, command.Action, client.Status{Axes: []twin.State{state}}.AxisTable())
		return err
	})
}

func whoAndWhyFlags(cmd *cobra.Command, command *twin.Command, need string) {
	cmd.Flags().StringVar(&command.By, "by", "", "`who` did it, for the log"+need)
	cmd.Flags().StringVar(&command.Note, "note", "", "`why`, for the log"+need)
}
