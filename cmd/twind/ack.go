package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/twind/twind/internal/commands/client"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

func ackCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "ack AXIS [ALARM]",
		Short:   "Acknowledge an alarm, or all of an axis's",
		Example: "  twind ack feeder\n  twind ack feeder overspeed --by 'night shift' --note 'drive limit lowered'",
		Args:    takes(1, 2),
	}
	command := twin.Command{Action: twin.Acknowledge}
	whoAndWhyFlags(cmd, &command, "")
	return onDaemon(cmd, func(daemon *client.Client, args []string) error {
		if len(args) == 2 {
			command.Alarm = alarm.Name(args[1])
		}
		before, err := daemon.Status(cmd.Context(), args[0])
		if err != nil {
			return err
		}
		if _, err := daemon.Do(cmd.Context(), args[0], command); err != nil {
			return err
		}
		var report string
		for _, a := range before.Alarms {
			if !a.Acknowledged && (command.Alarm == "" || command.Alarm == a.Name) {
				report += fmt.Sprintf("%s: acknowledged %s\n", a.Axis, a.Name)
			}
		}
		_, err = fmt.Fprint(cmd.OutOrStdout(), cmp.Or(report, args[0]+": nothing to acknowledge\n"))
		return err
	})
}
