package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/twind/twind/internal/design"
	"github.com/twind/twind/physics"
	"github.com/twind/twind/physics/catalog"
)

func sizeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "size",
		Short: "Rank every screw for a job, and say why each that fails does",
		Long: "Rank every screw for a job, and say why each that fails does.\n" +
			"The exit status is 1 if none passes, or if the one named by --screw does not.",
		Example: "  twind size --mass-kg 50 --external-force-n 98 --stroke-mm 1200 --span-mm 1500 \\\n" +
			"    --mounting fixed-supported --max-speed-m-min 12 --cycles-per-min 4",
		Args: cobra.NoArgs,
	}
	job, maxSagMM := physics.Axis{Friction: 0.01}, 0.0
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.Var(quantity{&job.MassKg, notNegative}, "mass-kg", "the moving mass (required)")
	flags.Var(quantity{&job.StrokeMM, positive}, "stroke-mm", "the table's travel (required)")
	spanFlags(cmd, &job.SpanMM, &job.Mounting)
	flags.Var(quantity{&job.ExternalForceN, notNegative}, "external-force-n", "the force of the work, against the motion")
	flags.Var(quantity{&job.Friction, bounds{0, 1}}, "friction", "the guides' friction coefficient")
	flags.Var(quantity{&job.InclineDeg, bounds{-90, 90}}, "incline-deg", "the slope of the axis; 90 is vertical")
	flags.Var(quantity{&job.RadialLoadN, notNegative}, "radial-load-n", "the load across the drive shaft, at the nut")
	flags.Var(quantity{&job.Duty.MaxSpeedMMin, positive}, "max-speed-m-min", "the table's top speed")
	flags.Var(quantity{&job.Duty.AccelMMS2, positive}, "accel-mm-s2", "the table's acceleration")
	flags.Var(quantity{&job.Duty.CyclesPerMin, positive}, "cycles-per-min", "full strokes out and back a minute")
	flags.Var(quantity{&job.Duty.LifeH, positive}, "life-h", "the rated life that is wanted; needs --cycles-per-min")
	flags.Var(quantity{&maxSagMM, positive}, "max-sag-mm", "the most that the drive shaft may sag")
	part := flags.String("screw", "", "try only this `part`")
	asConfig := flags.Bool("print-config", false, "print the first screw of the ranking as a config")
	printResult := resultFlag(cmd)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		switch err := requireFlags(cmd, "mass-kg", "stroke-mm", "span-mm", "mounting"); {
		case err != nil:
			return err
		case job.StrokeMM > job.SpanMM:
			return fmt.Errorf("--stroke-mm: %g is longer than --span-mm, %g; the nut travels between the supports", job.StrokeMM, job.SpanMM)
		case job.Duty.LifeH > 0 && job.Duty.CyclesPerMin == 0:
			return errors.New("--life-h: needs --cycles-per-min, which turns revolutions into hours")
		case *asConfig && flags.Changed("json"):
			return errors.New("--print-config and --json cannot both be printed; leave one out")
		}
		screws, err := screwsToTry(*part)
		if err != nil {
			return fmt.Errorf("--screw: %w", err)
		}
		ranking, err := design.Size(job, maxSagMM, screws)
		if err != nil {
			return err
		}
		if !*asConfig {
			err = printResult(ranking)
		} else if best := ranking.Screws[0]; best.OK {
			_, err = fmt.Fprint(cmd.OutOrStdout(), best.Config())
		}
		if broken := ranking.Broken(); err == nil && broken != nil {
			return failure{broken}
		}
		return err
	}
	return cmd
}

func screwsToTry(part string) (screws []physics.Screw, err error) {
	if part != "" {
		screw, err := catalog.FindScrew(part)
		return []physics.Screw{screw}, err
	}
	for _, s := range catalog.Screws() {
		screws = append(screws, s.Screw)
	}
	return screws, nil
}
