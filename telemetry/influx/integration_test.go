//go:build integration

package influx

import (
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

func startSink(t *testing.T, cfg configs.InfluxDB, states *queue[twin.State], events ...twin.Event) telemetry.Sink {
	t.Helper()
	cfg.Org, cfg.Bucket = "any", "twind"
	s, err := New(cfg, states, newQueue(events...), slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	run(t, s)
	return s
}

func awaitCounts(t *testing.T, s telemetry.Sink, sent, rejected uint64) {
	t.Helper()
	rig.Eventually(t, "the queues to drain", func() bool { h := s.Health(); return h.Sent+h.Rejected >= sent+rejected })
	if h := s.Health(); h.Sent != sent || h.Rejected != rejected {
		t.Errorf("got %+v, want %d sent and %d rejected", h, sent, rejected)
	}
}

func awaitError(t *testing.T, s telemetry.Sink, text string) {
	t.Helper()
	rig.Eventually(t, "an error with "+text, func() bool { return strings.Contains(s.Health().LastError, text) })
}

func wantCount(t *testing.T, server *rig.InfluxServer, want float64) {
	t.Helper()
	if rows := server.Query("SELECT count(seq) FROM twind_axis"); len(rows) != 1 || rows[0]["count"] != want {
		t.Errorf("the server holds %v, want %v", rows, want)
	}
}

func post(t *testing.T, server *rig.InfluxServer, lines string) {
	t.Helper()
	defer http.DefaultClient.CloseIdleConnections()
	response, err := http.Post(server.URL+"/api/v2/write?bucket=twind", "text/plain", strings.NewReader(lines))
	if err != nil || response.Body.Close() != nil || response.StatusCode != http.StatusNoContent {
		t.Fatalf("posting: %v, %v", response, err)
	}
}

func TestValuesAndTextArriveIntact(t *testing.T) {
	server := rig.Influx(t)
	const axis = `Säge 1, "a"=b`
	notes := []string{`C:\new\`, "two\nlines\r\n", `x",forged=1i 0` + "\ntwind_axis seq=1i", `\"`, "<b>軸</b>", " "}
	var events []twin.Event
	for i, note := range notes {
		events = append(events, twin.Event{ID: fmt.Sprint("a-", i), Time: start, Node: "n", Axis: axis, Kind: twin.Acknowledged, Note: note})
	}
	full, idle := fullState(start), idleState(start.Add(time.Second))
	// All go twice, as after a restart.
	s := startSink(t, configs.InfluxDB{URL: server.URL}, newQueue(full, idle, full, idle), append(events, events...)...)
	awaitCounts(t, s, uint64(4+2*len(events)), 0)

	rows := server.Query("SELECT * FROM twind_event")
	if len(rows) != len(notes) {
		t.Fatalf("the events of one instant became %v", rows)
	}
	for i, row := range rows {
		if row["note"] != notes[i] || row["axis"] != axis || row["id"] != events[i].ID {
			t.Errorf("%q became %q", notes[i], row)
		}
	}
	rows = server.Query("SELECT * FROM twind_axis")
	if len(rows) != 2 || rows[1]["position_mm"] != nil || rows[1]["rated_life_h"] != nil || rows[1]["life_used"] != 1e-9 || rows[1]["node"] != "line 1" {
		t.Fatalf("got %v", rows)
	}
	for _, field := range fields {
		if got, want := rows[0][field.Name], *field.In(&full); got != want {
			t.Errorf("%s is %v, want %v", field.Name, got, want)
		}
	}
}

func TestPointsPastRetentionOrOfAnotherTypeAreSkipped(t *testing.T) {
	server := rig.Influx(t)
	server.Query("ALTER RETENTION POLICY autogen ON twind DURATION 30d")
	states := samples(10)
	states[3].Time = start.AddDate(-1, 0, 0)
	waiting := newQueue(states...)
	s := startSink(t, configs.InfluxDB{URL: server.URL}, waiting)
	awaitCounts(t, s, 9, 1)

	post(t, server, fmt.Sprint("twind_axis replace_by=1i ", start.UnixNano()))
	more := samples(15)[10:]
	more[1].ReplaceBy = start
	waiting.add(more...)
	awaitCounts(t, s, 13, 2)
	wantCount(t, server, 13)
}

func TestDataWaitsForTheServerAndItsDatabase(t *testing.T) {
	server := rig.Influx(t)
	server.Query("DROP DATABASE twind")
	server.Kill()
	s := startSink(t, configs.InfluxDB{URL: server.URL}, newQueue(samples(10)...))
	awaitError(t, s, "refused")
	server.Start()
	awaitError(t, s, "create the bucket")
	server.Query("CREATE DATABASE twind")
	awaitCounts(t, s, 10, 0)
	wantCount(t, server, 10)
}

func TestHTTPS(t *testing.T) {
	certs := rig.Certs(t)
	server := rig.InfluxTLS(t, certs)
	trust := configs.TLS{CAFile: certs.CA}
	for want, cfg := range map[string]configs.InfluxDB{
		"unknown authority":    {URL: server.URL, Token: rig.InfluxToken, TLS: configs.TLS{CAFile: rig.Certs(t).CA}},
		"check influxdb.token": {URL: server.URL, Token: "admin:wrong", TLS: trust},
	} {
		awaitError(t, startSink(t, cfg, newQueue(samples(20)...)), want)
	}
	awaitCounts(t, startSink(t, configs.InfluxDB{URL: server.URL, Token: rig.InfluxToken, TLS: trust}, newQueue(samples(10)...)), 10, 0)
	wantCount(t, server, 10)
}

func TestPointsWaitWhileTheServerIsAtItsLimitOfSeries(t *testing.T) {
	t.Setenv("INFLUXDB_DATA_MAX_SERIES_PER_DATABASE", "1")
	server := rig.Influx(t)
	post(t, server, "other value=1")
	s := startSink(t, configs.InfluxDB{URL: server.URL}, newQueue(samples(10)...))
	awaitError(t, s, "max-series-per-database")
	server.Kill()
	t.Setenv("INFLUXDB_DATA_MAX_SERIES_PER_DATABASE", "1000")
	server.Start()
	awaitCounts(t, s, 10, 0)
	wantCount(t, server, 10)
}
