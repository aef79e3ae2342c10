package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/twind/twind/physics"
)

// This file holds the flags that beam, catalog, check and size share.

// resultFlag adds --json to a command, and returns what prints its result.
func resultFlag(cmd *cobra.Command) func(result fmt.Stringer) error {
	asJSON := cmd.Flags().Bool("json", false, "print JSON in place of a table")
	return func(result fmt.Stringer) error {
		if *asJSON {
			encoder := json.NewEncoder(cmd.OutOrStdout())
			encoder.SetIndent("", "  ")
			return encoder.Encode(result)
		}
		_, err := fmt.Fprint(cmd.OutOrStdout(), result)
		return err
	}
}

// bounds are what a figure may be. They are far wider than any machine, and
// narrow enough that no result overflows.
type bounds struct{ least, most float64 }

var (
	positive    = bounds{1e-3, 1e9}
	notNegative = bounds{0, 1e9}
	signed      = bounds{-1e12, 1e12}
)

func (b bounds) parse(text string) (float64, error) {
	v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	switch {
	case err != nil || math.IsNaN(v) || math.IsInf(v, 0):
		return 0, errors.New("give a finite number such as 1500 or 0.01, with no unit")
	case v <= 0 && b.least > 0:
		return 0, errors.New("must be more than 0")
	case v < b.least:
		return 0, fmt.Errorf("must be at least %g", b.least)
	case v > b.most:
		return 0, fmt.Errorf("must be at most %g", b.most)
	}
	return v, nil
}

// quantity is a flag for a number within bounds. Its default is what the target holds.
type quantity struct {
	target *float64
	bounds
}

func (q quantity) Type() string { return "number" }

func (q quantity) String() string {
	if math.IsNaN(*q.target) {
		return ""
	}
	return fmt.Sprint(*q.target)
}

func (q quantity) Set(text string) (err error) {
	*q.target, err = q.parse(text)
	return err
}

var mountings = []string{
	string(physics.SupportedSupported), string(physics.FixedSupported), string(physics.FixedFixed), string(physics.FixedFree),
}

// spanFlags adds --span-mm and --mounting.
func spanFlags(cmd *cobra.Command, spanMM *float64, mounting *physics.Mounting) {
	cmd.Flags().Var(quantity{spanMM, positive}, "span-mm", "distance between the supports (required)")
	cmd.Flags().Func("mounting", "how the `ends` are held, the one at 0 first: "+strings.Join(mountings, ", ")+" (required)", func(text string) error {
		text = strings.ToLower(strings.NewReplacer("_", "-", " ", "-").Replace(text))
		if !slices.Contains(mountings, text) {
			return errors.New("choose from " + strings.Join(mountings, ", "))
		}
		*mounting = physics.Mounting(text)
		return nil
	})
	// This fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc("mounting", cobra.FixedCompletions(mountings, cobra.ShellCompDirectiveNoFileComp))
}

// requireFlags names the missing flags as they are typed, which cobra's own check does not.
func requireFlags(cmd *cobra.Command, names ...string) error {
	if missing := slices.DeleteFunc(names, cmd.Flags().Changed); len(missing) > 0 {
		return fmt.Errorf("missing --%s; `%s --help` has an example", strings.Join(missing, ", --"), cmd.CommandPath())
	}
	return nil
}
