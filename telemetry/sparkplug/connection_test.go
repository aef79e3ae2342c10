package sparkplug

import (
	"context"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/tests/rig"
)

const stateTopic = "spBv1.0/STATE/scada"

// scada is a host application on a real broker. It hands what it hears to the auditor.
type scada struct {
	*rig.MQTTClient
	d     *daemon
	read  int
	heard []message
	last  message
}

// onBroker prepares a daemon that reaches a broker through a proxy.
func onBroker(t *testing.T, cfg *configs.Config) (*daemon, *scada, *rig.FaultProxy) {
	addr := startBroker(t)
	proxy := rig.Proxy(t, addr)
	cfg.MQTT.URL, cfg.SampleInterval = "tcp://"+proxy.Addr, time.Hour // no DDEATH, however slow the machine
	cfg.Sparkplug.Heartbeat = time.Hour
	d := newDaemon(t, cfg)
	return d, d.listen(addr), proxy
}

func (d *daemon) listen(addr string) *scada {
	return &scada{MQTTClient: rig.Subscribe(d.t, "tcp://"+addr, "spBv1.0/plant/#"), d: d}
}

func (d *daemon) run() (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { d.node.Run(ctx) })
	stop = func() { cancel(); running.Wait() }
	d.t.Cleanup(stop)
	return stop
}

func (s *scada) poll() []message {
	for _, m := range s.Messages()[s.read:] {
		if s.read++; !strings.Contains(m.Topic, "CMD/") {
			s.d.host.hear(m.Topic, []byte(m.Payload), m.QoS, m.Retained)
		}
	}
	for _, m := range s.d.host.take() {
		// The will follows the node's own NDEATH if the next CONNECT overtakes the DISCONNECT.
		if m.verb != "NDEATH" || s.last.verb != "NDEATH" || m.bdSeq != s.last.bdSeq {
			s.heard, s.last = append(s.heard, m), m
		}
	}
	return s.heard
}

// expect waits for the next messages, which must be of exactly these kinds.
func (s *scada) expect(kinds string) []message {
	s.d.t.Helper()
	n := len(strings.Fields(kinds))
	for deadline := time.Now().Add(time.Minute); len(s.poll()) < n && time.Now().Before(deadline); {
		time.Sleep(time.Millisecond) // rig.Eventually's pace would make 300 reconnects slow
	}
	next := s.heard[:min(n, len(s.heard))]
	if s.heard = s.heard[len(next):]; verbs(next) != kinds {
		s.d.t.Fatalf("heard %q, want %q", verbs(next), kinds)
	}
	return next
}

func (s *scada) announce(online bool, timestamp int) {
	s.Publish(stateTopic, fmt.Sprintf(`{"online":%v,"timestamp":%d}`, online, timestamp), true)
}

func (d *daemon) awaitLog(text string) {
	d.t.Helper()
	rig.Eventually(d.t, "the log to say "+text, func() bool { return d.logged(text) })
}

// A broker hides some of what its client does, so this test takes its place.
func TestTheConnectionIsOpenedAndClosedAsSpecified(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	cfg := testConfig("feeder")
	cfg.MQTT = &configs.MQTT{URL: "tcp://" + listener.Addr().String(), Username: "twind", Password: "s3cret"}
	cfg.Sparkplug.Commands, cfg.SampleInterval = true, time.Hour
	d := newDaemon(t, cfg)
	stop := d.run()
	conn, err := listener.Accept()
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(time.Minute))

	var steps []string
	for !slices.Contains(steps, "DISCONNECT") {
		packet, err := packets.ReadPacket(conn)
		if err != nil {
			t.Fatalf("after %v: %v", steps, err)
		}
		answer := func(kind byte, rest ...byte) {
			id := packet.Details().MessageID
			_, _ = conn.Write(append([]byte{kind << 4, byte(2 + len(rest)), byte(id >> 8), byte(id)}, rest...))
		}
		switch p := packet.(type) {
		case *packets.ConnectPacket:
			want(t, "a clean 3.1.1 session with a will", p.ProtocolVersion == 4 && p.CleanSession && p.WillFlag, true)
			want(t, "login", p.ClientIdentifier+" "+p.Username+" "+string(p.Password), "twind-lab-1-sparkplug twind s3cret")
			d.host.hear(p.WillTopic, p.WillMessage, p.WillQos, p.WillRetain)
			steps = append(steps, "CONNECT", verbs(d.host.take()))
			answer(packets.Connack)
		case *packets.SubscribePacket:
			want(t, "subscriptions", fmt.Sprintf("%s %d", slices.Sorted(slices.Values(p.Topics)), p.Qoss), "["+dcmd+"+ "+ncmd+"] [1 1]")
			steps = append(steps, "SUBSCRIBE")
			answer(packets.Suback, p.Qoss...)
		case *packets.PublishPacket:
			d.host.hear(p.TopicName, p.Payload, p.Qos, p.Retain)
			if steps = append(steps, verbs(d.host.take())); p.Qos > 0 {
				answer(packets.Puback)
			}
		case *packets.UnsubscribePacket: // the round trip after the births
			answer(packets.Unsuback)
			go stop()
		case *packets.DisconnectPacket:
			steps = append(steps, "DISCONNECT")
		}
	}
	want(t, "steps", strings.Join(steps, " "), "CONNECT NDEATH SUBSCRIBE NBIRTH DBIRTH DDEATH NDEATH DISCONNECT")
}

func TestWillAndBirthMatchOver300ReconnectsAndRestarts(t *testing.T) {
	d, host, proxy := onBroker(t, testConfig("feeder"))
	d.cfg.MQTT.FailoverURLs = slices.Repeat([]string{d.cfg.MQTT.URL}, 100) // it pauses only after trying them all
	var stop func()
	for connection := range uint64(304) {
		if connection%76 == 0 {
			d.restart()
			stop = d.run()
		}
		want(t, "the birth's bdSeq", host.expect("NBIRTH DBIRTH")[0].bdSeq, connection%256)
		if connection%76 == 75 {
			stop()
			host.expect("DDEATH")
		} else {
			proxy.Reset()
		}
		want(t, "the death's bdSeq", host.expect("NDEATH")[0].bdSeq, connection%256)
	}
}

func TestRebirthRepeatsTheBirthsAndNothingElse(t *testing.T) {
	d, host, _ := onBroker(t, testConfig("feeder", "lift"))
	d.connects.Store(41)
	d.run()
	host.expect("NBIRTH DBIRTH DBIRTH")
	for position := 1.0; position <= 3; position++ {
		d.move("feeder", position)
		host.expect("DDATA")
		host.Publish(ncmd, string(rebirthRequest), false)
		births := host.expect("NBIRTH DBIRTH DBIRTH")
		present, _ := births[1].point("position_mm")
		want(t, "bdSeq, seq and position", fmt.Sprint(births[0].bdSeq, births[0].seq, present.value), fmt.Sprint(41, 0, position))
	}
}

func TestNothingIsRetainedAndNoRetainedCommandIsObeyed(t *testing.T) {
	addr := startBroker(t)
	cfg := testConfig("feeder")
	cfg.MQTT.URL, cfg.SampleInterval = "tcp://"+addr, time.Hour
	d := newDaemon(t, cfg)
	host := d.listen(addr)
	host.Publish(ncmd, string(rebirthRequest), true)
	stop := d.run()
	host.expect("NBIRTH DBIRTH")
	d.awaitLog("it was retained")
	d.move("feeder", 1)
	host.expect("DDATA")
	stop()
	host.expect("DDEATH NDEATH")

	late := d.listen(addr)
	late.Publish("spBv1.0/plant/end", "end", false)
	late.Await("spBv1.0/plant/end", 1)
	for _, m := range late.Messages() {
		if m.Retained && m.Topic != ncmd {
			t.Errorf("%s was retained", m.Topic)
		}
	}
}

func TestThePrimaryHostIsAwaitedAndFollowed(t *testing.T) {
	cfg := testConfig("feeder")
	cfg.Sparkplug.PrimaryHost = "scada"
	d, host, _ := onBroker(t, cfg)
	host.Publish("spBv1.0/STATE/other", `{"online":true,"timestamp":1}`, true)
	host.announce(false, 100)
	d.run()
	d.awaitLog("waiting for the Sparkplug primary host")
	rig.Eventually(t, "a STATE to be refused", func() bool {
		host.Publish(stateTopic, `{"online":true}`, false) // until the node has subscribed
		return d.logged("not JSON with online and timestamp")
	})
	host.announce(true, 99)
	d.awaitLog("older than the one before")
	health := d.node.Health()
	want(t, "health", fmt.Sprint(health.Connected, health.Sent, " ", health.LastError), "false 0 waiting for the primary host scada")

	host.announce(true, 100)
	host.expect("NBIRTH DBIRTH")
	want(t, "connected", d.node.Health().Connected, true)
	host.announce(false, 99) // a late will of the host's earlier connection
	host.Publish(ncmd, string(rebirthRequest), false)
	want(t, "still the first connection", host.expect("NBIRTH DBIRTH")[0].bdSeq, 0)

	host.announce(false, 100)
	want(t, "the death's bdSeq", host.expect("NDEATH")[0].bdSeq, 0)
	d.move("feeder", 5)
	host.announce(true, 200)
	again := host.expect("NBIRTH DBIRTH DDATA")
	want(t, "the new bdSeq", again[0].bdSeq, 1)
	want(t, "what the host missed", values(series(again, "position_mm", historical)), "5")
}

func TestASparkplug22HostIsLoggedAndNotFollowed(t *testing.T) {
	for _, topic := range []string{"STATE/scada", stateTopic} {
		cfg := testConfig("feeder")
		cfg.Sparkplug.PrimaryHost = "scada"
		d, host, _ := onBroker(t, cfg)
		host.Publish(topic, "ONLINE", true)
		d.run()
		d.awaitLog("Sparkplug 2.2")
		want(t, "messages sent", d.node.Health().Sent, 0)
	}
}

func TestTheNodeWalksToTheBrokerThatHasItsHost(t *testing.T) {
	t.Parallel()
	cfg := testConfig("feeder")
	second := startBroker(t)
	cfg.Sparkplug.PrimaryHost, cfg.MQTT.FailoverURLs = "scada", []string{"tcp://" + second}
	d, onFirst, _ := onBroker(t, cfg)
	onSecond := d.listen(second)
	onSecond.announce(true, 500)
	d.run()
	onFirst.expect("NDEATH") // it gave up waiting there
	onSecond.expect("NBIRTH DBIRTH")

	onFirst.announce(true, 100) // each broker has timestamps of its own
	onSecond.announce(false, 500)
	onSecond.expect("NDEATH")
	onFirst.expect("NBIRTH DBIRTH")
}

func TestAHungBrokerLosesNothingAndDoesNotHoldUpAStop(t *testing.T) {
	t.Parallel()
	d, host, proxy := onBroker(t, testConfig("feeder"))
	stop := d.run()
	host.expect("NBIRTH DBIRTH")
	d.move("feeder", 1)
	host.expect("DDATA")
	rig.Eventually(t, "the sample to be let go", func() bool { return d.unacknowledged() == 0 })

	proxy.Hang()
	d.move("feeder", 2)
	rig.Eventually(t, "the sample to go out", func() bool { return d.node.Health().Sent == 4 })
	proxy.Reset()
	proxy.Restore()
	want(t, "historical", values(series(host.expect("NDEATH NBIRTH DBIRTH DDATA"), "position_mm", historical)), "2")

	proxy.Hang()
	stop()
}
