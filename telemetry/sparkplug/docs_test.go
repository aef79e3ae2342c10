package sparkplug

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/twind/twind/configs"
)

func readAll(t testing.TB, pattern string) string {
	t.Helper()
	names, _ := filepath.Glob(pattern)
	var all []byte
	for _, name := range names {
		text, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, text...)
	}
	return string(all)
}

func TestTheRequirementsTableNamesRealTests(t *testing.T) {
	page, source := readAll(t, "../../docs/sparkplug-requirements.md"), readAll(t, "*_test.go")
	for _, name := range regexp.MustCompile(`\bTest\w+`).FindAllString(page, -1) {
		if !strings.Contains(source, "\nfunc "+name+"(") {
			t.Errorf("there is no %s", name)
		}
	}
	ids := map[string]bool{}
	for _, id := range regexp.MustCompile("(?:\\| |<br>)`(tck-id-[^`]+)`").FindAllStringSubmatch(page, -1) {
		ids[id[1]] = true
	}
	want(t, "requirements listed", len(ids), 226)
}

func TestTheManualNamesEveryMetric(t *testing.T) {
	page := readAll(t, "../../docs/sparkplug.md")
	for _, d := range definitions {
		name := regexp.MustCompile(`^alarm/\w+`).ReplaceAllString(d.name, "alarm/<alarm>")
		if !strings.Contains(page, "`"+name+"`") {
			t.Errorf("%s is missing", name)
		}
	}
}

func TestIdsThatNoTopicCanCarryAreRefused(t *testing.T) {
	demo := demoConfig(t)
	for _, c := range []struct{ good, bad, key string }{
		{"group: plant", "group: site/plant", "sparkplug.group"},
		{"group: plant", `group: "a\0b"`, "sparkplug.group"},
		{"group: plant", `group: ""`, "sparkplug.group"},
		{"group: plant", "group: STATE", "sparkplug.group"},
		{"group: plant", `group: plant, primary_host: "+"`, "sparkplug.primary_host"},
		{"node: demo", `node: "lab#1"`, "node"},
		{"name: feeder", "name: a+b", "axes[0].name"},
		{"axes:\n", demo[strings.Index(demo, "axes:\n"):strings.Index(demo, "broker:")], "axes[1].name"},
	} {
		_, err := configs.Parse("twind.yaml", []byte(strings.Replace(demo, c.good, c.bad, 1)))
		if err == nil || !strings.Contains(err.Error(), c.key+":") {
			t.Errorf("%s: %v", c.bad, err)
		}
	}
}
