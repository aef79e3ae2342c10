package web

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/twind/twind/internal/tests/rig"
)

func troubledMetrics(t *testing.T) string {
	s := newSite(t, "{}", true)
	s.report = troubledReport
	return s.ask("GET /metrics", "").Body.String()
}

func TestMetricsHoldTheAxesAndTheDaemon(t *testing.T) {
	metrics := troubledMetrics(t)
	for _, want := range []string{
		`twind_axis_allowable_speed_rpm{axis="feeder"} 871.7`,
		`twind_axis_position_mm{axis="feeder"} `,
		`twind_axis_rated_life_seconds{axis="Z \"2\" <&> 50%?"} 1.749`, // 4,859 h
		`twind_axis_revolutions{axis="Z \"2\" <&> 50%?"} 0`,
		`twind_axis_wear_quality{axis="feeder"} 2`,
		`twind_axis_wear_quality{axis="Z \"2\" <&> 50%?"} 1`,
		`twind_axis_wear_note_info{axis="Z \"2\" <&> 50%?",text="`,
		`twind_axis_status{axis="feeder"} `, `twind_axis_simulated{axis="feeder"} 1`,
		`twind_axis_velocity_mm_per_second{axis="feeder"} `, `twind_axis_replace_by_timestamp_seconds{axis="feeder"} `,
		`twind_alarm_open{alarm="overspeed",axis="feeder",severity="warning",state="unacknowledged"} 1`,
		`twind_sink_connected{sink="mqtt"} 0`,
		`twind_sink_sent_total{sink="mqtt"} 1`,
		`twind_sink_dropped_total{sink="mqtt"} 2`,
		`twind_sink_rejected_total{sink="mqtt"} 3`,
		`twind_sink_ignored_commands_total{sink="mqtt"} 4`,
		`twind_queue_waiting{queue="mqtt_events"} 5`,
		`twind_queue_dropped_total{queue="mqtt_events"} 6`,
		`twind_lost_edges_total{axis="feeder"} 7`,
		`twind_ignored_inputs_total{reason="late"} 8`,
		`twind_outbox_bytes 4096`, `twind_storage_fault 1`, `twind_stalled_axes 1`, `go_goroutines `,
	} {
		if !strings.Contains(metrics, "\n"+want) {
			t.Errorf("no %s", want)
		}
	}
	if strings.Contains(metrics, `twind_axis_position_mm{axis="Z`) || strings.Contains(metrics, `note_info{axis="feeder"`) || strings.Contains(metrics, "NaN") {
		t.Error("what is not known is reported")
	}
}

func TestAlertRulesNameMetricsThatExist(t *testing.T) {
	rules, err := os.ReadFile(filepath.Join(rig.Root(t), "configs", "prometheus", "alerts.yml"))
	names := regexp.MustCompile(`twind_\w+`).FindAllString(string(rules), -1)
	if err != nil || len(names) == 0 {
		t.Fatal("no rules:", err)
	}
	metrics := troubledMetrics(t)
	for _, name := range names {
		if !strings.Contains(metrics, "# TYPE "+name+" ") {
			t.Errorf("there is no metric %s", name)
		}
	}
}
