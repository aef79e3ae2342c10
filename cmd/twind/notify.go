package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/outputs/notify"
	"github.com/twind/twind/internal/support/hostnames"
)

func notifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "notify",
		Short: "Try the mail and webhook receivers: test",
		RunE:  func(*cobra.Command, []string) error { return errors.New("usage: twind notify test [RECEIVER...]") },
	}
	test := &cobra.Command{
		Use:     "test [RECEIVER...]",
		Short:   "Send a test message to each receiver, and print its answer",
		Example: "  twind notify test\n  twind notify test shift",
	}
	load := configFlag(test)
	test.RunE = func(_ *cobra.Command, names []string) error {
		cfg, err := load()
		if err != nil {
			return err
		}
		return testReceivers(test, cfg, names)
	}
	cmd.AddCommand(test)
	return cmd
}

func testReceivers(cmd *cobra.Command, cfg *configs.Config, names []string) error {
	if len(cfg.Notify) == 0 {
		return errors.New(`the config has no receiver; add notify: [{name: desk, webhook: {url: "https://..."}}]`)
	}
	for _, name := range names {
		if !slices.ContainsFunc(cfg.Notify, func(r configs.Receiver) bool { return r.Name == name }) {
			return fmt.Errorf("no receiver is named %q; leave the name out to try all", name)
		}
	}
	tried, failed := 0, 0
	for _, receiver := range cfg.Notify {
		if len(names) > 0 && !slices.Contains(names, receiver.Name) {
			continue
		}
		tried++
		if answer, err := notify.Test(cmd.Context(), cfg, &receiver); err == nil {
			fmt.Fprintf(cmd.OutOrStdout(), "%s: ok: %s\n", receiver.Name, answer)
		} else {
			failed++
			fmt.Fprintf(cmd.OutOrStdout(), "%s: FAILED: %s\n", receiver.Name, hostnames.Explain(err.Error()))
		}
	}
	if failed > 0 {
		return failure{fmt.Errorf("%d of %d receivers failed", failed, tried)}
	}
	return nil
}
