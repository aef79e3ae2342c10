package configs

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pelletier/go-toml/v2"
	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/twind/twind/internal/support/confignames"
)

const minimal = `axes:
  - name: X1
    screw: SS13-15
    span_mm: 1500
    mounting: fixed-supported
    stroke_mm: 1200
    mass_kg: 50
`

func withSensors(keys string) string { return minimal + "    sensors: {" + keys + "}\n" }

func changed(old, replacement string) string { return strings.Replace(minimal, old, replacement, 1) }

func parsed(t testing.TB, name, text string) *Config {
	t.Helper()
	config, err := Parse(name, []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return config
}

func wantRefusal(t *testing.T, name, text, want string) {
	t.Helper()
	if _, err := Parse(name, []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%.400s\ngave: %v\nwant: %s", text, err, want)
	}
}

func TestDefaultsFillWhatIsLeftOut(t *testing.T) {
	config := parsed(t, filepath.Join("plant", "twind.yaml"), minimal)
	host, _ := os.Hostname()
	axis := config.Axes[0]
	got := []any{config.StateDir, axis.Twin.Node, axis.Twin.Name, axis.Twin.SampleInterval, axis.Friction, axis.PreloadN, axis.Sensors.Backend, config.Store.OutboxMB}
	want := []any{filepath.Join("plant", "twind-state"), host, "X1", time.Second, 0.01, (*float64)(nil), "gpio", 256.0}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if config.HTTP != nil || config.MQTT != nil || config.Broker != nil || config.InfluxDB != nil || config.Sparkplug != nil {
		t.Errorf("a sink with no section is on: %+v", config)
	}
}

func TestAnEmptySectionSwitchesItOn(t *testing.T) {
	for _, section := range []string{"http: {}", "http:", "http:\n  # listen: 0.0.0.0:80"} {
		if config := parsed(t, "twind.yaml", minimal+section); config.HTTP == nil || config.HTTP.Listen != "127.0.0.1:8080" {
			t.Errorf("%q gave %+v", section, config.HTTP)
		}
	}
}

func TestTheSampleLoadsWithEveryLineSwitchedOn(t *testing.T) {
	dir := t.TempDir()
	writeText(t, filepath.Join(dir, "influx.token"), "s3cret")
	text := regexp.MustCompile(`(?m)^( *)# ( *(?:- )?[a-z_]+:)`).ReplaceAllString(Sample(), "$1$2")
	config := parsed(t, filepath.Join(dir, "twind.yaml"), text)
	if err := config.CheckLive(); err != nil || config.Node != "line-1" || config.Sparkplug == nil || config.InfluxDB.Token != "s3cret" {
		t.Errorf("got %+v, %v", config, err)
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	clean := strings.Replace(Sample(), "name: feeder", "name: Größe", 1)
	encoded := func(e encoding.Encoding) string {
		text, err := e.NewEncoder().String(clean)
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	converted := func(marshal func(any) ([]byte, error)) string {
		var tree map[string]any
		if err := yaml.Unmarshal([]byte(clean), &tree); err != nil {
			t.Fatal(err)
		}
		text, err := marshal(tree)
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	want := parsed(t, "clean.yaml", clean)
	for name, text := range map[string]string{
		"bom.yaml":             "\ufeff" + clean,
		"utf16le.yaml":         encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"utf16be.yaml":         encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"utf16-no-bom.yaml":    encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"cp1252.yaml":          encoded(charmap.Windows1252),
		"shift-jis.yaml":       "# \x91\x97\x82\xe8\x8e\xb2\x81\x40\n" + clean,
		"crlf.yaml":            strings.ReplaceAll(clean, "\n", "\r\n"),
		"cr.toml":              strings.ReplaceAll(converted(toml.Marshal), "\n", "\r"),
		"no-break-spaces.yaml": strings.ReplaceAll(clean, " ", "\u00a0"),
		"markers.yml":          "---\n" + clean + "---\n",
		"upper-keys.YAML":      regexp.MustCompile(`[a-z_]+:`).ReplaceAllStringFunc(clean, strings.ToUpper),
		"enum-case.yaml":       strings.NewReplacer("fixed-supported", "Fixed Supported", "backend: mock", "backend: MOCK", "1s", "1 S").Replace(clean),
		"decimal-comma.yaml":   strings.NewReplacer("0.01", "0,01", "m_min: 12", "m_min: 12,0").Replace(clean),
		"numbers.yaml":         strings.NewReplacer("1500", "1.5e3", "mass_kg: 50", "mass_kg: 050", "98", `"98"`, "rev: 4", "rev: 4.0").Replace(clean),
		"tabs.json":            "\ufeff" + converted(func(v any) ([]byte, error) { return json.MarshalIndent(v, "", "\t") }),
		"crlf.TOML":            strings.ReplaceAll(converted(toml.Marshal), "\n", "\r\n"),
	} {
		got, err := Parse(name, []byte(text))
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got.file = want.file; !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v\nwant %+v", name, got, want)
		}
	}
}

func TestTextStaysAsWritten(t *testing.T) {
	for _, name := range []string{"007", "1e3", "1.10", "0x1F", "no", "2026-01-02", "X1", `Säge 1, "links"=A`} {
		if got := parsed(t, "twind.yaml", changed("X1", name)).Axes[0].Name; got != name {
			t.Errorf("the name %s became %s", name, got)
		}
	}
	config := parsed(t, "twind.yaml", withSensors("tacho: {pin: 5, pulses_per_rev: 4}")+"mqtt: {username: u, password: ab,cd}")
	if pin, password := config.Axes[0].Sensors.Tacho.Pin, config.MQTT.Password; pin != "5" || password != "ab,cd" {
		t.Errorf("got pin %q, password %q", pin, string(password))
	}
}

func TestAnchorsShareKeysBetweenAxes(t *testing.T) {
	config := parsed(t, "twind.yaml", `
x-light: &light {mass_kg: 5}
axes:
  - &first {name: a, screw: SS13-15, span_mm: 1500, mounting: fixed-fixed, stroke_mm: 1200, mass_kg: 50}
  - {name: b, <<: [*light, *first]}
`)
	if b := config.Axes[1]; b.Name != "b" || b.MassKg != 5 || b.SpanMM != 1500 {
		t.Errorf("got %+v", b)
	}
}

const tomlAxes = `
store.outbox_mb = 0x10
[[axes]]
name = 1.10
screw = 'SS13-15'
span_mm = 1_500
mounting = "fixed-fixed"
stroke_mm = 1.2e3
mass_kg = +50
[axes.sensors.mock]
seed = 7
[axes.sensors]
backend = "mock"
markers = [{at_mm = 0}, {at_mm = 600, name = "mid"}]
[[axes]]
name = 1979-05-27
screw = 'SS13-15'
span_mm = 1500
mounting = "fixed-fixed"
stroke_mm = 1200
mass_kg = 50
sensors = {backend = "mock", tacho.pulses_per_rev = 2}
`

func TestTOMLsWaysToNestAndSpell(t *testing.T) {
	c := parsed(t, "twind.toml", tomlAxes)
	a, b := c.Axes[0], c.Axes[1]
	got := []any{c.Store.OutboxMB, a.Name, a.SpanMM, a.StrokeMM, a.MassKg, a.Sensors.Mock.Seed, a.Sensors.Markers[1].Name, b.Name, b.Sensors.Tacho.PulsesPerRev}
	if want := []any{16.0, "1.1", 1500.0, 1200.0, 50.0, 7, "mid", "1979-05-27", 2}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestRefusalsNameTheKeyAndTheMend(t *testing.T) {
	for text, want := range map[string]string{
		changed("span_mm", "spna_mm"):               "twind.yaml: axes[0].spna_mm: no such key; did you mean span_mm? (line 4)",
		changed("span_mm", "span"):                  "did you mean span_mm?",
		changed("    mass_kg: 50\n", ""):            "axes[0].mass_kg: is missing. The moving mass. (line 2)",
		changed("1500", "1,500"):                    "axes[0].span_mm: 1,500 is ambiguous; write 1500 or 1.500 (line 4)",
		changed("1500", "1500 mm"):                  `span_mm: "1500 mm" is not a number`,
		changed("1500", ".inf"):                     "span_mm: \".inf\" is not a number",
		changed("1500", "NaN"):                      "span_mm: \"NaN\" is not a number",
		changed("1500", "1e999"):                    "span_mm: \"1e999\" is not a number",
		changed("1500", "[1500]"):                   "span_mm: must be one value",
		changed("1200", "0"):                        "stroke_mm: is 0, but must be more than 0",
		changed("fixed-supported", "bolted"):        `mounting: cannot be "bolted"; choose from supported-supported,`,
		changed("  - name", "    name"):             "axes: must be a list",
		changed("    screw", "\tscrew"):             "indent evenly with spaces",
		changed("X1", "a/b"):                        `axes[0].name: "a/b" holds '/'`,
		changed("X1", `a\`):                         `holds '\\'`,
		changed("X1", `"a\nb"`):                     `holds '\n'`,
		changed("X1", "\xce\xf1\xfc"):               "axes[0].name: is in a code page that the file does not name",
		changed("X1", "' a'"):                       "starts or ends with a space",
		changed("X1", "a+"):                         "holds '+'",
		changed("X1", ".."):                         "must not be dots alone",
		changed("X1", strings.Repeat("x", 101)):     "limit of 100 characters",
		minimal + "node: 'a#'":                      `node: "a#" holds '#'`,
		minimal + minimal[len("axes:\n"):]:          `axes[1].name: axes[0] is named "X1" too`,
		minimal + "    Span_MM: 900":                "axes[0].span_mm: is given twice; remove one (line 8)",
		minimal + "sample_interval: 100":            "sample_interval: 100 needs a unit; write 100ms or 100s",
		minimal + "sample_interval: 1ms":            "must be at least 10ms",
		minimal + "sample_interval: 1,500s":         "is ambiguous",
		minimal + "sample_interval: often":          "is not a duration",
		minimal + "http: true":                      "http: must be a section; its keys are listen",
		minimal + "http: {open: maybe}":             "write true or false",
		minimal + "weather: fine":                   "weather: no such key; choose from node, state_dir",
		minimal + "sparkplug: {group: a}":           "sparkplug: needs the mqtt section",
		minimal + "influxdb: {url: 'db:8086'}":      "influxdb.url: must look like http://",
		minimal + "---\nnode: b":                    "line 8: a second document",
		"axes: []":                                  "axes: is missing",
		"":                                          "holds no keys",
		"time,channel,level\n0,a,1":                 "holds no keys",
		"axes: &a [*a]":                             "does an alias contain itself?",
		withSensors("markers: [{at_mm: 1,200}]"):    "markers[0].at_mm: 1,200 is ambiguous",
		withSensors("tacho: {pulses_per_rev: 4.5}"): "must be a whole number",
		withSensors("mock: {seed: 1e19}"):           "is too large",
	} {
		wantRefusal(t, "twind.yaml", text, want)
	}
	for text, want := range map[string]string{
		"{\n\"node\": \"a\",\n\"Node\": \"b\"}":  "node: is given twice; remove one (line 3)",
		"{\"axes\": [\n{\"names\": null}]}":      "axes[0].names: no such key; did you mean name? (line 2)",
		"{\"axes\": [\n{\"span_mm\": 1,500}\n]}": "line 2: span_mm: JSON has no commas in numbers",
		"{\n\"axes\": [\n":                       "not valid JSON",
	} {
		wantRefusal(t, "twind.json", text, want)
	}
	for text, want := range map[string]string{
		"node = 'a'\nNODE = 'b'":    "node: is given twice",
		"node = 'a'\nnode = 'b'":    "node: is given twice; remove one (line 2)",
		"[http]\n[http]":            "http: is given twice; remove one (line 2)",
		"axes = []\n[[axes]]":       "axes: is given twice",
		"node = 1\nnode.a = 1":      "node: is given twice",
		"[[axes]]\n\nnames = 1":     "axes[0].names: no such key; did you mean name? (line 3)",
		"a = 010":                   "not valid TOML",
		"a = [1,":                   "not valid TOML",
		"[[axes]]\nspan_mm = 1,500": "line 2: span_mm: TOML has no commas in numbers",
		"\n\nnode = a":              "line 3: not valid TOML",
	} {
		wantRefusal(t, "twind.toml", text, want)
	}
}

func plant(axes int) string {
	var text strings.Builder
	text.WriteString("axes:\n")
	for i := range axes {
		text.WriteString(strings.Replace(withSensors("backend: mock")[len("axes:\n"):], "X1", fmt.Sprint("X", i), 1))
	}
	return text.String()
}

func FuzzParse(f *testing.F) {
	f.Add(strings.ReplaceAll(Sample(), "_file", ""), ".yaml") // or it would be skipped
	f.Add("a: &a {<<: *a, b: 1,2}", ".yaml")
	f.Add(`{"axes": [{"name": "a", "sensors": {"markers": [null]}}]}`, ".json")
	f.Add("[[axes]]\nname = 1979-05-27\n[http]", ".toml")
	f.Add(tomlAxes, ".toml")
	f.Add(withSensors("backend: mock, position: {}, mock: {job: [{to_mm: 5}], faults: [{kind: jump, size: 1}]}")+"broker:\nmqtt:", ".yaml")
	f.Fuzz(func(t *testing.T, text, extension string) {
		extension = "." + confignames.Format(extension)
		if strings.Contains(strings.ToLower(text), "_file") {
			t.Skip("would read a file of the fuzzer's choosing")
		}
		config, err := Parse("twind"+extension, []byte(text))
		if err == nil && len(config.Axes) == 0 || err != nil && !strings.HasPrefix(err.Error(), "twind") {
			t.Errorf("got %+v, %v", config, err)
		}
		if err != nil {
			wantShortLine(t, err)
		}
	})
}

func BenchmarkParse1000Axes(b *testing.B) {
	text := plant(1000)
	for b.Loop() {
		parsed(b, "twind.yaml", text)
	}
}

func writeText(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}
