//go:build integration

package e2e

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/twind/twind/internal/tests/rig"
)

func TestSIGHUPTakesUpTheConfigAgain(t *testing.T) {
	t.Parallel()
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	page, broker := rig.FreeAddress(t), rig.FreeAddress(t)
	config := func(page, moreAxes string) string {
		return fmt.Sprintf(`
http: {listen: %s, token: ""}
broker: {listen: %s, username: u, password: p}
mqtt:
axes:
  - &axis {name: feeder, screw: SS13-15, span_mm: 1500, mounting: fixed-supported, stroke_mm: 1200, mass_kg: 50, sensors: {backend: mock}}
%s`, page, broker, moreAxes)
	}
	daemon := rig.Daemon(t, config(page, ""))
	if out, status := daemon.Command(strings.Fields("service set-wear feeder --life-used 0.9 --by fitter --note old")...); status != 0 || !strings.Contains(out, "warning: http.token is empty") {
		t.Fatal(out)
	}
	get := func(path string) string {
		response, err := (&http.Client{Transport: &http.Transport{DisableKeepAlives: true}}).Get("http://" + page + path)
		if err != nil {
			return ""
		}
		defer response.Body.Close()
		body, _ := io.ReadAll(response.Body) // a part fails the caller's check
		return string(body)
	}
	const lift = "  - {<<: *axis, name: lift}"
	for _, step := range []struct {
		text, logs string
		axes       int
	}{
		{config(page, lift), "reloaded the config", 2},
		{config(page, "  - {name: lift}"), "nothing has changed", 2},
		{config(taken.Addr().String(), ""), "the old one goes on", 2},
		{config(page, ""), "reloaded the config", 1},
	} {
		logged := len(daemon.Log())
		if err := os.WriteFile(daemon.Config, []byte(step.text), 0o600); err != nil {
			t.Fatal(err)
		}
		process, _ := os.FindProcess(daemon.PID()) // never fails on Unix
		if err := process.Signal(syscall.SIGHUP); err != nil {
			t.Fatal(err)
		}
		rig.Eventually(t, step.logs, func() bool { return strings.Contains(daemon.Log()[logged:], step.logs) })
		var axes []struct {
			LifeUsed  float64 `json:"life_used"`
			AlarmWord int     `json:"alarm_word"`
		}
		rig.Eventually(t, "the API, and MQTT on the built-in broker", func() bool {
			return strings.Contains(get("/metrics"), `twind_sink_connected{sink="mqtt"} 1`) && json.Unmarshal([]byte(get("/api/v1/axes")), &axes) == nil
		})
		if len(axes) != step.axes || axes[0].LifeUsed < 0.9 || axes[0].AlarmWord != 4 {
			t.Fatalf("after %q the axes are %+v", step.logs, axes)
		}
	}
	daemon.Stop()
}
