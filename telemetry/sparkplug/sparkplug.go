// Package sparkplug is a Sparkplug B 3.0 edge node. The daemon is the node and
// each axis a device, reported by exception.
//
// Sparkplug data travels at QoS 0, so nothing acknowledges it. The node follows
// it with a round trip to the broker instead. A stored sample is let go once
// the broker is known to have had it live; any other is sent as historical.
package sparkplug

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/support/mqttconn"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

const (
	namespace = "spBv1.0"
	// An axis is dead after three sample intervals with no sample, but no sooner than this.
	leastSilence = 10 * time.Second
)

// Counter numbers the node's connections: 0, 1, 2 and on, across restarts.
type Counter interface{ Next() uint64 }

type node struct {
	cfg      configs.Sparkplug
	name     string
	failover bool
	silence  time.Duration
	plant    telemetry.Plant
	bdSeq    Counter
	client   *mqttconn.Client
	log      *slog.Logger

	devices []*device
	named   map[string]*device
	inbox   *inbox
	backlog backlog
	host    primaryHost
	orders  chan order

	sent, rejected, ignored atomic.Uint64
}

// device is one axis. But for what the inbox keeps in it, it belongs to whoever
// holds the session's lock.
type device struct {
	name, dataTopic string
	heard           heard
	born            bool
	bornAt          time.Duration // the At of the state in its birth
	live            *reporter
	past            *reporter // nil but in a run of historical samples
	sentLive        coverage
}

// New returns the edge node of cfg.Sparkplug, on the broker of cfg.MQTT.
//
// The sink tells stored samples apart by their Seq. It expects every sample,
// and one that is not stored to repeat the Seq of the one before.
func New(cfg *configs.Config, plant telemetry.Plant, samples telemetry.Queue[twin.State], bdSeq Counter, log *slog.Logger) (telemetry.Sink, error) {
	if cfg.Sparkplug == nil {
		return nil, errors.New("sparkplug: no group is configured; add sparkplug: {group: NAME}")
	}
	client, err := mqttconn.New(cfg, "sparkplug", log)
	if err != nil {
		return nil, err
	}
	n := &node{
		cfg: *cfg.Sparkplug, name: cfg.Node, failover: len(cfg.MQTT.FailoverURLs) > 0,
		silence: max(3*cfg.SampleInterval, leastSilence),
		plant:   plant, bdSeq: bdSeq, client: client, log: log,
		named: map[string]*device{}, inbox: newInbox(len(cfg.Axes)), backlog: backlog{queue: samples},
		host:   primaryHost{id: cfg.Sparkplug.PrimaryHost, log: log, newest: map[string]float64{}},
		orders: make(chan order, 64+len(cfg.Axes)),
	}
	folded := map[string]string{}
	for i := range cfg.Axes {
		name := cfg.Axes[i].Name
		d := &device{name: name, dataTopic: n.topic("DDATA", name), heard: heard{at: time.Now()}, live: newReporter(aliases{on: n.cfg.Aliases, axis: i}, n.cfg.Heartbeat)}
		n.devices, n.named[name] = append(n.devices, d), d
		if other, clash := folded[strings.ToLower(name)]; clash {
			log.Warn("two axes' names differ only in case, and some Sparkplug hosts will take them for one; rename one", "axis", name, "other", other)
		}
		folded[strings.ToLower(name)] = name
	}
	return n, nil
}

func (n *node) topic(verb string, device ...string) string {
	return strings.Join(append([]string{namespace, n.cfg.Group, verb, n.name}, device...), "/")
}

func (n *node) Run(ctx context.Context) {
	var running sync.WaitGroup
	defer running.Wait()
	running.Go(func() { n.obey(ctx) })

	var s *session
	will := func() mqttconn.Message {
		s = &session{node: n, number: uint8(n.bdSeq.Next())}
		return s.death()
	}
	n.client.Run(ctx, will, func(conn *mqttconn.Conn) { s.serve(ctx, conn) })
}

func (n *node) Sample(s *twin.State) {
	if d := n.named[s.Axis]; d != nil {
		n.inbox.addSample(d, s)
	}
}

func (n *node) Alarm(a twin.Alarm) {
	if n.named[a.Axis] != nil {
		n.inbox.addAlarm(a)
	}
}

func (n *node) Health() telemetry.Health {
	connected, lastError := n.client.Status()
	if connected && !n.host.isOnline() {
		connected, lastError = false, "waiting for the primary host "+n.host.id
	}
	return telemetry.Health{Name: "sparkplug", Connected: connected, LastError: lastError, Sent: n.sent.Load(),
		Dropped: n.inbox.dropped.Load(), Rejected: n.rejected.Load(), IgnoredCommands: n.ignored.Load()}
}
