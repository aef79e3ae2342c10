package web

import (
	"math"
	"net/http"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/twind/twind/twin"
)

func (s *Server) metrics() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{s}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: 2, DisableCompression: true})
}

// collector reads the daemon at each scrape.
type collector struct{ *Server }

// Describe names nothing, since which figures are known changes as an axis runs.
func (collector) Describe(chan<- *prometheus.Desc) {}

// Collect leaves out what is not known, rather than report 0 or NaN.
func (c collector) Collect(out chan<- prometheus.Metric) {
	c.collectAxes(out)
	c.collectDaemon(out)
}

// metric adds one series of a family to a scrape.
type metric func(value float64, labels ...string)

func family(out chan<- prometheus.Metric, kind prometheus.ValueType, name, help string, labels ...string) metric {
	description := prometheus.NewDesc("twind_"+name, help, labels, nil)
	return func(value float64, labels ...string) {
		if !math.IsNaN(value) {
			out <- prometheus.MustNewConstMetric(description, kind, value, labels...)
		}
	}
}

const gauge, counter = prometheus.GaugeValue, prometheus.CounterValue

func (c collector) collectAxes(out chan<- prometheus.Metric) {
	states := c.states()
	for _, field := range twin.Fields() {
		name, factor := metricName(field)
		figure := family(out, gauge, "axis_"+name, "From the state's "+field.Name+".", "axis")
		for i := range states {
			figure(factor**field.In(&states[i]), states[i].Axis)
		}
	}
	status := family(out, gauge, "axis_status", "NAMUR NE 107: 0 normal, 1 failure, 2 function check, 3 out of specification, 4 maintenance required.", "axis")
	simulated := family(out, gauge, "axis_simulated", "1 for a simulated axis.", "axis")
	replaceBy := family(out, gauge, "axis_replace_by_timestamp_seconds", "When the screw will reach its rated life.", "axis")
	alarms := family(out, gauge, "alarm_open", "1 for each alarm that needs or has a person's attention, by its state.", "axis", "alarm", "severity", "state")
	for i := range states {
		state := &states[i]
		status(float64(state.Status), state.Axis)
		simulated(oneIf(state.Simulated), state.Axis)
		if !state.ReplaceBy.IsZero() {
			replaceBy(float64(state.ReplaceBy.Unix()), state.Axis)
		}
		for _, a := range c.openAlarms(state.Axis) {
			alarms(1, state.Axis, string(a.Name), string(a.Severity), alarmState(a))
		}
	}
}

// metricName follows Prometheus, which counts time in seconds and spells them out.
func metricName(field twin.Field) (name string, factor float64) {
	if name, ok := strings.CutSuffix(field.Name, "_h"); ok {
		return name + "_seconds", 3600
	}
	if name, ok := strings.CutSuffix(field.Name, "_s"); ok {
		return name + "_per_second", 1
	}
	return field.Name, 1
}

// alarmState names an open alarm's place in the ISA-18.2 life cycle.
func alarmState(a twin.Alarm) string {
	switch {
	case a.ShelvedUntil != nil:
		return "shelved"
	case !a.Active:
		return "returned"
	case a.Acknowledged:
		return "acknowledged"
	}
	return "unacknowledged"
}

func (c collector) collectDaemon(out chan<- prometheus.Metric) {
	report := c.backend.Health()
	family(out, gauge, "build_info", "Always 1.", "node", "version")(1, c.cfg.Node, report.Version)
	family(out, gauge, "outbox_bytes", "Undelivered data in the store.")(float64(report.OutboxBytes))
	family(out, gauge, "storage_fault", "1 while the store cannot be written.")(oneIf(report.StorageFault != ""))
	family(out, gauge, "stalled_axes", "Axes whose model has stopped being fed.")(float64(len(report.Stalled)))
	family(out, gauge, "open_pages", "Pages that are being streamed to.")(float64(c.viewers.Load()))

	lost := family(out, counter, "lost_edges_total", "Sensor edges that never reached the model.", "axis")
	for i := range c.cfg.Axes {
		lost(float64(report.LostEdges[c.cfg.Axes[i].Name]), c.cfg.Axes[i].Name)
	}
	unused := family(out, counter, "ignored_inputs_total", "Sensor messages from MQTT that were of no use.", "reason")
	for reason, n := range report.IgnoredInputs {
		unused(float64(n), reason)
	}
	waiting := family(out, gauge, "queue_waiting", "Records that a queue has yet to deliver.", "queue")
	givenUp := family(out, counter, "queue_dropped_total", "Records that a full queue gave up.", "queue")
	for _, queue := range report.Queues {
		waiting(float64(queue.Waiting), queue.Name)
		givenUp(float64(queue.Dropped), queue.Name)
	}
	connected := family(out, gauge, "sink_connected", "1 while a sink reaches its server.", "sink")
	sent := family(out, counter, "sink_sent_total", "Records and messages delivered.", "sink")
	dropped := family(out, counter, "sink_dropped_total", "Live news that a full queue gave up.", "sink")
	rejected := family(out, counter, "sink_rejected_total", "Records that the server can never take.", "sink")
	ignored := family(out, counter, "sink_ignored_commands_total", "Commands that were malformed or not allowed.", "sink")
	for _, sink := range report.Sinks {
		connected(oneIf(sink.Connected), sink.Name)
		sent(float64(sink.Sent), sink.Name)
		dropped(float64(sink.Dropped), sink.Name)
		rejected(float64(sink.Rejected), sink.Name)
		ignored(float64(sink.IgnoredCommands), sink.Name)
	}
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
