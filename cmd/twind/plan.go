package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/commands/client"
	"github.com/twind/twind/internal/design"
)

func planCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "plan --hours H | --until DATE",
		Short: "Say whether each axis lasts so long, and what would get it there",
		Long: "Say whether each axis lasts so long, and what would get it there: less preload, fewer cycles or another screw.\n" +
			"It goes by the running daemon's wear. With no daemon, it takes every part for new, and says so.",
		Example: "  twind plan --hours 4000\n  twind plan --until 2030-08-01 --hours-per-day 16 --reliability 95",
		Args:    cobra.NoArgs,
	}
	var q design.Question
	cmd.Flags().StringVar(&q.Hours, "hours", "", "the operating `hours` to last, from now")
	cmd.Flags().StringVar(&q.Until, "until", "", "the `date` to last until, as year-month-day")
	cmd.Flags().StringVar(&q.HoursPerDay, "hours-per-day", "", "operating `hours` a day, for --until (default: as observed, else 24)")
	cmd.Flags().StringVar(&q.Reliability, "reliability", "90", "the `percent` of such parts that are to last: 90, 95 or 99")
	address := cmd.Flags().String("url", "", "the daemon's `address` (default: the config's http.listen)")
	loadConfig, printResult := configFlag(cmd), resultFlag(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		goal, err := q.Goal(time.Now())
		if err != nil {
			return err
		}
		ask := func(address string) (design.Plans, error) {
			daemon, err := client.New(address, "")
			if err != nil {
				return design.Plans{}, err
			}
			return daemon.Plan(cmd.Context(), q)
		}
		var live design.Plans
		if *address != "" {
			if live, err = ask(*address); err != nil {
				return failure{err}
			}
			if !cmd.Flags().Changed("config") {
				return printResult(live)
			}
		}
		cfg, err := loadConfig()
		if err != nil {
			return err
		}
		whyNew := errors.New("the daemon has no axis of this name")
		if *address == "" && cfg.HTTP == nil {
			whyNew = errors.New("the config has no http section, so no daemon can be asked for their wear")
		} else if *address == "" {
			if live, err = ask(cfg.HTTP.Listen); err != nil {
				whyNew = err
			} else if live.Node != cfg.Node {
				live, whyNew = design.Plans{}, fmt.Errorf("the daemon at %s is node %s, not %s", cfg.HTTP.Listen, live.Node, cfg.Node)
			}
		}
		plans := design.Plans{Node: cfg.Node}
		for i := range cfg.Axes {
			plans.Axes = append(plans.Axes, planAxis(&cfg.Axes[i], live.Axes, goal, whyNew))
		}
		return printResult(plans)
	}
	return cmd
}

// planAxis takes the daemon's own plan where it runs the same mechanics. Else it takes
// only its wear, so that a change can be tried in a copy of the config.
func planAxis(axis *configs.Axis, live []design.Plan, goal design.Goal, whyNew error) design.Plan {
	mechanics := &axis.Twin.Mechanics
	use := design.AsDesigned(mechanics)
	i := slices.IndexFunc(live, func(p design.Plan) bool { return p.Axis == axis.Name })
	switch {
	case i < 0:
		use.Notes = []string{fmt.Sprintf("The parts are taken for new: %v.", whyNew)}
	case live[i].Design == design.Fingerprint(mechanics):
		return live[i]
	default:
		use = live[i].Redesigned(mechanics)
	}
	return design.NewPlan(axis.Twin, use, goal)
}
