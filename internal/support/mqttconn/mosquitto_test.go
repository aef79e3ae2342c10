//go:build integration

package mqttconn

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/tests/rig"
)

func TestEveryTransportReachesMosquitto(t *testing.T) {
	t.Parallel()
	certs, strangers := rig.Certs(t), rig.Certs(t)
	server := fmt.Sprintf("cafile %s\ncertfile %s\nkeyfile %s\n", certs.CA, certs.ServerCert, certs.ServerKey)
	var settings []string
	listen := func(options string) string {
		addr := rig.FreeAddress(t)
		host, port, _ := net.SplitHostPort(addr)
		settings = append(settings, fmt.Sprintf("listener %s %s\nsocket_domain ipv4\n%s", port, host, options))
		return addr
	}
	secure, mutual := listen(server), listen(server+"require_certificate true")
	ws, wss := listen("protocol websockets"), listen(server+"protocol websockets")
	watcher := rig.Subscribe(t, rig.Mosquitto(t, settings...).URL, "#")

	trust := configs.TLS{CAFile: certs.CA}
	for _, cfg := range []configs.MQTT{
		{URL: "ssl://" + secure, TLS: trust},
		{URL: "mqtts://" + mutual, TLS: configs.TLS{CAFile: certs.CA, CertFile: certs.ClientCert, KeyFile: certs.ClientKey}},
		{URL: "ws://" + ws + "/mqtt"},
		{URL: "wss://" + wss + "/mqtt", TLS: trust},
	} {
		r := run(t, cfg)
		topic, _, _ := strings.Cut(cfg.URL, ":")
		if err := r.next().Publish(Message{Topic: topic, Payload: []byte("1"), QoS: 1}).Wait(); err != nil {
			t.Errorf("%s: %v", cfg.URL, err)
		}
		watcher.Await(topic, 1)
		r.stop()
	}
	for _, c := range []struct {
		cfg  configs.MQTT
		want string
	}{
		{configs.MQTT{URL: "ssl://" + secure}, "check mqtt.tls.ca_file"},
		{configs.MQTT{URL: "wss://" + wss, TLS: configs.TLS{CAFile: strangers.CA}}, "check mqtt.tls.ca_file"},
		{configs.MQTT{URL: "ssl://" + mutual, TLS: trust}, "certificate"},
		{configs.MQTT{URL: "tcp://" + secure}, "check the URL's scheme"},
	} {
		r := run(t, c.cfg)
		r.awaitLog("no connection")
		r.stop()
		if len(r.conns) > 0 || !r.log.Has(c.want) {
			t.Errorf("%s: want %q in the log:\n%s", c.cfg.URL, c.want, r.log)
		}
	}
}

func TestMosquittosPasswords(t *testing.T) {
	t.Parallel()
	file := filepath.Join(t.TempDir(), "passwords")
	if err := os.WriteFile(file, []byte("plc:s3cret\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if out, err := exec.Command(rig.Tool(t, "mosquitto_passwd"), "-U", file).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	url := rig.Mosquitto(t, "password_file "+file).URL
	run(t, configs.MQTT{URL: url, Username: "plc", Password: "wrong"}).awaitLog("refused the login")
	run(t, configs.MQTT{URL: url, Username: "plc", Password: "s3cret"}).next()
}

func TestMosquittoEvictingTwoClientsWithOneID(t *testing.T) {
	t.Parallel()
	cfg := configs.MQTT{URL: rig.Mosquitto(t).URL}
	run(t, cfg)
	run(t, cfg).awaitLog("same client id")
}

func TestAHungBrokerIsLeftForTheNext(t *testing.T) {
	t.Parallel()
	mosquitto := rig.Mosquitto(t)
	proxy := rig.Proxy(t, mosquitto.Addr)
	waiting := run(t, configs.MQTT{URL: proxy.Addr, FailoverURLs: []string{mosquitto.URL}, ClientID: "waiting"})
	idle := run(t, configs.MQTT{URL: proxy.Addr, FailoverURLs: []string{mosquitto.URL}, ClientID: "idle"})
	conn := waiting.next()
	idle.next()
	proxy.Hang()
	if err := conn.Publish(Message{Topic: "event", QoS: 1}).Wait(); err == nil {
		t.Error("nothing was acknowledged, yet Wait succeeded")
	}
	for _, r := range []*running{waiting, idle} {
		if got := r.next().Broker; got != mosquitto.URL || r.log.Has("same client id") {
			t.Errorf("connected to %s; the log:\n%s", got, r.log)
		}
	}
}

func TestIsBackWithinSecondsOfALongOutage(t *testing.T) {
	t.Parallel()
	mosquitto := rig.Mosquitto(t)
	r := run(t, configs.MQTT{URL: mosquitto.URL})
	r.next()
	mosquitto.Kill()
	time.Sleep(13 * time.Second) // a back-off that kept doubling would now be about as long
	mosquitto.Start()
	back := time.Now()
	r.next()
	if took := time.Since(back); took > 3*lastRetry {
		t.Errorf("took %v", took)
	}
}

// Mosquitto holds back a QoS 1 message until the one before it is acknowledged.
func TestReceivedMessagesAreAcknowledgedAndKeepTheirOrder(t *testing.T) {
	t.Parallel()
	const count = 50
	conn := run(t, configs.MQTT{URL: rig.Mosquitto(t, "max_inflight_messages 1").URL}).next()
	received := make(chan Message, 2*count)
	if err := conn.Subscribe(func(m Message) { received <- m }, "echo"); err != nil {
		t.Fatal(err)
	}
	for i := range 2 * count {
		conn.Publish(Message{Topic: "echo", Payload: fmt.Append(nil, i/2), QoS: byte(i % 2)})
	}
	rig.Eventually(t, "all messages", func() bool { return len(received) == 2*count })
	var next [2]int // by QoS, since MQTT keeps no order between the two
	for range 2 * count {
		m := <-received
		if string(m.Payload) != fmt.Sprint(next[m.QoS]) {
			t.Fatalf("got %s at QoS %d, want %d", m.Payload, m.QoS, next[m.QoS])
		}
		next[m.QoS]++
	}
}
