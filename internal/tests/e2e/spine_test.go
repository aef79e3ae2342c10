//go:build integration

package e2e

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/twin"
)

// mosquittoSub runs the real client, and returns what lists the payloads on a topic so far.
func mosquittoSub(t *testing.T, address, filter string) func(topic string) []string {
	host, port, _ := net.SplitHostPort(address)
	out, err := os.Create(filepath.Join(t.TempDir(), "received"))
	if err != nil {
		t.Fatal(err)
	}
	defer out.Close()
	sub := exec.CommandContext(t.Context(), rig.Tool(t, "mosquitto_sub"), "-h", host, "-p", port, "-q", "1", "-v", "-t", filter)
	sub.Stdout = out
	if err := sub.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = sub.Wait() }) // the test's context kills it
	return func(topic string) (payloads []string) {
		text, _ := os.ReadFile(out.Name())
		for line := range strings.Lines(string(text)) {
			if payload, ok := strings.CutPrefix(line, topic+" "); ok && strings.HasSuffix(line, "\n") {
				payloads = append(payloads, strings.TrimSpace(payload))
			}
		}
		return payloads
	}
}

func awaitAlarm(t *testing.T, received func(topic string) []string, name string, active bool) {
	t.Helper()
	rig.Eventually(t, "the alarm "+name, func() bool {
		all := decoded[twin.Alarm](t, received("twind/lab/feeder/alarm/"+name))
		return len(all) > 0 && all[len(all)-1].Active == active
	})
}

func TestFromEdgesToAlarmsSamplesAndLastingWear(t *testing.T) {
	t.Parallel()
	broker, influx := rig.Mosquitto(t), rig.Influx(t)
	received := mosquittoSub(t, broker.Addr, "twind/#")
	f := newFeeder(t, "mqtt: {url: %q}\ninfluxdb: {url: %q}", broker.URL, influx.URL)
	f.Start()
	awaitAlarm(t, received, "life_low", false)
	f.do("service", "set-wear", "feeder", "--life-used", "0.7999999", "--by", "night shift", "--note", "a used screw")
	awaitAlarm(t, received, "overspeed", true)
	awaitAlarm(t, received, "life_low", true)
	f.Stop()
	rig.Eventually(t, "the status offline", func() bool { return strings.Join(received("twind/lab/status"), " ") == "online offline" })

	seq, revolutions := checkSamples(t, influx)
	for _, alarm := range []string{"overspeed", "life_low"} {
		if rows := influx.Query(`SELECT * FROM twind_event WHERE kind = 'raised' AND alarm = '` + alarm + `'`); len(rows) != 1 {
			t.Errorf("InfluxDB has %d events of %s being raised", len(rows), alarm)
		}
	}

	f.Start()
	if now := f.state(); revolutions < 1e8 || now.Revolutions < revolutions || now.LifeUsed < 0.8 {
		t.Errorf("after %v revolutions it starts from %+v", revolutions, now)
	}
	f.awaitMotion()
	f.Stop()
	if later, more := checkSamples(t, influx); later <= seq || more <= revolutions {
		t.Errorf("seq went from %d to %d, and revolutions from %v to %v", seq, later, revolutions, more)
	}
	if strings.Contains(f.Log(), "unclean") {
		t.Error("SIGTERM was taken for an unclean stop")
	}
}

func TestABackupRestoresOnANewCard(t *testing.T) {
	t.Parallel()
	f := newFeeder(t, "")
	f.Start()
	f.do("service", "set-wear", "feeder", "--revolutions", "5000000", "--by", "night shift", "--note", "a used screw")
	backup := filepath.Join(t.TempDir(), "backup.db")
	f.do("backup", backup)
	if output, status := f.Command("restore", backup); status != 1 || !strings.Contains(output, "in use") {
		t.Errorf("restoring under a running daemon: status %d, %s", status, output)
	}
	f.Kill()

	f = newFeeder(t, "")
	if output := f.do("restore", backup); !strings.Contains(output, "axis feeder: 5000") {
		t.Error(output)
	}
	f.Start()
	if now, events := f.state(), f.events(); now.Revolutions < 5e6 || now.Revolutions > 5.001e6 || !hasEvent(events, twin.Service) || !hasEvent(events, twin.Ledger) {
		t.Errorf("restored %+v\nwith %+v", now, events)
	}
}

func hasEvent(events []twin.Event, kind twin.Kind) bool { return countEvents(events, kind) > 0 }

func countEvents(events []twin.Event, kind twin.Kind) (n int) {
	for _, e := range events {
		if e.Kind == kind {
			n++
		}
	}
	return n
}
