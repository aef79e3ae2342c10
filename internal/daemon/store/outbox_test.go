package store

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/twind/twind/twin"
)

func TestQueues(t *testing.T) {
	onFakeClock(t, "what is not acknowledged comes again, for each sink alone", func(t *testing.T) {
		r := start(t, options(t, "feeder"))
		for _, message := range []string{"raise", "clear", "raise again"} {
			r.logEvent(twin.Raised, message)
		}
		queue := r.EventQueue("mqtt")
		first, _ := queue.Next(context.Background(), 1)
		second, _ := queue.Next(context.Background(), 1)
		first.Done()
		time.Sleep(time.Second)

		r = start(t, r.killed())
		again := drain(r.EventQueue("mqtt"))
		want(t, "MQTT's", messagesOf(again[:2]), []string{"clear", "raise again"})
		want(t, "id", again[0].ID, second.Records[0].ID)
		all, ids := drain(r.EventQueue("influxdb")), map[string]bool{}
		want(t, "InfluxDB's", messagesOf(all[:3]), []string{"raise", "clear", "raise again"})
		for _, e := range all {
			ids[e.ID] = true
		}
		want(t, "unique ids", len(ids), 4)
	})
	onFakeClock(t, "a removed sink does not pin the outbox, and a new one starts at the end", func(t *testing.T) {
		o := options(t, "feeder")
		r := start(t, o)
		r.run(5)
		r.close()
		o.SampleSinks = []string{"sparkplug"}
		r = start(t, o)
		r.wantLogged(twin.Dropped, "influxdb is no longer in the config; the 5 samples")
		want(t, "rows", r.sampleRows(), 0)
		r.run(2)
		wantSeqs(t, drain(r.SampleQueue("sparkplug")), 6, 7)
	})
	onFakeClock(t, "a delivered backlog is deleted piece by piece, and never comes again", func(t *testing.T) {
		const backlog, delivered = 6000, 4000
		r := start(t, options(t, "feeder"))
		for range backlog {
			r.move(0)
			r.Flush(t.Context())
		}
		batch, _ := r.SampleQueue("influxdb").Next(t.Context(), delivered)
		batch.Done()
		r.Flush(t.Context())
		if left := r.sampleRows(); left <= backlog-delivered || left == backlog {
			t.Fatalf("%d rows are left after one commit", left)
		}
		r = start(t, r.killed())
		wantSeqs(t, drain(r.SampleQueue("influxdb")), delivered+1, backlog)
		time.Sleep(time.Second)
		want(t, "rows", r.sampleRows(), 0)
	})
	onFakeClock(t, "the cap drops the oldest samples first and events last", func(t *testing.T) {
		o := options(t, "feeder")
		o.OutboxBytes = 20_000
		r := start(t, o)
		r.logEvent(twin.Raised, "oldest of all")
		r.run(300)
		samples := r.backlog("influxdb_samples")
		if size := r.Report().OutboxBytes; size > 20_400 || size < 19_000 || r.sampleRows() != int(samples.Waiting) {
			t.Errorf("%d bytes and %d rows for %+v", size, r.sampleRows(), samples)
		}
		want(t, "dropped events", r.backlog("mqtt_events").Dropped, 0)
		want(t, "reports within the hour", len(r.messages(twin.Dropped)), 1)
		kept, _ := r.SampleQueue("influxdb").Next(context.Background(), 1000)
		wantSeqs(t, kept.Records, samples.Dropped+1, 300)

		for i := range 200 {
			r.logEvent(twin.Raised, fmt.Sprint(i))
		}
		r.run(2)
		want(t, "samples left", r.backlog("influxdb_samples").Waiting <= 1, true)
		dropped, events := r.backlog("mqtt_events").Dropped, drain(r.EventQueue("mqtt"))
		want(t, "events dropped and sent", int(dropped)+len(events), 202)
		want(t, "some dropped, the newest kept", dropped > 100 && events[len(events)-1].Message == "199", true)
		want(t, "still in the log", len(r.messages(twin.Raised)), 201)
		r.close()
		start(t, o).wantLogged(twin.Dropped, fmt.Sprintf("and %d events", dropped))
	})
	onFakeClock(t, "a damaged record is skipped and counted", func(t *testing.T) {
		r := start(t, options(t, "feeder"))
		r.run(5)
		_, err := r.writer.db.Exec(`UPDATE samples SET data = substr(data, 2) WHERE end_count = 1`)
		must(t, err)
		wantSeqs(t, drain(r.SampleQueue("influxdb")), 2, 5)
		want(t, "dropped", r.backlog("influxdb_samples").Dropped, 1)
		r.wantLogged(twin.Dropped, "1 samples")
	})
	onFakeClock(t, "the log is bounded, but keeps services", func(t *testing.T) {
		o := options(t, "feeder")
		o.EventSinks = nil
		r := start(t, o)
		r.logEvent(twin.Service, "replaced")
		r.logEvent(twin.Cleared, "old")
		r.Flush(context.Background())
		r.mu.Lock()
		r.eventsEnd.Byte += logBytes // as if years had gone by
		r.mu.Unlock()
		r.logEvent(twin.Cleared, "new")
		r.Flush(context.Background())
		want(t, "the log", r.messages(""), []string{"new", "replaced"})
	})
}

func (r *running) sampleRows() (n int) {
	must(r.t, r.reader.Load().QueryRow(`SELECT count(*) FROM samples`).Scan(&n))
	return n
}
