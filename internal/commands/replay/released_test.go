package replay_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// replayed is the output of `twind replay --json`, with every member that it has.
type replayed struct{ Axes, Events []map[string]any }

// The first release recorded each trace in testdata/released, and the JSON
// beside it is what that release replays it to. Never rewrite one.
func TestRecordingsReplayAsTheyDidWhenReleased(t *testing.T) {
	const pitchMM = 3.75
	for name, hasTacho := range map[string]bool{
		"overspeed": true, "jam": true, "lost-edges": true, "quadrature": true, "plc": true, "dead-tacho": false, "markers": false,
	} {
		t.Run(name, func(t *testing.T) {
			released, now := replayBoth(t, filepath.Join("testdata", "released", name))
			was, is := released.Axes[0], now.Axes[0]
			wantMembers(t, "the state", is, was)
			compare := func(field string, share, more float64) {
				t.Helper()
				if want, known := was[field].(float64); known {
					got, _ := is[field].(float64)
					near(t, field, got, want, share*want+more)
				}
			}
			// The bounds are those of docs/sensors.md.
			revolutions, life := 0.003, 0.01
			if hasTacho {
				compare("position_mm", 0, 2*pitchMM)
			} else {
				revolutions, life = 0.02, 0.02
			}
			compare("revolutions", revolutions, 0)
			compare("travel_km", revolutions, 0)
			compare("life_used", life, 0)
			compare("lead_forward_mm", 0.002, 0)
			compare("lead_reverse_mm", 0.002, 0)
			compare("slip_mm", 0, 2*pitchMM)
			for _, field := range []string{"t_s", "critical_speed_rpm", "allowable_speed_rpm", "max_thrust_n"} {
				compare(field, 1e-9, 0)
			}

			if got, want := story(now), story(released); !slices.Equal(got, want) {
				t.Fatalf("the events are %q, want %q", got, want)
			}
			for i, event := range released.Events {
				wantMembers(t, fmt.Sprint("event ", i), now.Events[i], event)
				if event["kind"] == "raised" && event["alarm"] == "overspeed" {
					twoRevolutionsS := 2 * 60 / event["limit"].(float64)
					near(t, "the over-speed's time", now.Events[i]["t_s"].(float64), event["t_s"].(float64), twoRevolutionsS)
				}
			}
		})
	}
}

func replayBoth(t *testing.T, path string) (released, now replayed) {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	packed, err := gzip.NewReader(bytes.NewReader(read(t, path+".csv.gz")))
	check(err)
	rows, err := io.ReadAll(packed)
	check(err)
	tracePath := filepath.Join(t.TempDir(), "trace.csv")
	check(os.WriteFile(tracePath, rows, 0o600))
	result, _ := run(t, path+".yaml", tracePath)
	output, err := json.Marshal(result)
	check(err)
	check(json.Unmarshal(output, &now))
	check(json.Unmarshal(read(t, path+".json"), &released))
	return released, now
}

func story(r replayed) (events []string) {
	for _, e := range r.Events {
		events = append(events, strings.TrimSpace(fmt.Sprintln(e["kind"], e["alarm"], e["severity"])))
	}
	return events
}

// wantMembers checks that no member has gone, changed its type, or become unknown.
func wantMembers(t *testing.T, what string, got, released map[string]any) {
	t.Helper()
	for _, name := range slices.Sorted(maps.Keys(released)) {
		value, present := got[name]
		if was := released[name]; !present || was != nil && reflect.TypeOf(value) != reflect.TypeOf(was) {
			t.Errorf("%s has %s = %v, where the release had %v", what, name, value, was)
		}
	}
}
