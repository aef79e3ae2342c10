package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/commands/client"
	"github.com/twind/twind/internal/support/textfile"
)

// onDaemon gives a command the flags that find the daemon, and makes run its body.
func onDaemon(cmd *cobra.Command, run func(daemon *client.Client, args []string) error) *cobra.Command {
	loadConfig := configFlag(cmd)
	address := cmd.Flags().String("url", "", "the daemon's `address` (default: the config's http.listen)")
	tokenFile := cmd.Flags().String("token-file", "", "a `file` that holds the token (default: TWIND_HTTP_TOKEN, or the config's)")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		// With no config at all, this is where the demo is.
		target := configs.HTTP{Listen: cmp.Or(os.Getenv("TWIND_HTTP_LISTEN"), "127.0.0.1:8080"), Token: configs.Secret(os.Getenv("TWIND_HTTP_TOKEN"))}
		// A config that was not named must not lend its token to another address.
		if *address == "" || cmd.Flags().Changed("config") {
			switch cfg, err := loadConfig(); {
			case errors.Is(err, errNoConfig):
			case err != nil:
				return err
			case cfg.HTTP != nil:
				target = *cfg.HTTP
			case *address == "":
				return errors.New("the config has no http section, so its daemon cannot be reached; add `http: {listen: 127.0.0.1:8080}` and restart it")
			}
		}
		if *tokenFile != "" {
			var err error
			if target.Token, err = readToken(*tokenFile); err != nil {
				return fmt.Errorf("--token-file: %w", err)
			}
		}
		daemon, err := client.New(cmp.Or(*address, target.Listen), target.Token)
		if err != nil {
			return fmt.Errorf("--url: %w", err)
		}
		if err = run(daemon, args); err != nil && !errors.Is(err, client.ErrBadRequest) {
			return failure{err}
		}
		return err
	}
	return cmd
}

func readToken(path string) (configs.Secret, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	token, err := io.ReadAll(io.LimitReader(textfile.NewReader(file), 64<<10))
	return configs.Secret(strings.TrimSpace(string(token))), err
}

// takes checks a command's arguments against a count, and shows the usage when they are wrong.
func takes(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return errors.New("usage: " + cmd.UseLine())
		}
		return nil
	}
}
