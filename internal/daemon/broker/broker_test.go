package broker

import (
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"
	"go.uber.org/goleak"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/tests/rig"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func start(t *testing.T, cfg configs.Broker) (b *Broker, url string, log *rig.Logbook) {
	t.Helper()
	cfg.Listen, log = "127.0.0.1:0", new(rig.Logbook)
	b, err := Start(cfg, log.Logger())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(b.Close)
	return b, "tcp://" + b.Addr(), log
}

// bareClient speaks packet by packet, so it reads only when told to.
type bareClient struct {
	net.Conn
	t *testing.T
}

func dial(t *testing.T, b *Broker) bareClient {
	t.Helper()
	conn, err := net.Dial("tcp", b.Addr())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	if err := conn.SetDeadline(time.Now().Add(time.Minute)); err != nil {
		t.Fatal(err)
	}
	return bareClient{conn, t}
}

func (c bareClient) ask(question packets.ControlPacket) packets.ControlPacket {
	c.t.Helper()
	if err := question.Write(c); err != nil {
		c.t.Fatal(err)
	}
	answer, err := packets.ReadPacket(c)
	if err != nil {
		c.t.Fatal(err)
	}
	return answer
}

func (c bareClient) login(p packets.ConnectPacket) (accepted bool) {
	c.t.Helper()
	p.MessageType, p.ProtocolName, p.ProtocolVersion, p.CleanSession = packets.Connect, "MQTT", 4, true
	p.UsernameFlag, p.PasswordFlag, p.WillFlag = p.Username != "", p.Password != nil, p.WillTopic != ""
	return c.ask(&p).(*packets.ConnackPacket).ReturnCode == packets.Accepted
}

func TestABusyPortNamesTheSetting(t *testing.T) {
	first, _, log := start(t, configs.Broker{})
	_, err := Start(configs.Broker{Listen: first.Addr()}, log.Logger())
	for _, want := range []string{first.Addr(), "broker.listen", "TWIND_BROKER_LISTEN"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s in it", err, want)
		}
	}
}

func TestOnlyTheRightLoginGetsIn(t *testing.T) {
	b, _, log := start(t, configs.Broker{Username: "plc", Password: "s3cret"})
	for _, c := range []struct {
		user     string
		password []byte
		want     bool
	}{{"plc", []byte("s3cret"), true}, {"plc", []byte("s3cret!"), false}, {"hmi", []byte("s3cret"), false}, {"plc", nil, false}, {"", nil, false}} {
		if got := dial(t, b).login(packets.ConnectPacket{Username: c.user, Password: c.password}); got != c.want {
			t.Errorf("%s:%s got in: %v", c.user, c.password, got)
		}
	}
	if !log.Has("refused a login") || log.Has("s3cret") {
		t.Errorf("the log:\n%s", log)
	}
}

func TestAnOversizedMessageCostsOnlyItsSender(t *testing.T) {
	b, url, log := start(t, configs.Broker{})
	others := rig.Subscribe(t, url, "#")
	sender := dial(t, b)
	sender.login(packets.ConnectPacket{})
	large := packets.PublishPacket{FixedHeader: packets.FixedHeader{MessageType: packets.Publish}, TopicName: "large", Payload: make([]byte, maxPacketBytes)}
	_ = large.Write(sender) // the broker may hang up half-way
	rig.Eventually(t, "the log", func() bool { return log.Has("too large") })
	others.Publish("small", "1", false)
	others.Await("small", 1)
	if len(others.Payloads("large")) > 0 {
		t.Error("the message was passed on")
	}
}

func TestAStalledSubscriberNeverHoldsUpAPublisher(t *testing.T) {
	b, url, log := start(t, configs.Broker{})
	stalled := dial(t, b)
	stalled.login(packets.ConnectPacket{}) // with no keep-alive, so it never times out
	stalled.ask(&packets.SubscribePacket{FixedHeader: packets.FixedHeader{MessageType: packets.Subscribe, Qos: 1},
		MessageID: 1, Topics: []string{"#"}, Qoss: []byte{1}})
	publisher, payload := rig.Subscribe(t, url), strings.Repeat("x", 256<<10)
	for range 4 * maxQueuedBytes / len(payload) { // well past what the kernel buffers too
		publisher.Publish("state", payload, false)
	}
	rig.Eventually(t, "the log", func() bool { return log.Has("does not keep up") })
}

func TestALateSubscriberGetsAThousandAxesRetainedAlarms(t *testing.T) {
	const topics = 11_000
	b, url, _ := start(t, configs.Broker{})
	publisher := dial(t, b)
	publisher.login(packets.ConnectPacket{})
	for i := range topics {
		publisher.ask(&packets.PublishPacket{FixedHeader: packets.FixedHeader{MessageType: packets.Publish, Qos: 1, Retain: true},
			MessageID: 1, TopicName: fmt.Sprint("alarm/", i), Payload: make([]byte, 200)})
	}
	late := rig.Subscribe(t, url, "alarm/#")
	rig.Eventually(t, "every alarm", func() bool { return len(late.Messages()) == topics })
	if expiry := b.server.Options.Capabilities.MaximumMessageExpiryInterval; expiry != 0 {
		t.Errorf("they expire after %d s", expiry)
	}
}

func TestAnMQTT5SubscriberOutlivesABurst(t *testing.T) {
	const burst = 50
	b, url, _ := start(t, configs.Broker{})
	publisher := rig.Subscribe(t, url)
	for i := range burst {
		publisher.Publish(fmt.Sprint("a/", i), "1", true)
	}
	const connectWithReceiveMaximum2, subscribe = "\x10\x10\x00\x04MQTT\x05\x02\x00\x00\x03\x21\x00\x02\x00\x00", "\x82\x09\x00\x01\x00\x00\x03a/#\x01"
	subscriber := dial(t, b)
	fmt.Fprint(subscriber, connectWithReceiveMaximum2+subscribe)
	read := func(n byte) []byte {
		data := make([]byte, n)
		if _, err := io.ReadFull(subscriber, data); err != nil {
			t.Fatal(err)
		}
		return data
	}
	for received := 0; received < burst; {
		header := read(2) // every packet here is short
		if body := read(header[1]); header[0]>>4 == packets.Publish {
			received++
			id := body[2+body[1]:][:2] // after the topic
			fmt.Fprintf(subscriber, "\x40\x02%s", id)
		}
	}
}

func TestAnOldWillNeverFollowsTheNewConnectionsWord(t *testing.T) {
	b, url, _ := start(t, configs.Broker{})
	watcher := rig.Subscribe(t, url, "status")
	const connections = 100
	for range connections {
		c := dial(t, b)
		c.login(packets.ConnectPacket{ClientIdentifier: "twind", WillTopic: "status", WillMessage: []byte("offline")})
		c.ask(&packets.PublishPacket{FixedHeader: packets.FixedHeader{MessageType: packets.Publish, Qos: 1},
			MessageID: 1, TopicName: "status", Payload: []byte("online")})
	}
	want := strings.Repeat("online offline ", connections-1) + "online"
	if got := strings.Join(watcher.Await("status", 2*connections-1), " "); got != want {
		t.Errorf("got %s", got)
	}
}

func TestCloseWaitsForNoClient(t *testing.T) {
	b, _, _ := start(t, configs.Broker{})
	speechless, idle := dial(t, b), dial(t, b)
	idle.login(packets.ConnectPacket{})
	began := time.Now()
	b.Close()
	if took := time.Since(began); took >= loginTimeout {
		t.Errorf("took %v", took)
	}
	for _, c := range []bareClient{speechless, idle} {
		if _, err := packets.ReadPacket(c); err == nil {
			t.Error("a client is still connected")
		}
	}
}
