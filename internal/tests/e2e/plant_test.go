//go:build integration

package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"testing"

	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/twin"
)

// feederConfig is the catalogue's example on the mock. It runs too fast
// whenever it moves, so every start soon has an alarm.
const feederConfig = `
node: lab
sample_interval: 100ms
http: {listen: %q}
axes:
  - name: feeder
    screw: SS13-15
    span_mm: 1500
    mounting: fixed-supported
    stroke_mm: 1200
    mass_kg: 50
    external_force_n: 98
    duty: {max_speed_m_min: 12, cycles_per_min: 4.8}
    sensors:
      backend: mock
      mock: {faults: [{kind: speed, factor: 1.18}]}
`

// feeder is a daemon on feederConfig, seen through its API.
type feeder struct {
	*rig.Twind
	t   *testing.T
	api string
}

// newFeeder does not start it. sections are added to the config.
func newFeeder(t *testing.T, sections string, args ...any) feeder {
	address := rig.FreeAddress(t)
	return feeder{rig.StoppedDaemon(t, fmt.Sprintf(feederConfig, address)+fmt.Sprintf(sections, args...)), t, "http://" + address + "/api/v1/"}
}

func (f feeder) get(path string, into any) {
	f.t.Helper()
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Get(f.api + path)
	if err != nil {
		f.t.Fatal(err)
	}
	defer response.Body.Close()
	if err := json.NewDecoder(response.Body).Decode(into); err != nil || response.StatusCode != http.StatusOK {
		f.t.Fatalf("%s: %s, %v", path, response.Status, err)
	}
}

func (f feeder) state() twin.State {
	f.t.Helper()
	var states []twin.State
	f.get("axes", &states)
	return states[0]
}

// events is the log, oldest first.
func (f feeder) events() (events []twin.Event) {
	f.t.Helper()
	f.get("events?limit=10000", &events)
	return events
}

func (f feeder) awaitMotion() {
	f.t.Helper()
	from := f.state().Revolutions
	rig.Eventually(f.t, "the shaft to turn", func() bool { return f.state().Revolutions > from+5 })
}

func (f feeder) do(args ...string) string {
	f.t.Helper()
	output, status := f.Command(args...)
	if status != 0 {
		f.t.Fatalf("twind %q: status %d\n%s", args, status, output)
	}
	return output
}

func decoded[T any](t *testing.T, payloads []string) []T {
	t.Helper()
	values := make([]T, len(payloads))
	for i, payload := range payloads {
		if err := json.Unmarshal([]byte(payload), &values[i]); err != nil {
			t.Fatalf("%q: %v", payload, err)
		}
	}
	return values
}

// checkSamples wants InfluxDB's samples numbered from 1 with no gap or repeat,
// and their wear never falling. It returns the last.
func checkSamples(t *testing.T, influx *rig.InfluxServer) (seq uint64, revolutions float64) {
	t.Helper()
	for _, row := range influx.Query("SELECT seq, revolutions FROM twind_axis") {
		if seq++; row["seq"] != float64(seq) || row["revolutions"].(float64) < revolutions {
			t.Fatalf("sample %d is %v, after %v revolutions", seq, row, revolutions)
		}
		revolutions = row["revolutions"].(float64)
	}
	return seq, revolutions
}
