package web

import (
	"math"
	"net/http"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/twind/twind/internal/schema"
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

var figures = schema.Figures[twin.State]()

func (c collector) collectAxes(out chan<- prometheus.Metric) {
	states := c.states()
	for _, field := range figures {
		collectField(out, &field, states)
	}
	tasks := family(out, gauge, "task_progress_ratio", "How much of a task's nearest interval has gone; at 1 it is due.", "axis", "task")
	for i := range c.cfg.Axes {
		if axis := &c.cfg.Axes[i]; len(axis.Tasks) > 0 {
			for _, job := range c.jobsOf(axis.Name) {
				if job.Kind == twin.TaskJob {
					tasks(or(job.Used, math.NaN()), job.Axis, job.Name)
				}
			}
		}
	}
	alarms := family(out, gauge, "alarm_open", "1 for each alarm that needs or has a person's attention, by its state.", "axis", "alarm", "severity", "state")
	for i := range states {
		for _, a := range c.openAlarms(states[i].Axis) {
			alarms(1, a.Axis, string(a.Name), string(a.Severity), alarmState(a))
		}
	}
}

func collectField(out chan<- prometheus.Metric, field *schema.Field[twin.State], states []twin.State) {
	name, factor := field.Metric()
	help := field.Doc + "."
	switch field.Kind {
	case schema.Text:
		info := family(out, gauge, name, help, "axis", "text")
		for i := range states {
			if text := field.Text(&states[i]); text != "" {
				info(1, states[i].Axis, strings.ToValidUTF8(text, "\uFFFD"))
			}
		}
		return
	case schema.Quality:
		help += " 0 is unknown, 1 estimated and 2 measured."
	}
	figure := family(out, gauge, name, help, "axis")
	for i := range states {
		figure(factor*field.Number(&states[i]), states[i].Axis)
	}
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
	unused := family(out, counter, "ignored_inputs_total", "Readings from a PLC or a gateway that were of no use.", "reason")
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
