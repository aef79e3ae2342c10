package mqttconn

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/daemon/broker"
	"github.com/twind/twind/internal/tests/rig"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// stopLimit is Run's three seconds and some for a busy machine: still short of any other timeout.
const stopLimit = 4500 * time.Millisecond

func builtIn(t *testing.T, cfg configs.Broker) (addr string) {
	t.Helper()
	cfg.Listen = "127.0.0.1:0"
	b, err := broker.Start(cfg, new(rig.Logbook).Logger())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(b.Close)
	return b.Addr()
}

// running is a client whose connections the test takes one by one.
type running struct {
	*Client
	t     *testing.T
	log   *rig.Logbook
	conns chan *Conn
	stop  func()
}

func run(t *testing.T, cfg configs.MQTT) *running {
	t.Helper()
	r := &running{t: t, log: new(rig.Logbook), conns: make(chan *Conn, 1000)}
	var err error
	if r.Client, err = New(&configs.Config{Node: "lab", MQTT: &cfg}, "", r.log.Logger()); err != nil {
		t.Fatal(err)
	}
	wills := 0
	will := func() Message {
		wills++
		return Message{Topic: "will", Payload: fmt.Append(nil, wills), QoS: 1}
	}
	ctx, cancel := context.WithCancel(t.Context())
	var done sync.WaitGroup
	done.Go(func() {
		r.Run(ctx, will, func(conn *Conn) {
			r.conns <- conn
			<-conn.Context().Done()
			conn.Leave(Message{Topic: "goodbye", Payload: []byte("bye"), QoS: 1})
		})
	})
	r.stop = func() {
		began := time.Now()
		cancel()
		done.Wait()
		if took := time.Since(began); took > stopLimit {
			t.Errorf("stopping took %v", took)
		}
	}
	t.Cleanup(r.stop)
	return r
}

func (r *running) next() *Conn {
	r.t.Helper()
	rig.Eventually(r.t, "a connection", func() bool { return len(r.conns) > 0 })
	return <-r.conns
}

func (r *running) awaitLog(text string) {
	r.t.Helper()
	rig.Eventually(r.t, "the log to say "+text, func() bool { return r.log.Has(text) })
}

func TestStartsWithTheBrokerDownAndLogsThatOnce(t *testing.T) {
	t.Parallel()
	addr := rig.FreeAddress(t)
	r := run(t, configs.MQTT{URL: addr})
	r.awaitLog("no connection")
	time.Sleep(8 * firstRetry)
	if connected, cause := r.Status(); connected || !strings.Contains(cause, "refused") {
		t.Errorf("status: %v, %q", connected, cause)
	}
	b, err := broker.Start(configs.Broker{Listen: addr}, r.log.Logger())
	if err != nil {
		t.Fatal(err)
	}
	defer b.Close()
	r.next()
	if connected, cause := r.Status(); !connected || cause != "" || strings.Count(r.log.String(), "no connection") != 1 {
		t.Errorf("status: %v, %q; the log:\n%s", connected, cause, r.log)
	}
}

func TestEachConnectionHasItsOwnWillAndLeavingDiscardsIt(t *testing.T) {
	t.Parallel()
	addr := builtIn(t, configs.Broker{})
	watcher, proxy := rig.Subscribe(t, addr, "#"), rig.Proxy(t, addr)
	r := run(t, configs.MQTT{URL: proxy.Addr})
	for range 2 {
		r.next()
		proxy.Reset()
	}
	r.next()
	r.stop()
	watcher.Await("goodbye", 1)
	time.Sleep(100 * time.Millisecond) // for a will that should not come
	if got := watcher.Payloads("will"); !slices.Equal(got, []string{"1", "2"}) {
		t.Errorf("wills: %v", got)
	}
}

func TestFailsOverAndBack(t *testing.T) {
	t.Parallel()
	first, second := rig.Proxy(t, builtIn(t, configs.Broker{})), rig.Proxy(t, builtIn(t, configs.Broker{}))
	r := run(t, configs.MQTT{URL: first.Addr, FailoverURLs: []string{second.Addr}})
	for _, proxy := range []*rig.FaultProxy{first, second, first} {
		if got := r.next().Broker; got != "tcp://"+proxy.Addr {
			t.Fatalf("connected to %s, want %s", got, proxy.Addr)
		}
		first.Restore()
		proxy.Down()
	}
}

func TestAMessageCutOffBeforeItsAcknowledgementHasFailed(t *testing.T) {
	t.Parallel()
	proxy := rig.Proxy(t, builtIn(t, configs.Broker{}))
	conn := run(t, configs.MQTT{URL: proxy.Addr}).next()
	proxy.Hang()
	receipt := conn.Publish(Message{Topic: "event", QoS: 1})
	proxy.Down()
	if receipt.Wait() == nil || conn.Publish(Message{Topic: "state"}).Wait() == nil || conn.Sync() == nil {
		t.Error("a dead connection reported success")
	}
}

func TestStopsUnderABrokerThatTakesNothing(t *testing.T) {
	t.Parallel()
	proxy := rig.Proxy(t, builtIn(t, configs.Broker{}))
	r := run(t, configs.MQTT{URL: proxy.Addr})
	conn := r.next()
	proxy.Hang()
	var flood sync.WaitGroup
	flood.Go(func() {
		payload := make([]byte, 512<<10)
		for conn.Publish(Message{Topic: "state", Payload: payload}).Wait() == nil { //nolint:revive // until the network is full
		}
	})
	r.stop()
	flood.Wait()
}

func TestStopsInTheMiddleOfALogin(t *testing.T) {
	t.Parallel()
	proxy := rig.Proxy(t, builtIn(t, configs.Broker{}))
	proxy.Hang()
	for _, scheme := range []string{"tcp://", "ssl://", "ws://"} {
		r := run(t, configs.MQTT{URL: scheme + proxy.Addr})
		time.Sleep(50 * time.Millisecond)
		r.stop()
	}
}

func TestASlowLinkLosesNothing(t *testing.T) {
	t.Parallel()
	addr := builtIn(t, configs.Broker{})
	watcher, proxy := rig.Subscribe(t, addr, "count"), rig.Proxy(t, addr)
	conn := run(t, configs.MQTT{URL: proxy.Addr}).next()
	proxy.Hang()
	time.AfterFunc(3*handOver, proxy.Restore)
	var want []string
	for i := range 32 {
		want = append(want, fmt.Sprint(i))
		conn.Publish(Message{Topic: "bulk", Payload: make([]byte, 512<<10)})
		conn.Publish(Message{Topic: "count", Payload: []byte(want[i]), QoS: 1})
	}
	if err := conn.Sync(); err != nil {
		t.Fatal(err)
	}
	if got := watcher.Await("count", len(want)); !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestTwoClientsWithOneIDSaySo(t *testing.T) {
	t.Parallel()
	cfg := configs.MQTT{URL: builtIn(t, configs.Broker{})}
	for _, r := range []*running{run(t, cfg), run(t, cfg)} {
		r.awaitLog("same client id")
		if !r.log.Has("client_id=twind-lab") {
			t.Errorf("the log does not name it:\n%s", r.log)
		}
	}
}

func TestPasswordsWorkAndStayOutOfSight(t *testing.T) {
	t.Parallel()
	addr := builtIn(t, configs.Broker{Username: "plc", Password: "s3cret@1"})
	for _, c := range []struct {
		cfg  configs.MQTT
		want string
	}{
		{configs.MQTT{URL: addr, Username: "plc", Password: "s3cret@1"}, "connected to"},
		{configs.MQTT{URL: "tcp://plc:s3cret%401@" + addr}, "connected to"},
		{configs.MQTT{URL: addr, Username: "plc", Password: "s3cret@2"}, "check mqtt.username, mqtt.password"},
		{configs.MQTT{URL: "tcp://plc:s3cret@" + addr}, "check mqtt.username, mqtt.password"},
		{configs.MQTT{URL: "ws://plc:s3cret@" + addr + "/s3cret?token=s3cret"}, "no connection"},
	} {
		r := run(t, c.cfg)
		r.awaitLog(c.want)
		if _, cause := r.Status(); strings.Contains(cause, "s3cret") || r.log.Has("s3cret") {
			t.Errorf("a secret got out: %s\n%s", cause, r.log)
		}
		r.stop()
	}
}

func TestAnOversizedRetainedMessageIsCutAndTheConnectionStays(t *testing.T) {
	t.Parallel()
	addr := builtIn(t, configs.Broker{})
	sender := rig.Subscribe(t, addr)
	sender.Publish("in", strings.Repeat("x", 3*MaxPayload), true)
	received := make(chan Message, 2)
	conn := run(t, configs.MQTT{URL: addr}).next()
	if err := conn.Subscribe(func(m Message) { received <- m }, "in"); err != nil {
		t.Fatal(err)
	}
	rig.Eventually(t, "the retained message", func() bool { return len(received) == 1 })
	sender.Publish("in", strings.Repeat("y", MaxPayload), false)
	rig.Eventually(t, "the live message", func() bool { return len(received) == 2 })
	if m := <-received; !m.Retained || len(m.Payload) <= MaxPayload || len(m.Payload) > maxPacket {
		t.Errorf("the first has %d bytes, retained %v", len(m.Payload), m.Retained)
	}
	if m := <-received; m.Retained || string(m.Payload) != strings.Repeat("y", MaxPayload) {
		t.Errorf("the second has %d bytes, retained %v", len(m.Payload), m.Retained)
	}
}
