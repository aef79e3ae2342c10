package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/twind/twind/internal/design"
	"github.com/twind/twind/physics"
	"github.com/twind/twind/physics/catalog"
)

func beamCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "beam",
		Short: "Solve a shaft's deflection and slope under any mix of loads",
		Long: "Solve a shaft's deflection and slope under any mix of loads.\n" +
			"Deflection is positive along a positive load; a positive moment raises the slope at its point.",
		Example: "  twind beam --shaft SN30 --span-mm 500 --mounting supported-supported --point 980@250\n" +
			"  twind beam --diameter-mm 60 --bore-mm 32 --span-mm 2000 --mounting fixed-free --self-weight --svg shaft.svg",
		Args: cobra.MaximumNArgs(1),
	}
	var beam physics.Beam
	flags, atMM := cmd.Flags(), math.NaN()
	flags.SortFlags = false
	shaft := shaftFlags(cmd)
	spanFlags(cmd, &beam.SpanMM, &beam.Mounting)
	flags.Func("point", "a force and its place, as `N@mm`; repeatable", addLoad(&beam.Points))
	flags.Func("moment", "a moment and its place, as `Nmm@mm`; repeatable", addLoad(&beam.Moments))
	flags.Var(quantity{&beam.UniformNMM, signed}, "uniform", "a load over the whole span, in `N/mm`")
	selfWeight := flags.Bool("self-weight", false, "add the shaft's own weight")
	flags.Var(quantity{&atMM, notNegative}, "at-mm", "a place to give the deflection and slope at")
	svgPath := flags.String("svg", "", "draw the bent shaft in a `file`; with none, print the drawing")
	flags.Lookup("svg").NoOptDefVal = "-"
	printResult := resultFlag(cmd)

	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		// A flag whose value is optional leaves the file of `--svg FILE` as an argument.
		if len(args) > 0 && *svgPath == "-" {
			*svgPath = args[0]
		} else if err := cobra.NoArgs(cmd, args); err != nil {
			return err
		}
		if beam.Shaft, err = shaft(); err != nil {
			return err
		}
		if err := requireFlags(cmd, "span-mm", "mounting"); err != nil {
			return err
		}
		if err := errors.Join(onSpan("point", beam.SpanMM, beam.Points...), onSpan("moment", beam.SpanMM, beam.Moments...),
			onSpan("at-mm", beam.SpanMM, physics.Load{AtMM: atMM})); err != nil {
			return err
		}
		if *selfWeight {
			beam.UniformNMM += beam.Shaft.WeightNMM()
		}
		solution := design.Solve(beam, atMM)
		switch {
		case *svgPath == "-" && flags.Changed("json"):
			return errors.New("--svg and --json cannot both be printed; name a file, as in --svg shaft.svg")
		case *svgPath == "-":
			_, err := fmt.Fprint(cmd.OutOrStdout(), solution.SVG())
			return err
		case *svgPath != "":
			if err := os.WriteFile(*svgPath, []byte(solution.SVG()), 0o666); err != nil {
				return fmt.Errorf("--svg: %w", err)
			}
		}
		return printResult(solution)
	}
	return cmd
}

// shaftFlags adds the two ways to give a shaft, and returns what reads them.
func shaftFlags(cmd *cobra.Command) func() (physics.Shaft, error) {
	var diameterMM, boreMM, modulusNMM2, densityKgM3 float64 = 0, 0, physics.SteelModulusNMM2, physics.SteelDensityKgM3
	flags := cmd.Flags()
	part := flags.String("shaft", "", "the shaft's `part` number, such as SN20")
	flags.Var(quantity{&diameterMM, positive}, "diameter-mm", "in place of --shaft: the outer diameter")
	flags.Var(quantity{&boreMM, notNegative}, "bore-mm", "with --diameter-mm: the inner diameter")
	flags.Var(quantity{&modulusNMM2, positive}, "modulus-n-mm2", "with --diameter-mm: the modulus of elasticity")
	flags.Var(quantity{&densityKgM3, positive}, "density-kg-m3", "with --diameter-mm: the density")
	return func() (shaft physics.Shaft, err error) {
		switch {
		case flags.Changed("shaft"):
			for _, name := range []string{"diameter-mm", "bore-mm", "modulus-n-mm2", "density-kg-m3"} {
				if flags.Changed(name) {
					return shaft, fmt.Errorf("--%s: --shaft brings its own section and material; leave one of the two out", name)
				}
			}
			if shaft, err = catalog.FindShaft(*part); err != nil {
				return shaft, fmt.Errorf("--shaft: %w", err)
			}
			return shaft, nil
		case diameterMM == 0:
			return shaft, errors.New("missing --shaft or --diameter-mm; `twind beam --help` has an example")
		case boreMM >= diameterMM:
			return shaft, fmt.Errorf("--bore-mm: %g leaves no wall; give less than --diameter-mm, %g", boreMM, diameterMM)
		}
		return physics.NewShaft("custom", diameterMM, boreMM, modulusNMM2, densityKgM3), nil
	}
}

func addLoad(loads *[]physics.Load) func(string) error {
	return func(text string) error {
		sizeText, atText, _ := strings.Cut(text, "@")
		size, sizeErr := signed.parse(sizeText)
		atMM, atErr := signed.parse(atText)
		if sizeErr != nil || atErr != nil {
			return errors.New("give its size and its place as two finite numbers, such as 980@250")
		}
		*loads = append(*loads, physics.Load{Size: size, AtMM: atMM})
		return nil
	}
}

func onSpan(flag string, spanMM float64, loads ...physics.Load) error {
	for _, load := range loads {
		if load.AtMM < 0 || load.AtMM > spanMM {
			return fmt.Errorf("--%s: %g mm is off the span; give a place from 0 to %g", flag, load.AtMM, spanMM)
		}
	}
	return nil
}
