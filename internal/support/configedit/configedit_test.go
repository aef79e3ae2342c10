package configedit_test

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/twind/twind/internal/support/configedit"
)

var settings = []configedit.Setting{
	{Key: "axes[1].tacho.pulses", Value: 8.0},
	{Key: "axes[1].markers[1].active", Value: "low"},
	{Key: "axes[1].markers[1].width", Value: 0.00001},
}

// In each file, «old|new» is what the settings change.
func TestOnlyTheKeysChange(t *testing.T) {
	for name, file := range map[string]string{
		"blocks.yaml": `# über die Achsen
axes:
  - tacho: {pulses: 4}   # another axis

  -   Tacho:
        PULSES:   «"4"|8»  # größer?
      markers:
      - pin: a
      - pin: 'it''s'     # far
        at: 5 # mm«|
        active: low
        width: 0.00001»
        where: {id: x}
      # the end`,
		"braces.yaml": `axes:
  - {}
  - {näme: ü, tacho: {pulses: «4|8»}, markers: [{pin: a}, {pin: "b}", at: 1,200«|, active: low, width: 0.00001»}]}
`,
		"empty.yaml": "---\naxes:\n  - {}\n  - tacho: {pulses: !!int «4|8»}\n    markers:\n      - {}\n      - active:«| low»\n        width:«| 0.00001» # none yet\n",
		"anchors.yaml": `x-base: &base
  tacho: {pin: "a b", pulses: 4}
  markers: [{pin: a}, {pin: b}]
axes:
  - *base
  - «|markers: [{pin: a}, {pin: b, active: low, width: 0.00001}]
    tacho: {pin: "a b", pulses: 8}
    »<<: *base
    name: two
`,
		"aliases.yaml": `axes:
  - markers: &both [{pin: a}, {pin: b}]
  - tacho: &tacho {pulses: «4|8»}
    markers: «*both|[{pin: a}, {pin: b, active: low, width: 0.00001}]»
  - tacho: «*tacho|{pulses: 4}»
`,
		"tabs.json": "{\"axes\": [{}, {\n\t\"tacho\": {\"pulses\":«4|8»},\n\t\"markers\": [{}, {\n\t\t\"pin\": \"b\"«|, \"active\": \"low\", \"width\": 0.00001»\n\t}]\n}]}",
		"tables.toml": `[[axes]]
tacho.pulses = 4
[[axes.markers]]
[[axes.markers]]
pin = "other"

[[axes]] # this one
  tacho.pin = "a"«|
  tacho.pulses = 8»
  [[axes.markers]]
  pin = "a"
  [[axes.markers]]
  active = «'high'|"low"»  # why«|
  width = 0.00001»
`,
		"inline.toml": `[[axes]]
[[axes]]
markers = [{pin = "a"}, {pin = "b"«|, active = "low", width = 0.00001»}]
[axes.tacho]
pulses = «0x4|8»
`,
	} {
		for _, lineEnd := range []string{"\n", "\r\n"} {
			before, after := versions(strings.ReplaceAll(file, "\n", lineEnd))
			if got, err := configedit.Apply(name, []byte(before), settings); err != nil || string(got) != after {
				t.Errorf("%s with %q: %v\n%s\nwant\n%s", name, lineEnd, err, got, after)
			}
		}
	}
}

func versions(file string) (before, after string) {
	for {
		same, rest, found := strings.Cut(file, "«")
		if before, after = before+same, after+same; !found {
			return before, after
		}
		change, rest, _ := strings.Cut(rest, "»")
		old, changed, _ := strings.Cut(change, "|")
		before, after, file = before+old, after+changed, rest
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const before, after = "# é\na:\n  b: 1\n", "# é\na:\n  b: 2\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(before)
	for file, want := range map[string]string{
		utf16: "\ufeff" + after, "\ufeff" + before: "\ufeff" + after,
		strings.Replace(before, "é", "\xe9", 1): after,
		strings.ReplaceAll(before, "\n", "\r"):  after,
		"# é\na:\n\u00a0\u00a0b:\u00a01\n":      after,
	} {
		if got, err := configedit.Apply("twind.yaml", []byte(file), []configedit.Setting{{Key: "a.b", Value: 2.0}}); err != nil || string(got) != want {
			t.Errorf("%q gave %q, %v; want %q", file, got, err, want)
		}
		if got, _ := configedit.Apply("twind.yaml", []byte(file), nil); string(got) != file {
			t.Errorf("with no setting, %q became %q", file, got)
		}
	}
}

func TestAMissingSectionIsNamed(t *testing.T) {
	_, err := configedit.Apply("twind.yaml", []byte("axes: [{a: 1}, {a: 1}]\n"), settings)
	if want := "twind.yaml: cannot set axes[1].tacho.pulses: the file has no section axes[1].tacho; change it by hand"; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}
