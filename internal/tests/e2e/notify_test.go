//go:build integration

package e2e

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/twind/twind/internal/tests/rig"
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
	var up atomic.Bool
	got := make(chan string, 100)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var body struct{ Events []twin.Event }
		if json.NewDecoder(r.Body).Decode(&body) != nil || !up.Load() {
			panic(http.ErrAbortHandler) // it hangs up; a port left free could be taken by another test
		}
		got <- fmt.Sprint(r.URL.Path, " ", len(body.Events), " ", body.Events[0].Alarm, " ", body.Events[0].Kind)
	}))
	defer server.Close()
	hook, page := server.Listener.Addr(), rig.FreeAddress(t)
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
	if health := string(healthOf(t, page)); status != 1 || strings.Count(out, "FAILED: EOF") != 2 || !strings.Contains(health, "EOF") || strings.Contains(out+health, "HUSH") {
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

	up.Store(true)
	rig.Eventually(t, "the outbox to be empty", func() bool {
		return slices.Equal(queuesOf(t, page), []telemetry.Backlog{{Name: "notify:desk_events"}, {Name: "notify:new_events"}})
	})
	daemon.Stop()
	server.Close()
	close(got)
	n := len(got)
	if first := <-got; n != 1 || first != "/desk 1 overspeed raised" || strings.Contains(daemon.Log(), "HUSH") {
		t.Errorf("the webhook got %d messages, the first %q; or the log shows its URL", n, first)
	}
}
