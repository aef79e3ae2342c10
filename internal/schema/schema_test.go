package schema_test

import (
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/internal/schema"
	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

func TestEveryMemberOfTheStateHasAKey(t *testing.T) {
	const withoutAKey = 1 // At, which is the twin's own time
	if members, fields := reflect.TypeFor[twin.State]().NumField(), len(schema.Of[twin.State]()); members != fields+withoutAKey {
		t.Errorf("twin.State has %d members, and %d with a key", members, fields)
	}
}

func TestTheReleasedNumbersKeepTheirOrder(t *testing.T) {
	released := strings.Fields(`position_mm velocity_mm_s speed_rpm peak_speed_rpm thrust_n peak_thrust_n deflection_mm
		guide_deflection_mm bushing_slope_rad critical_speed_rpm allowable_speed_rpm max_thrust_n revolutions travel_km
		operating_h life_used life_used_per_day rated_life_rev rated_life_km rated_life_h remaining_rev remaining_km
		remaining_h lead_forward_mm lead_reverse_mm slip_mm`)
	for i, name := range released {
		if got := twin.Fields()[i].Name; got != name {
			t.Errorf("number %d is %s, and was released as %s; new members go at the end", i, got, name)
		}
	}
}

func TestRowsNameAlarmsThatExistAndTheAlarmsFitTheirWord(t *testing.T) {
	for _, row := range schema.Of[twin.State]() {
		if row.BadWith != "" && !slices.ContainsFunc(alarm.Rules(), func(r alarm.Rule) bool { return string(r.Name) == row.BadWith }) {
			t.Errorf("%s: there is no alarm %s", row.Name, row.BadWith)
		}
		if row.Name == "alarm_word" && math.Exp2(float64(len(alarm.Rules())))-1 > row.Max {
			t.Error("PLCs rely on an alarm word of 16 bits; further alarms need a second word")
		}
	}
}

func TestAStateSurvivesJSONAndKeepsItsContract(t *testing.T) {
	full := twin.State{Node: "lab", Axis: `Z "2" <é>`, Time: time.Unix(1_800_000_000, 5).UTC(), Seq: 1<<53 + 1, Simulated: true,
		Status: twin.Failure, AlarmWord: 5, MarkerWord: 1 << 31, PositionQuality: twin.Measured,
		WearQuality: twin.Estimated, WearNote: "Add a tacho.\n", ReplaceBy: time.Date(2031, 5, 4, 0, 0, 0, 0, time.UTC)}
	for i, f := range twin.Fields() {
		*f.In(&full) = float64(i) + 0.1
	}
	if full.SlipMM != 25.1 {
		t.Errorf("slip_mm leads elsewhere than to SlipMM: %+v", full)
	}
	fromTheFirstRelease := full
	fromTheFirstRelease.WearQuality, fromTheFirstRelease.WearNote, fromTheFirstRelease.ReplaceBy = "", "", time.Time{}
	for _, state := range []twin.State{full, fromTheFirstRelease} {
		var back twin.State
		text, err := json.Marshal(state)
		if err != nil || json.Unmarshal(text, &back) != nil || back != state {
			t.Errorf("%s came back as %+v: %v", text, back, err)
		}
		if err := rig.Contract(t, "state")(string(text)); err != nil {
			t.Error(err)
		}
	}
}

func TestAMemberThatCannotBeAFieldIsNamed(t *testing.T) {
	type wrongType struct {
		Odd []byte `key:"odd"`
	}
	type wrongTag struct {
		Odd float64 `key:"odd" register:"seven"`
	}
	type misspeltTag struct {
		Odd float64 `key:"odd" units:"mm"`
	}
	type misspeltTrait struct {
		Odd float64 `key:"odd" is:"slow,singed"`
	}
	type noKey struct {
		Odd float64 `unit:"mm"`
	}
	for cause, read := range map[string]func(){
		"[]uint8":           func() { schema.Of[wrongType]() },
		"seven":             func() { schema.Of[wrongTag]() },
		`no tag "units"`:    func() { schema.Of[misspeltTag]() },
		`no trait "singed"`: func() { schema.Of[misspeltTrait]() },
		"no key":            func() { schema.Of[noKey]() },
	} {
		t.Run(cause, func(t *testing.T) {
			defer func() {
				if text, _ := recover().(string); !strings.Contains(text, "member Odd") || !strings.Contains(text, cause) {
					t.Errorf("the panic is %q", text)
				}
			}()
			read()
		})
	}
}
