package daemon

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/twind/twind/internal/daemon/store"
	"github.com/twind/twind/internal/inputs/intake"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin"
)

// heartbeat is how often the daemon tells the time to a twin whose source has failed.
const heartbeat = 100 * time.Millisecond

// axis is a twin and its source. The twin runs on the source's goroutine, so
// there is no queue between an edge and its alarm.
type axis struct {
	daemon  *Daemon
	name    string
	source  sensors.Source
	account *store.Account

	fedAt     atomic.Int64 // a time.Duration since the epoch
	lostEdges atomic.Uint64

	// mu is never held while waiting for anything slow, or with another axis's.
	// The twin runs under it, and takes the store's lock and those of the sinks'
	// queues. So neither the store nor a sink may call the daemon while it holds those.
	mu       sync.Mutex
	twin     *twin.Axis
	now      time.Duration // the twin's own time
	revision uint64        // of the memory that the store has
	events   []twin.Event  // of the present call to the twin
}

func newAxis(d *Daemon, cfg twin.Config, source sensors.Source, account *store.Account) *axis {
	a := &axis{daemon: d, name: cfg.Name, source: source, account: account}
	memory := account.Recall()
	if memory.Wear == (twin.Wear{}) {
		memory.Wear = d.options.Wear
	}
	a.twin = twin.New(cfg, memory, a)
	a.twin.SetClock(d.clock.label())
	a.record()
	return a
}

// start feeds the twin until ctx ends, and then calls done.
func (a *axis) start(ctx context.Context, done func()) {
	if onHub, ok := a.source.(*intake.Axis); ok {
		stop := onHub.Start(a.daemon.clock.epoch, a.feed)
		context.AfterFunc(ctx, func() {
			defer done()
			stop()
		})
		return
	}
	go func() {
		defer done()
		a.run(ctx)
	}()
}

// run feeds the twin until ctx ends. If the source ends first, the twin is
// told that it has lost the axis, and its time goes on.
func (a *axis) run(ctx context.Context) {
	epoch := a.daemon.clock.epoch
	err := a.source.Run(ctx, epoch, a.feed)
	if ctx.Err() != nil {
		return
	}
	a.daemon.log.Error("the sensors' source has ended; no wear is counted until twind is restarted", "axis", a.name, "error", err)
	now := max(a.now, time.Since(epoch))
	a.feed([]sensors.Edge{{At: now, Input: sensors.Link}}, now)
	tick := time.NewTicker(heartbeat)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
			a.feed(nil, max(a.now, time.Since(epoch)))
		}
	}
}

func (a *axis) feed(edges []sensors.Edge, now time.Duration) {
	a.mu.Lock()
	a.twin.SetClock(a.daemon.clock.label())
	a.twin.Feed(edges, now)
	a.now = now
	a.recordEvents()
	a.mu.Unlock()

	a.fedAt.Store(int64(time.Since(a.daemon.clock.epoch)))
	for i := range edges {
		if lost := edges[i].Lost; lost > 0 {
			a.lostEdges.Add(uint64(lost))
		}
	}
}

// with lends the twin to another goroutine.
func (a *axis) with(use func(*twin.Axis)) {
	a.mu.Lock()
	defer a.mu.Unlock()
	use(a.twin)
	a.recordEvents()
}

// collect hands the store the twin's memory, if it has changed.
func (a *axis) collect() {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.twin.Revision() != a.revision {
		a.record()
	}
}

func (a *axis) recordEvents() {
	if len(a.events) > 0 {
		a.record()
	}
}

func (a *axis) record() {
	a.revision = a.twin.Revision()
	a.account.Record(a.twin.Memory(), a.events...)
	for _, event := range a.events {
		if hear := a.daemon.options.OnEvent; hear != nil {
			hear(event)
		} else {
			logEvent(a.daemon.log, event)
		}
	}
	a.events = a.events[:0]
}

func logEvent(log *slog.Logger, e twin.Event) {
	level, subject := slog.LevelInfo, string(e.Alarm)
	if e.Kind == twin.Raised {
		level = slog.LevelWarn
	}
	if subject == "" {
		subject = string(e.Action)
	}
	log.Log(context.Background(), level, string(e.Kind)+" "+subject, "axis", e.Axis, "detail", e.Message)
}

// Sample, Alarm and Event make the axis its twin's Observer.

func (a *axis) Sample(state *twin.State) {
	a.account.Sample(state)
	for _, sink := range a.daemon.live {
		sink.Sample(state)
	}
}

func (a *axis) Alarm(alarm twin.Alarm) {
	for _, sink := range a.daemon.live {
		sink.Alarm(alarm)
	}
}

// Event only keeps the event: the twin's memory cannot be asked for until it returns.
func (a *axis) Event(event twin.Event) { a.events = append(a.events, event) }
