package influx

import (
	"flag"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

var update = flag.Bool("update", false, "rewrite the golden file")

// fullState has every field set, each to a whole number, which must still be a float.
func fullState(at time.Time) twin.State {
	state := twin.State{Node: "line 1", Axis: "X1", Time: at, Seq: 7, Simulated: true, ClockSynced: true, PositionQuality: twin.Measured,
		Status: twin.MaintenanceRequired, AlarmWord: 4, MarkerWord: 1, ReplaceBy: time.Date(2027, 2, 3, 0, 0, 0, 0, time.UTC)}
	for i, field := range fields {
		*field.In(&state) = float64(i)
	}
	return state
}

// idleState is an axis with no load that has never moved.
func idleState(at time.Time) twin.State {
	state := twin.State{Node: "line 1", Axis: "X1", Time: at, Seq: 8, PositionQuality: twin.Unknown}
	for _, field := range fields {
		*field.In(&state) = math.NaN()
	}
	state.SpeedRPM, state.LifeUsed, state.RatedLifeH = 0, 1e-9, math.Inf(1)
	return state
}

// A field's type can never change: InfluxDB refuses a point that disagrees with those before.
func TestFieldTypesAreFixed(t *testing.T) {
	at := time.Unix(1_800_000_000, 0)
	got := sampleEncoder().encode([]twin.State{fullState(at), idleState(at), fullState(at)}).text + eventEncoder().encode([]twin.Event{
		{ID: "a-1", Time: at, Node: "line 1", Axis: "X1", Kind: twin.Raised, Alarm: alarm.Overspeed, Severity: alarm.Warning, Value: new(900.0), Limit: new(871.7), Message: "too fast"},
		{ID: "a-2", Time: at, Node: "line 1", Axis: "X1", Kind: twin.Service, Action: twin.Replace, By: "night shift", Note: `a "new" one \`,
			Before: &twin.Wear{Screw: "SS13-15", Revolutions: 1, TravelKm: 2, OperatingH: 3, LifeUsed: 4, SlipMM: 5}},
		{ID: "a-3", Time: at, Node: "line 1", Kind: twin.UncleanStop, Value: new(math.NaN())},
	}).text
	const golden = "testdata/points.txt"
	if *update {
		if err := os.WriteFile(golden, []byte(got), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if want, err := os.ReadFile(golden); err != nil || got != string(want) {
		t.Errorf("got\n%s\nwant\n%s%v", got, want, err)
	}
}

func TestWearQualityAndNoteAreWrittenWhenASampleHasThem(t *testing.T) {
	old, estimated := idleState(start), idleState(start)
	estimated.WearQuality, estimated.WearNote = twin.Estimated, `Marker "a\b", alone.`
	lines := sampleEncoder().encode([]twin.State{estimated, old})
	if want := `,wear_quality="estimated",wear_note="Marker \"a\\b\", alone.",`; !strings.Contains(lines.slice(0, 1), want) {
		t.Errorf("no %s in %s", want, lines.slice(0, 1))
	}
	if strings.Contains(lines.slice(1, 2), "wear_") {
		t.Errorf("a sample from before the field existed is %s", lines.slice(1, 2))
	}
}

func TestEventsOfOneInstantGetTheirOwnTimes(t *testing.T) {
	times := map[string]bool{}
	ids := []string{"a-41", "a-42", "left", "right", "99999999999999999999999"}
	for _, id := range append(ids, ids...) { // an event sent again keeps its time
		line := strings.Fields(string(appendEvent(nil, &twin.Event{ID: id, Time: start})))
		times[line[len(line)-1]] = true
	}
	if len(times) != len(ids) {
		t.Errorf("%d events got the times %v", len(ids), times)
	}
}
