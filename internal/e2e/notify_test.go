//go:build integration

package e2e

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/twind/twind/internal/rig"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

// tooFast is an axis whose over-speed is held for the whole test, so that it logs one event.
const tooFast = `
node: lab
axes:
  - &axis {name: feeder, screw: SS13-15, span_mm: 1500, mounting: fixed-supported, stroke_mm: 1200, mass_kg: 50,
      duty: {max_speed_m_min: 12, cycles_per_min: 4}, alarms: {overspeed: {off_delay: 1h}},
      sensors: {backend: mock, mock: {faults: [{kind: speed, factor: 1.12}]}}}
`

func TestAnOverspeedOnAHundredAxesIsOneMail(t *testing.T) {
	t.Parallel()
	server, page, config := rig.Aiosmtpd(t, "starttls"), rig.FreeAddress(t), tooFast
	for i := range 99 {
		config += fmt.Sprintf("  - {<<: *axis, name: axis %d}\n", i)
	}
	daemon := rig.Daemon(t, config+fmt.Sprintf(`
http: {listen: %q}
notify:
  - name: shift
    email: {url: "smtp://%s", from: twind@plant.test, to: [shift@plant.test], username: twind, password: %s, tls: {ca_file: %s}}
`, page, server.Addr, rig.MailPassword, server.CA))
	rig.Eventually(t, "a mail", func() bool { return len(server.Inbox()) > 0 })
	rig.Eventually(t, "the outbox to be empty", func() bool { return queuesOf(t, page)[0].Waiting == 0 })
	daemon.Stop()
	inbox := server.Inbox()
	if mail := inbox[0]; len(inbox) != 1 || mail.Headers["Subject"] != "twind lab: overspeed on 100 axes raised" ||
		strings.Count(mail.Text, "rpm, above the allowable") != 100 || strings.Count(mail.Text, "What to do: Lower the drive's speed") != 1 {
		t.Errorf("%d mails, the first %+v", len(inbox), mail)
	}
	if out, status := daemon.Command("notify", "test"); status != 0 || out != "shift: ok: 250 queued\n" || len(server.Inbox()) != 2 {
		t.Errorf("notify test: %d %s", status, out)
	}
}

func healthOf(t *testing.T, page string) []byte {
	response, err := (&http.Client{Transport: &http.Transport{DisableKeepAlives: true}}).Get("http://" + page + "/healthz")
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body) // a part fails the caller's check
	return body
}

func queuesOf(t *testing.T, page string) []telemetry.Backlog {
	var report telemetry.Report
	if err := json.Unmarshal(healthOf(t, page), &report); err != nil {
		t.Fatal(err)
	}
	return report.Queues
}

func TestAWebhookThatIsDownThroughRestartsMissesNothing(t *testing.T) {
	t.Parallel()
	hook, page := rig.FreeAddress(t), rig.FreeAddress(t)
	config := func(names ...string) string {
		text := tooFast + "http: {listen: " + page + "}\nnotify:\n"
		for _, name := range names {
			text += fmt.Sprintf("  - {name: %s, group_wait: 1s, webhook: {url: 'http://%s/%[1]s?key=HUSH'}}\n", name, hook)
		}
		return text
	}
	daemon := rig.Daemon(t, config("desk", "old"))
	failsAgain := func(times int) {
		rig.Eventually(t, "both to fail", func() bool { return strings.Count(daemon.Log(), "cannot send a notification") >= 2*times })
	}
	failsAgain(1)
	out, status := daemon.Command("notify", "test")
	if health := string(healthOf(t, page)); status != 1 || strings.Count(out, "FAILED: dial tcp") != 2 || !strings.Contains(health, "refused") || strings.Contains(out+health, "HUSH") {
		t.Errorf("notify test gave %d %s, and the API %s", status, out, health)
	}
	daemon.Kill()
	daemon.Start()
	failsAgain(2)
	daemon.Stop()
	daemon.Start()

	// One receiver is renamed: it starts afresh, and its old place holds nothing back.
	if err := os.WriteFile(daemon.Config, []byte(config("desk", "new")), 0o600); err != nil {
		t.Fatal(err)
	}
	process, _ := os.FindProcess(daemon.PID()) // never fails on Unix
	if err := process.Signal(syscall.SIGHUP); err != nil {
		t.Fatal(err)
	}
	rig.Eventually(t, "the reload", func() bool { return strings.Count(daemon.Log(), "msg=running") == 4 })

	var mu sync.Mutex
	var got []string
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var body struct{ Events []twin.Event }
		err := json.NewDecoder(r.Body).Decode(&body)
		mu.Lock()
		defer mu.Unlock()
		for _, e := range body.Events {
			got = append(got, fmt.Sprintln(r.URL.Path, e.Axis, e.Alarm, e.Kind, err))
		}
	}))
	server.Listener.Close()
	var err error
	if server.Listener, err = net.Listen("tcp", hook); err != nil {
		t.Fatal(err)
	}
	server.Start()
	rig.Eventually(t, "the outbox to be empty", func() bool {
		return slices.Equal(queuesOf(t, page), []telemetry.Backlog{{Name: "notify:desk_events"}, {Name: "notify:new_events"}})
	})
	daemon.Stop()
	server.Close()
	if want := []string{"/desk feeder overspeed raised <nil>\n"}; !slices.Equal(got, want) || strings.Contains(daemon.Log(), "HUSH") {
		t.Errorf("the webhook got %q, want %q, and no secret in the log", got, want)
	}
}
