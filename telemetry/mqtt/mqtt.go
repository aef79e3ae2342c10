// Package mqtt publishes states, alarms, events and bare values, and takes
// commands. docs/mqtt.md describes the topics.
//
// Alarms, events and states each have a goroutine, so that none waits for
// another's backlog.
package mqtt

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/support/mqttconn"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

type sink struct {
	client   *mqttconn.Client
	plant    telemetry.Plant
	log      *slog.Logger
	root     string // "<prefix>/<node>/"
	commands bool
	retain   bool
	values   *valueRules // nil when they are off
	axes     []*axis
	byName   map[string]*axis

	connected atomic.Bool

	alarms     chan twin.Alarm
	overflowed chan struct{} // alarms was full
	// announcing orders live alarms and those read from the plant. It is held while publishing,
	// so the twins never take it. They take a sampleQueue's lock, which is held with no other.
	announcing sync.Mutex

	sampled    chan *axis // those with samples waiting, each once
	maxWaiting int

	events telemetry.Queue[twin.Event]
	batch  telemetry.Batch[twin.Event] // what the broker has yet to acknowledge

	sent, dropped, rejected, ignored atomic.Uint64
}

type axis struct {
	name, root string // root is "<prefix>/<node>/<axis>/"
	alarms     alarmTopics
	samples    sampleQueue
	values     valueTopics
}

// New prepares the sink for cfg.MQTT. It connects in Run.
func New(cfg *configs.Config, plant telemetry.Plant, events telemetry.Queue[twin.Event], log *slog.Logger) (telemetry.Sink, error) {
	client, err := mqttconn.New(cfg, "", log)
	if err != nil {
		return nil, err
	}
	s := &sink{
		client: client, plant: plant, events: events, log: log,
		root:       cmp.Or(cfg.MQTT.Prefix, "twind") + "/" + cfg.Node + "/",
		commands:   cfg.MQTT.Commands,
		retain:     cfg.MQTT.Retains(),
		values:     newValueRules(cfg.MQTT.Values),
		byName:     map[string]*axis{},
		alarms:     make(chan twin.Alarm, 256+2*len(cfg.Axes)),
		overflowed: make(chan struct{}, 1),
		sampled:    make(chan *axis, len(cfg.Axes)),
		maxWaiting: max(2, int(maxSampleWait/cmp.Or(cfg.SampleInterval, time.Second))),
	}
	for _, configured := range cfg.Axes {
		a := &axis{name: configured.Name, root: s.root + configured.Name + "/"}
		s.axes, s.byName[a.name] = append(s.axes, a), a
	}
	return s, nil
}

func (s *sink) Health() telemetry.Health {
	connected, lastError := s.client.Status()
	return telemetry.Health{Name: "mqtt", Connected: connected, LastError: lastError,
		Sent: s.sent.Load(), Dropped: s.dropped.Load(), Rejected: s.rejected.Load(), IgnoredCommands: s.ignored.Load()}
}

func (s *sink) Run(ctx context.Context) {
	s.client.Run(ctx, func() mqttconn.Message { return s.status("offline") }, func(conn *mqttconn.Conn) {
		s.serve(conn)
		if ctx.Err() != nil {
			conn.Leave(s.status("offline"))
		}
	})
}

func (s *sink) serve(conn *mqttconn.Conn) {
	s.connected.Store(true)
	defer s.connected.Store(false)
	s.forgetAlarms()
	reannounce := make(chan struct{}, 1)

	var running sync.WaitGroup
	defer running.Wait()
	running.Go(func() { s.sendAlarms(conn, reannounce) })
	running.Go(func() { s.sendEvents(conn) })
	if s.commands {
		commands := s.subscribe(conn)
		running.Go(func() { s.obey(conn.Context(), commands) })
	}

	bulk := &pacedConn{Conn: conn, sink: s}
	s.announceAlarms(bulk)
	s.announceStates(bulk)
	if conn.Context().Err() != nil {
		return
	}
	// Last, so that whoever reads "online" finds every retained topic current.
	s.publish(conn, s.status("online"))
	for {
		select {
		case a := <-s.sampled:
			s.sendSamples(bulk, a)
		case <-reannounce:
			s.announceAlarms(bulk)
		case <-conn.Context().Done():
			return
		}
	}
}

func (s *sink) status(word string) mqttconn.Message {
	return mqttconn.Message{Topic: s.root + "status", Payload: []byte(word), QoS: 1, Retained: s.retain}
}

func (s *sink) publish(conn *mqttconn.Conn, m mqttconn.Message) mqttconn.Receipt {
	m.Retained = m.Retained && s.retain
	receipt := conn.Publish(m)
	s.sent.Add(1)
	return receipt
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// encoded counts and logs a record that has no JSON form, so that it can be skipped.
func (s *sink) encoded(topic string, err error) bool {
	if err != nil {
		s.rejected.Add(1)
		s.log.Error("skipped an MQTT message that cannot be encoded", "topic", topic, "cause", err)
	}
	return err == nil
}
