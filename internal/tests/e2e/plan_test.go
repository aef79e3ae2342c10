//go:build integration && unix

package e2e

import (
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/twin"
)

func plannedConfig(address string) string {
	return `
http: {listen: ` + address + `}
axes:
  - {name: feeder, screw: SS13-15, span_mm: 1500, mounting: fixed-supported, stroke_mm: 1200, mass_kg: 50, external_force_n: 98,
     preload_n: 135, duty: {max_speed_m_min: 12, cycles_per_min: 4}, sensors: {backend: mock},
     guides: {shaft: SN20, bushing_spacing_mm: 200, rail: true, rating_n: 863},
     tasks: [{name: wipe <b>it</b>, every_km: 100}, {name: oil, every_h: 1000, every_days: 90}]}
`
}

func TestPartsAndTasksOutliveKillsRenamesAndRestores(t *testing.T) {
	t.Parallel()
	address := rig.FreeAddress(t)
	config := plannedConfig(address)
	daemon := rig.Daemon(t, config)
	run := func(pattern, line string) {
		t.Helper()
		if out, status := daemon.Command(strings.Fields(line)...); status != 0 || !regexp.MustCompile(pattern).MatchString(out) {
			t.Fatalf("twind %s: want /%s/, got status %d:\n%s", line, pattern, status, out)
		}
	}
	rewrite := func(text string) {
		if err := os.WriteFile(daemon.Config, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	wantPercent := func(when string, want map[string]int) {
		t.Helper()
		answer, err := http.Get("http://" + address + "/api/v1/schedule")
		if err != nil {
			t.Fatal(err)
		}
		defer answer.Body.Close()
		var jobs []twin.Job
		if err := json.NewDecoder(answer.Body).Decode(&jobs); err != nil || len(jobs) != 4 {
			t.Fatal(jobs, err)
		}
		for _, job := range jobs {
			if got := int(100**job.Used + 0.5); got != want[job.Name] {
				t.Errorf("%s: %s is at %d %%, want %d", when, job.Name, got, want[job.Name])
			}
		}
	}
	const signed = " --by fitter --note planned"

	run(``, "service set-guide-wear feeder --life-used 0.3"+signed)
	run(``, "service set-wear feeder --add --hours 500"+signed)
	run(`service_due .* wipe <b>it</b>`, "status")
	run(`(?s)does not last.*23\.2 % used.*bushings, 35\.6 % used`, "plan --hours 2000")
	rewrite(strings.Replace(config, "preload_n: 135", "preload_n: 105", 1))
	run(`(?s)It lasts.*23\.2 % used.*other mechanics`, "plan --hours 2000")
	run(`logged done`, "service done feeder wipe <b>it</b>"+signed)
	run(``, "service replace feeder"+signed)
	want := map[string]int{"guide bushings": 36, "oil": 50}
	wantPercent("with a new screw", want)

	backup := filepath.Join(daemon.Dir, "backup.db")
	run(``, "backup "+backup)
	daemon.Kill()
	rewrite(strings.Replace(config, "name: feeder", "name: loader, renamed_from: feeder", 1))
	daemon.Start()
	wantPercent("after a kill and a rename", want)

	run(``, "service replace-guides loader"+signed)
	run(``, "service done loader oil"+signed)
	daemon.Kill()
	daemon.Start()
	wantPercent("with all new", nil)

	daemon.Stop()
	run(`taken for new: the daemon is not running`, "plan --hours 2000")
	run(``, "restore "+backup)
	daemon.Start()
	wantPercent("after a restore", want)
}

func TestThePlanViewTicksOffAndAdvises(t *testing.T) {
	t.Parallel()
	address := rig.FreeAddress(t)
	daemon, b := rig.Daemon(t, plannedConfig(address)), newBrowser(t)
	b.do(chromedp.Navigate("http://" + address + "/#/plan"))
	b.press("[name=hours]", "4000"+kb.Enter)
	b.read("Slacken the bolts from 135 N")
	b.read("at most 2.151 cycles")
	b.do(chromedp.EmulateViewport(320, 700))
	b.until("document.documentElement.scrollWidth <= 320")

	daemon.Command("service", "set-wear", "feeder", "--add", "--hours", "500", "--by", "fitter", "--note", "unseen")
	b.until(`/Due now[^]*Wipe <b>it<\/b>/.test(document.querySelector(".jobs tbody tr").innerText)`)
	b.press(".jobs button", kb.Enter)
	b.press("dialog [name=by]", "night shift")
	b.press("dialog [name=note]", "dusty")
	b.press("dialog .primary", kb.Enter)
	b.read("by night shift")
	b.until(`!document.body.innerText.includes("Due now")`)

	b.press(".jobs a", kb.Enter)
	b.read("Task done")
	b.see(".drawing .carriage")
	b.press("#service", kb.Enter)
	b.press("dialog [value=set-guide-wear]", " ")
	b.press("dialog fieldset:enabled [name=life_used]", "0.9")
	b.press("dialog [name=note]", "from the old records")
	b.press("dialog .primary", kb.Enter)
	b.see(".alarm[data-alarm=guide_life_low]")
	b.until(`document.querySelector("[data-kind=guides] .used").innerText.startsWith("90")`)
}
