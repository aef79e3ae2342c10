package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/twind/twind/internal/design"
)

func catalogCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "catalog [PART | FAMILY | DIAMETER]",
		Short: "Look up screws, shafts, supporters and rails",
		Example: `  twind catalog           every part
  twind catalog SS13-15   one part, and the supports that fit it
  twind catalog SNT       a family
  twind catalog 20        all that goes with a 20 mm shaft`,
	}
	printResult := resultFlag(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		listing, err := design.List(strings.Join(args, " "))
		if err != nil {
			return err
		}
		return printResult(listing)
	}
	return cmd
}
