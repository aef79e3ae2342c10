package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/twind/twind/internal/commands/client"
)

func backupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "backup [FILE]",
		Short:   "Copy a running daemon's wear, events and history to a new file",
		Long:    "Copy a running daemon's wear, events and history to a new file.\nIts name defaults to twind-DATE-TIME.db. `twind restore` puts it back.",
		Example: "  twind backup\n  twind backup /mnt/usb/feeder.db",
		Args:    takes(0, 1),
	}
	return onDaemon(cmd, func(daemon *client.Client, args []string) error {
		path := append(args, time.Now().Format("twind-20060102-150405.db"))[0]
		size, err := daemon.Backup(cmd.Context(), path)
		if err != nil {
			return err
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "wrote %s (%d kB)\n", path, (size+999)/1000)
		return err
	})
}
