//go:build unix

package manual_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/twind/twind/internal/tests/rig"
)

var fenced = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```")

// The page's yaml blocks are files, named in their first line. Its console blocks are commands with
// their output. A sh block must say that it needs the machine, so that no command escapes this test.
func TestTheWalkThroughGivesTheOutputThatItShows(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(rig.Root(t), "docs", "walkthrough.md"))
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", filepath.Dir(rig.Binary(t))+string(os.PathListSeparator)+os.Getenv("PATH"))
	t.Setenv("TWIND_HTTP_LISTEN", rig.FreeAddress(t))
	t.Chdir(t.TempDir())
	commands := 0
	for _, block := range fenced.FindAllStringSubmatch(string(page), -1) {
		switch kind, text := block[1], block[2]; kind {
		case "yaml":
			name, _, _ := strings.Cut(strings.TrimPrefix(text, "# "), "\n")
			if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		case "console":
			for _, step := range regexp.MustCompile(`(?m)^\$ `).Split(text, -1)[1:] {
				command, want, _ := strings.Cut(step, "\n")
				run(t, command, want)
				commands++
			}
		default:
			if strings.Count(text, "# on the machine") != strings.Count(text, "\n") {
				t.Errorf("no test runs this, and it does not say that it needs the machine:\n%s", text)
			}
		}
	}
	if commands == 0 {
		t.Error("found no command")
	}
}

// run leaves the daemon running until the test ends.
func run(t *testing.T, command, want string) {
	t.Helper()
	log, err := os.CreateTemp(t.TempDir(), "")
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	output := func() string {
		text, _ := os.ReadFile(log.Name())
		return string(text)
	}
	process := exec.Command("sh", "-c", "exec env "+command)
	process.Stdout, process.Stderr = log, log
	if err := process.Start(); err != nil {
		t.Fatal(err)
	}
	if strings.HasSuffix(command, "twind run") {
		t.Cleanup(func() {
			_ = process.Process.Signal(syscall.SIGTERM) // Wait tells if it had ended
			if err := process.Wait(); err != nil {
				t.Errorf("%s: %v\n%s", command, err, output())
			}
		})
		rig.Eventually(t, "the daemon's output", func() bool { return shows(want+"…\n", output()) })
	} else if err := process.Wait(); err != nil || !shows(want, output()) {
		t.Fatalf("$ %s\n%s\nerror: %v; the page shows\n%s", command, output(), err, want)
	}
}

// shows compares output with the page, where … is any lines if it stands alone, and else any one word.
// A column is as wide as its figures, so in a text with such a word the number of spaces is free.
func shows(page, output string) bool {
	pattern := regexp.MustCompile(`(?m)^…\n`).ReplaceAllString(regexp.QuoteMeta(page), `(?:.*\n)*`)
	if strings.Contains(pattern, "…") {
		pattern = regexp.MustCompile(` +`).ReplaceAllString(strings.ReplaceAll(pattern, "…", `\S+`), " +")
	}
	return regexp.MustCompile(`^` + pattern + `$`).MatchString(output)
}
