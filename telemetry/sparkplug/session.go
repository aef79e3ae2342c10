package sparkplug

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/twind/twind/internal/support/mqttconn"
	"github.com/twind/twind/twin"
)

const (
	bdSeqName   = "bdSeq"
	rebirthName = "Node Control/Rebirth"
	// How long to wait for the primary host on one broker, when there are others.
	hostPatience = 5 * time.Second
)

// link is what a session needs of a connection.
type link interface {
	Publish(mqttconn.Message) mqttconn.Receipt
	Sync() error
}

// session is the node's life on one connection.
type session struct {
	*node
	number uint8 // its bdSeq
	link   link

	// mu is held while publishing, so that seq arrives in order. The order of locks is
	// this one, a twin's (inside the plant's methods), and then the inbox's or the primary host's.
	mu          sync.Mutex
	seq         uint8
	unconfirmed bool         // something was published since the last round trip began
	missed      []twin.Alarm // came before a birth, and are still to be sent as history
	inFlight    []twin.Alarm // sent, but not known to have arrived
	spare       []liveSample
	list        []byte
}

func (s *session) serve(daemon context.Context, conn *mqttconn.Conn) {
	s.link = conn
	ctx, hostLeft := context.WithCancel(conn.Context())
	defer hostLeft()
	hostCame := s.host.watch(conn.Broker, hostLeft)
	if err := conn.Subscribe(s.receive, s.subscriptions()...); err != nil && ctx.Err() == nil {
		s.log.Warn("the Sparkplug node may miss commands", "cause", err)
	}
	var patience <-chan time.Time
	if s.failover {
		patience = time.After(hostPatience)
	}
	select {
	case <-hostCame:
		s.run(daemon, ctx)
	case <-patience:
	case <-ctx.Done():
	}
	conn.Leave(s.death())
}

// run reports from the birth until ctx ends: with the daemon, the link or the primary host.
func (s *session) run(daemon, ctx context.Context) {
	s.inbox.askForBirth()
	var history sync.WaitGroup
	history.Go(func() { s.catchUp(ctx) })
	watch := time.NewTicker(time.Second)
	defer watch.Stop()
	for ctx.Err() == nil {
		select {
		case <-s.inbox.wake:
			s.locked(s.sendLive)
		case <-watch.C:
			s.locked(s.burySilent)
		case <-ctx.Done():
		}
	}
	if daemon.Err() != nil {
		s.locked(s.sendLastWords)
	}
	history.Wait()
	s.inbox.close(slices.Concat(s.inFlight, s.missed))
	for _, d := range s.devices {
		d.born, d.past = false, nil
		d.sentLive.dropUnconfirmed()
	}
}

func (s *session) locked(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f()
}

// sendLive empties the inbox: a birth if one is due, else alarms, then samples.
func (s *session) sendLive() {
	news := s.inbox.take(s.spare)
	s.spare = news.samples
	if news.birth {
		s.missed = append(s.missed, news.alarms...)
		s.sendBirths()
		return
	}
	for i := range news.alarms {
		a := &news.alarms[i]
		d := s.named[a.Axis]
		s.revive(d)
		s.sendData(d, d.live.alarm(s.list[:0], a))
	}
	s.inFlight = append(s.inFlight, news.alarms...)
	for i := range news.samples {
		sample := &news.samples[i]
		d := sample.device
		s.revive(d)
		if sample.At < d.bornAt {
			continue // overtaken by the birth, so it goes out as history
		}
		s.sendData(d, d.live.sample(s.list[:0], &sample.State))
		if sample.stored {
			d.sentLive.add(sample.Seq)
		}
	}
}

func (s *session) sendBirths() {
	bdSeq := s.bdSeqMetric()
	if s.cfg.Aliases {
		bdSeq.alias = bdSeqAlias
	}
	rebirth := metric{name: rebirthName, at: bdSeq.at, datatype: typeBoolean}
	s.seq = 0
	s.publish(s.topic("NBIRTH"), rebirth.appendTo(bdSeq.appendTo(nil)))
	for _, d := range s.devices {
		d.born = false
		s.revive(d)
	}
}

// revive sends a device's birth unless it is alive, so that data may follow.
func (s *session) revive(d *device) {
	if d.born {
		return
	}
	state, _ := s.plant.State(d.name) // the devices are the plant's own axes
	if state.Time.IsZero() {
		state.Time = time.Now()
	}
	d.born, d.bornAt = true, state.At
	s.list = d.live.birth(s.list[:0], &state, s.plant.Alarms(d.name), s.cfg.Commands)
	s.publish(s.topic("DBIRTH", d.name), s.list)
}

// burySilent tells the host of axes whose samples have stopped.
func (s *session) burySilent() {
	for _, d := range s.devices {
		if s.inbox.silentFor(d) > s.silence {
			s.bury(d)
		}
	}
}

func (s *session) sendLastWords() {
	s.sendLive()
	for _, d := range s.devices {
		s.bury(d)
	}
}

func (s *session) bury(d *device) {
	if d.born {
		d.born = false
		s.publish(s.topic("DDEATH", d.name), nil)
	}
}

func (s *session) sendData(d *device, metrics []byte) {
	if len(metrics) > 0 {
		s.publish(d.dataTopic, metrics)
	}
}

func (s *session) publish(topic string, metrics []byte) {
	s.link.Publish(mqttconn.Message{Topic: topic, Payload: appendVarint(newPayload(metrics), payloadSeq, uint64(s.seq))})
	s.seq++
	s.unconfirmed = true
	s.sent.Add(1)
}

func (s *session) bdSeqMetric() metric {
	return metric{name: bdSeqName, at: time.Now(), datatype: typeInt64, value: value{number: float64(s.number)}}
}

// death is the NDEATH, both as the will and as a goodbye.
func (s *session) death() mqttconn.Message {
	bdSeq := s.bdSeqMetric()
	return mqttconn.Message{Topic: s.topic("NDEATH"), Payload: newPayload(bdSeq.appendTo(nil)), QoS: 1}
}
