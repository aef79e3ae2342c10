//go:build integration

package compose_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/internal/tests/rig"
)

type panel struct {
	Type, Title     string
	Targets         []struct{ Query string }
	FieldConfig     json.RawMessage
	Transformations []struct {
		Options struct{ IndexByName map[string]int }
	}
}

func panels(t *testing.T, name string) []panel {
	var dashboard struct{ Panels []panel }
	if err := json.Unmarshal([]byte(read(t, "../grafana/dashboards", name+".json")), &dashboard); err != nil {
		t.Fatal(err)
	}
	return dashboard.Panels
}

// Grafana makes a column of each tag in the order of a Go map.
func TestTheFleetTableFixesItsColumnsAndShowsTheAge(t *testing.T) {
	table := panels(t, "fleet")[0]
	if len(table.Transformations) != 1 || fmt.Sprint(table.Transformations[0].Options.IndexByName) != "map[Time:2 axis:1 node:0]" {
		t.Errorf("the order is %+v", table.Transformations)
	}
	if !strings.Contains(string(table.FieldConfig), "dateTimeFromNow") {
		t.Error("no column shows the age")
	}
}

func TestADeadDaemonsAxisStaysWithItsLastSampleAndNothingOlder(t *testing.T) {
	influx, died := rig.Influx(t), time.Now().Add(-48*time.Hour).Truncate(time.Second)
	points := fmt.Sprintf(`twind_axis,node=lab,axis=x seq=1i,status=0i,life_used=0.5,wear_quality="estimated",wear_note="old" %d
twind_axis,node=lab,axis=x seq=2i,status=1i,wear_quality="unknown" %d`, died.Add(-time.Minute).UnixNano(), died.UnixNano())
	response, err := http.Post("http://"+influx.Addr+"/write?db=twind", "text/plain", strings.NewReader(points))
	if err != nil || response.Body.Close() != nil || response.StatusCode != http.StatusNoContent {
		t.Fatal(response, err)
	}
	variables := strings.NewReplacer("$timeFilter", "time > now() - 15m", "${node:regex}", "lab", "${axis:regex}", "x")
	for i, p := range append(panels(t, "fleet")[:1], panels(t, "axis")...) {
		if i > 0 && p.Type != "stat" {
			continue
		}
		rows := influx.Query(variables.Replace(p.Targets[0].Query))
		if len(rows) != 1 || rows[0]["time"] != died.UTC().Format(time.RFC3339) || rows[0]["Life left"] != nil || rows[0]["Wear note"] != nil {
			t.Errorf("%s shows %v, and the last sample was at %v", p.Title, rows, died)
		}
	}
}
