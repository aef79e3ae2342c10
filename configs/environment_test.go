package configs

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
)

func TestVariablesSetKeysThatTheFileLacks(t *testing.T) {
	for name, value := range map[string]string{
		"TWIND_NODE": "Line-7", "TWIND_STATE_DIR": "state", "TWIND_SAMPLE_INTERVAL": "250ms", "TWIND_STORE_OUTBOX_MB": "8",
		"TWIND_MQTT_FAILOVER_URLS": "tcp://a:1, tcp://b:2", "TWIND_MQTT_COMMANDS": "true", "TWIND_MQTT_VALUES_UNKNOWN": "-1",
		"TWIND_HTTP_LISTEN": "", "TWIND_SERVICE_PORT": "80",
	} {
		t.Setenv(name, value)
	}
	c := parsed(t, filepath.Join("plant", "twind.yaml"), minimal+"node: from-the-file")
	got := []any{c.Axes[0].Twin.Node, c.StateDir, c.SampleInterval, c.Store.OutboxMB, c.MQTT.URL, c.MQTT.FailoverURLs, c.MQTT.Commands, c.MQTT.Values.Unknown, c.HTTP}
	want := []any{"Line-7", "state", 250 * time.Millisecond, 8.0, "tcp://127.0.0.1:1883", []string{"tcp://a:1", "tcp://b:2"}, true, "-1", (*HTTP)(nil)}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// No value suits every key, so each variable shows that it is read by changing the outcome.
func TestEveryVariableIsRead(t *testing.T) {
	without := parsed(t, "twind.yaml", minimal)
	for _, name := range variables(reflect.TypeFor[Config](), "") {
		t.Run(name, func(t *testing.T) {
			t.Setenv(name, "77")
			if with, _ := Parse("twind.yaml", []byte(minimal)); reflect.DeepEqual(with, without) {
				t.Error("changed nothing")
			}
		})
	}
}

func TestABadVariableIsNamed(t *testing.T) {
	for name, want := range map[string]string{
		"TWIND_SAMPLE_INTERVAL": "TWIND_SAMPLE_INTERVAL: sample_interval: 100 needs a unit",
		"TWIND_MQTT_ULR":        "TWIND_MQTT_ULR: no such variable; did you mean TWIND_MQTT_URL?",
		"TWIND_INFLUX_URL":      "did you mean TWIND_INFLUXDB_URL?",
	} {
		t.Run(name, func(t *testing.T) {
			t.Setenv(name, "100")
			wantRefusal(t, "twind.yaml", minimal, want)
		})
	}
}

func TestSecretsComeFromFilesOrVariables(t *testing.T) {
	dir := t.TempDir()
	name, fromFile := filepath.Join(dir, "twind.yaml"), minimal+"influxdb: {token_file: token}"
	wantRefusal(t, name, fromFile, "influxdb.token_file: "+filepath.Join(dir, "token")+": no such file")
	writeText(t, filepath.Join(dir, "token"), " \n")
	wantRefusal(t, name, fromFile, "must hold the token alone")

	writeText(t, filepath.Join(dir, "token"), "\xff\xfea\x00b\x00\r\x00\n\x00") // as PowerShell's > writes it
	wantToken := func(text string, want Secret) {
		t.Helper()
		if got := parsed(t, name, text).InfluxDB.Token; got != want {
			t.Errorf("got the token %q, want %q", string(got), string(want))
		}
	}
	wantToken(fromFile, "ab")
	wantRefusal(t, name, minimal+"influxdb: {token: x, token_file: token}", "token is set too; keep one")

	t.Setenv("TWIND_INFLUXDB_TOKEN", "from-variable")
	wantToken(fromFile, "from-variable")
	t.Setenv("TWIND_INFLUXDB_TOKEN", "")
	t.Setenv("TWIND_INFLUXDB_TOKEN_FILE", filepath.Join(dir, "token"))
	wantToken(minimal+"influxdb: {token: x}", "ab")
}

func TestSecretsAreNeverShown(t *testing.T) {
	config := parsed(t, "twind.yaml", minimal+"influxdb: {token: hunter2}")
	asJSON, _ := json.Marshal(config.InfluxDB)
	if shown := fmt.Sprintf("%v %+[1]v %#[1]v %s", config.InfluxDB, asJSON); strings.Contains(shown, "hunter2") {
		t.Error(shown)
	}
	for _, section := range []string{
		"{token: *hunter2}", "{token: !hunter2 }", "{token: &hunter2 }", "{token: [hunter2]}", "{token:hunter2}", "{tokn: hunter2}",
		`{token: "hunter2\n"}`, `{token: "hunter2}`, "{url: 'http://u:hunter2@db'}", "{url: 'http://db?p=hunter2'}", "hunter2",
	} {
		if _, err := Parse("twind.yaml", []byte(minimal+"influxdb: "+section)); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s gave %v", section, err)
		}
	}
}

func TestVariablesReachIntoLists(t *testing.T) {
	for name, value := range map[string]string{
		"TWIND_AXES_0_MASS_KG": "70", "TWIND_AXES_0_SENSORS_MARKERS_1_AT_MM": "900",
		"TWIND_AXES_0_SENSORS_TACHO_PULSES_PER_REV": "2", "TWIND_AXES_0_ALARMS_LEAD_DRIFT_LIMIT": "3",
	} {
		t.Setenv(name, value)
	}
	text := withSensors("backend: mock, markers: [{at_mm: 0}, {at_mm: 600}]")
	c := parsed(t, "twind.yaml", text)
	axis := c.Axes[0].Twin
	got := []any{axis.Mechanics.MassKg, axis.Sensors.Markers[1].AtMM, axis.Sensors.Tacho.PulsesPerRev, *axis.Alarms["lead_drift"].Limit, len(axis.Alarms), c.Warnings()}
	if want := []any{70.0, 900.0, 2, 3.0, 1, []string{}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	t.Setenv("TWIND_AXES_0_MASS_KG", "heavy")
	wantRefusal(t, "twind.yaml", text, `TWIND_AXES_0_MASS_KG: axes[0].mass_kg: "heavy" is not a number`)
}

func wantWarning(t *testing.T, text, want string) {
	t.Helper()
	if got := strings.Join(parsed(t, "twind.yaml", text).Warnings(), "\n"); !strings.Contains(got, want) || (want == "") != (got == "") {
		t.Errorf("%s\nwarns: %s\nwant: %s", text, got, want)
	}
}

func TestAVariableThatDoesNothingGetsAWarning(t *testing.T) {
	for entry, want := range map[string]string{
		"TWIND_AXES_1_MASS_KG=7": "TWIND_AXES_1_MASS_KG sets nothing", "TWIND_AXES_0_MASS=7": "sets nothing",
		"TWIND_AXES_X1_MASS_KG=7": "sets nothing", "TWIND_MQTT_HOSTNAME=b": "sets nothing",
		"TWIND_HTTP_TOKEN=": "TWIND_HTTP_TOKEN is empty, so there is no token", "TWIND_HTTP_TOKEN_FILE=": "is empty",
		"TWIND_MQTT_PASSWORD=": "", "TWIND_NODE=n": "", "TWIND_SERVICE_HOST=10.0.0.1": "", "TWIND_PORT=tcp://10.0.0.1:80": "", "TWIND_PORT_80_TCP_PROTO=tcp": "",
	} {
		t.Run(entry, func(t *testing.T) {
			name, value, _ := strings.Cut(entry, "=")
			t.Setenv(name, value)
			wantWarning(t, minimal+"http:", want)
		})
	}
}

func TestAnEmptySecretGetsAWarning(t *testing.T) {
	for section, want := range map[string]string{
		`http: {token: ""}`: "http.token is empty, so there is no token", "http:\n  token:": "http.token is empty",
		`influxdb: {token_file: ""}`: "influxdb.token_file is empty", `mqtt: {username: u, password: ""}`: "no password",
		`http: {token: x, token_file: ""}`: "", "http:": "",
	} {
		wantWarning(t, minimal+section, want)
	}
}
