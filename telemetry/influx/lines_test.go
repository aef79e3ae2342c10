package influx

import (
	"math"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/internal/schema"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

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

func testdata(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

// InfluxDB refuses a point whose types disagree with those before. go generate only adds to types.txt.
func TestEachFieldIsWrittenAsItsRecordedType(t *testing.T) {
	state := fullState(start)
	for _, f := range schema.Figures[twin.State]() {
		switch f.Kind {
		case schema.Text, schema.Quality:
			f.Value(&state).SetString("measured")
		case schema.Date:
			*f.Time(&state) = start
		}
	}
	line := sampleEncoder().encode([]twin.State{state}).text
	spelling := map[string]string{"float": `\d+`, "integer": `\d+i`, "boolean": `(true|false)`, "string": `"[^"]+"`}
	for record := range strings.Lines(testdata(t, "types.txt")) {
		name, kind, _ := strings.Cut(strings.TrimSpace(record), " ")
		if !regexp.MustCompile(`[ ,]` + name + `=` + spelling[kind] + `[ ,]`).MatchString(line) {
			t.Errorf("%s is no %s in %s", name, kind, line)
		}
	}
}

// points.txt is never rewritten. The fields that came after it are left out of the comparison.
func TestReleasedPointsAreWrittenAsTheyWere(t *testing.T) {
	at := time.Unix(1_800_000_000, 0)
	got := sampleEncoder().encode([]twin.State{fullState(at), idleState(at), fullState(at)}).text + eventEncoder().encode([]twin.Event{
		{ID: "a-1", Time: at, Node: "line 1", Axis: "X1", Kind: twin.Raised, Alarm: alarm.Overspeed, Severity: alarm.Warning, Value: new(900.0), Limit: new(871.7), Message: "too fast"},
		{ID: "a-2", Time: at, Node: "line 1", Axis: "X1", Kind: twin.Service, Action: twin.Replace, By: "night shift", Note: `a "new" one \`,
			Before: &twin.Wear{Screw: "SS13-15", Revolutions: 1, TravelKm: 2, OperatingH: 3, LifeUsed: 4, SlipMM: 5}},
		{ID: "a-3", Time: at, Node: "line 1", Kind: twin.UncleanStop, Value: new(math.NaN())},
	}).text
	want := testdata(t, "points.txt")
	got = regexp.MustCompile(`,\w+=[^, ]+`).ReplaceAllStringFunc(got, func(field string) string {
		if name, _, _ := strings.Cut(field, "="); !strings.Contains(want, name+"=") {
			return ""
		}
		return field
	})
	if got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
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
