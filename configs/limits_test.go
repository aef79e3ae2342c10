package configs

import (
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"unicode"
)

func TestLimits(t *testing.T) {
	if config := parsed(t, "twind.yaml", plant(1000)); config.Axes[999].Twin.Name != "X999" {
		t.Errorf("the last of 1,000 axes is %+v", config.Axes[999])
	}
	wantRefusal(t, "twind.yaml", "axes:\n"+strings.Repeat("- {}\n", 5001), "axes: has 5001 entries; the limit is 5000")

	doubling := "x-0: &a0 [a, a]\n"
	for i := 1; i < 12; i++ {
		doubling += fmt.Sprintf("x-%d: &a%[1]d [%s]\n", i, strings.Repeat(fmt.Sprintf("*a%d,", i-1), 9))
	}
	wantRefusal(t, "twind.yaml", doubling, "more than 500000 values")

	huge := filepath.Join(t.TempDir(), "huge.yaml")
	writeText(t, huge, strings.Repeat("#", maxFileBytes+1))
	if _, err := Load(huge); err == nil || !strings.Contains(err.Error(), "limit of 8 MiB") {
		t.Errorf("a huge file gave %v", err)
	}
}

func numbered(format string, count int) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, format, i)
	}
	return text.String()
}

func wantShortLine(t *testing.T, err error) {
	t.Helper()
	if message := err.Error(); len(message) > 1100 || strings.ContainsFunc(message, unicode.IsControl) {
		t.Errorf("the error has %d bytes: %.300q", len(message), message)
	}
}

// What a parser allocates stands in for its time, which a busy machine would stretch.
func TestAHugeFileIsRefusedCheaply(t *testing.T) {
	many := strings.Repeat
	for name, c := range map[string]struct{ text, want string }{
		"dots.toml":       {many("a.", 100_000) + "a = 1", "more than 32 levels"},
		"more-dots.toml":  {many("a.", 4_000_000) + "a = 1", "more than 500000 values"},
		"nested.toml":     {"a = " + many("[", 3_000_000), "more than 500000 values"},
		"deep.toml":       {"a = " + many("[", 400_000), "nested more than"},
		"keys.toml":       {numbered("k%d = 1\n", 50_000), "k0: no such key"},
		"flat.toml":       {"a = [" + many("1,", 4_000_000) + "1]", "more than 500000 values"},
		"flat.json":       {`{"a": [` + many("1,", 4_000_000) + "1]}", "more than 500000 values"},
		"flat.yaml":       {"a: [" + many("1,", 4_000_000) + "1]", "more than 500000 values"},
		"dashes.yaml":     {"a:\n" + many("-\n", 4_000_000), "more than 500000 values"},
		"hidden.yaml":     {"a: ['\n#'," + many("1,", 4_000_000) + "1]", "more than 500000 values"},
		"commas.yaml":     {"http: {listen: " + many("1,", 50_000) + "1}", "is given twice"},
		"long-key.json":   {`{"` + many("k", 1_000_000) + `": [` + many("1,", 10_000) + "1]}", "longer than 256 characters"},
		"long-alias.yaml": {"x-a: &a " + many("a", 100_000) + "\nhttp: {hosts: [" + many("*a,", 10_000) + "]}", "more than 16 MiB"},
		"quotes.yaml":     {many("\\\"\u00a0", 30_000), "holds no keys"},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Parse(name, []byte(c.text))
		runtime.ReadMemStats(&after)
		if megabytes := (after.TotalAlloc - before.TotalAlloc) >> 20; err == nil || !strings.Contains(err.Error(), c.want) || megabytes > 150 {
			t.Fatalf("%s took %d MiB, and gave %.300v", name, megabytes, err)
		}
		wantShortLine(t, err)
	}
}

func TestAnErrorIsOneShortLineOfPlainText(t *testing.T) {
	const escape = `\u001b[2J\n\u009b\u202e`
	for text, want := range map[string]string{
		minimal + `"a` + escape + `": 1`:                           `a\x1b[2j\n\u009b\u202e: no such key`,
		minimal + strings.Repeat("k", 250) + ": 1":                 "kkk...kkk",
		changed("SS13-15", `"`+escape+`"`):                         "axes[0].screw",
		changed("SS13-15", strings.Repeat("S ", 50_000)):           "axes[0].screw",
		changed("1200", "-1."+strings.Repeat("0", 50_000)):         "but must be more than 0",
		minimal + `influxdb: {token_file: "no` + escape + `such"}`: `no\x1b[2J`,
	} {
		_, err := Parse("twind.yaml", []byte(text))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Fatalf("got %.300v, want %s", err, want)
		}
		wantShortLine(t, err)
	}
}
