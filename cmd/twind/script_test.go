package main

import (
	"errors"
	"os"
	"os/exec"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/twind/twind/internal/tests/rig"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"twind": main})
}

// TestScripts runs testdata/script/*.txtar. Beyond testscript's own words they have:
//
//	exits 2 twind ...  run a command, and expect that exit status
//	[installed] stop   stop where the package's config would be found
//	$ROOT              the checkout
//	freeaddress NAME   set $NAME to a loopback host:port that is not in use
func TestScripts(t *testing.T) {
	root := rig.Root(t)
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script",
		Setup: func(env *testscript.Env) error {
			env.Setenv("ROOT", root)
			env.Setenv("GORACE", "atexit_sleep_ms=0") // or each command lingers for a second
			return nil
		},
		Condition: func(condition string) (bool, error) {
			if condition != "installed" {
				return false, errors.New("unknown condition")
			}
			_, err := os.Stat("/etc/twind")
			return err == nil, nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits":       exits,
			"freeaddress": func(ts *testscript.TestScript, _ bool, args []string) { ts.Setenv(args[0], rig.FreeAddress(t)) },
		},
	})
}

func exits(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: exits STATUS PROGRAM [ARG...]")
	}
	status := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}
