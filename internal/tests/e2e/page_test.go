//go:build integration && unix

package e2e

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/twin"
)

// pageAxis is one line of a config's axes. Its over-speed lasts through the stops between strokes.
func pageAxis(name string, speedMMin int, more string) string {
	return fmt.Sprintf(`  - {name: %q, screw: SS13-15, span_mm: 1500, mounting: fixed-supported, stroke_mm: 600, mass_kg: 50, external_force_n: 98,
     duty: {max_speed_m_min: %d, cycles_per_min: 6}, alarms: {overspeed: {off_delay: 1h}}, %s}
`, name, speedMMin, more)
}

const simulated = "sensors: {backend: mock}"

func TestThePageFollowsAnAxisThroughAnAlarmAndRestarts(t *testing.T) {
	const name, note = `<i>Z & 50%?`, `<img src=x onerror="document.title='run'"></td><script>alert(1)</script>`
	address := rig.FreeAddress(t)
	head := "http: {listen: " + address + "}\naxes:\n"
	daemon, b := rig.Daemon(t, head+pageAxis(name, 12, simulated)), newBrowser(t)

	b.do(chromedp.Navigate("http://" + address))
	b.read("Sag exaggerated")
	b.read("Simulated")
	b.see(".chart .peak[d^=M]")
	bytes := inBrowser(b, chromedp.Evaluate[int](`performance.getEntries().reduce((sum, entry) => sum + (entry.transferSize ?? 0), 0)`))
	if t.Logf("the page loaded in %d bytes", bytes); bytes < 10_000 || bytes > 150_000 {
		t.Error("that is not under 150 kB")
	}

	// The nut passes the middle and reaches the far marker, which lights.
	const nutX, markerX = `document.querySelector(".nut").getBoundingClientRect().x`, `document.querySelectorAll(".marker")[1].getBoundingClientRect().x`
	b.until(nutX + " < " + markerX + " - 200")
	b.until(`document.querySelectorAll(".marker")[1].matches(".lit") && Math.abs(` + nutX + " - " + markerX + ") < 40")
	b.press(".chart svg", kb.End)
	b.until(`/:\d\d · /.test(document.querySelector(".chart output").textContent)`)
	b.until(`!document.querySelector(".alarm") && (window.neverReloaded = true)`)
	b.expectQuietConsole()

	// away shows that the page says when the daemon has gone, and heals when it is back.
	away := func(leave, come func()) {
		leave()
		b.read("No connection to twind")
		come()
		b.until(`document.querySelector("#lost").hidden && window.neverReloaded`)
		b.expectQuietConsole("net::ERR_")
	}
	away(daemon.Stop, func() {
		tooFast := pageAxis(name, 12, "sensors: {backend: mock, mock: {faults: [{kind: speed, factor: 1.15, after: 2s}]}}")
		if err := os.WriteFile(daemon.Config, []byte(head+tooFast), 0o600); err != nil {
			t.Fatal(err)
		}
		daemon.Start()
	})
	b.see(".alarm.new[data-alarm=overspeed]")
	b.read("Lower the drive's speed")
	b.press("[data-action=acknowledge]", kb.Enter)
	b.see(".alarm.acknowledged")

	b.press("#service", kb.Enter)
	b.press("[value=set-wear]", " ")
	b.press("[name=operating_h]", "1200")
	b.press("[name=note]", note)
	b.press("[name=by]", "<b>night shift</b>"+kb.Enter)
	b.read("1,200\u00a0h and")
	// This duty's rated life is 6,479 h. The 95 and 99 % lines lie at 0.64 and 0.25 of it.
	hours := inBrowser(b, chromedp.Evaluate[[]float64](`[...document.querySelectorAll(".forecast td:nth-child(2)")].map((td) => +td.textContent.replace(/\D/g, ""))`))
	for i, share := range []float64{1, 0.64, 0.25} {
		if want := (share*6479 - 1200) / (6479 - 1200); math.Abs(hours[i]/hours[0]-want) > 0.002 {
			t.Errorf("the forecast is %v h; line %d should be %.3f of the first", hours, i, want)
		}
	}
	b.read("<b>night shift</b>: “" + note + "”")
	b.expectQuietConsole()

	away(daemon.Kill, daemon.Start)
	b.see(".alarm.acknowledged")
	// A pulled cable is silence, not an error.
	signal := func(s syscall.Signal) func() { return func() { _ = syscall.Kill(daemon.PID(), s) } }
	away(signal(syscall.SIGSTOP), signal(syscall.SIGCONT))

	b.press("[data-action=shelve]", kb.Enter)
	b.press("dialog .primary", kb.Enter)
	b.read("Shelved until")

	const onlyText = `!document.querySelector("main img, main script, h1 i, td b") && document.title !== "run"`
	b.until(onlyText + " && document.querySelector('h1').textContent === `" + name + "`")
	b.press("a[href$=report]", kb.Enter)
	b.see(".report footer")
	b.read(note)
	b.until(onlyText)

	b.press("nav a[href$=events]", kb.Enter)
	b.read("Over-speed raised")
	b.press("[name=kind]", "se")
	b.until(`document.querySelectorAll(".events tbody tr").length === 1 && ` + onlyText)
	csv := inBrowser(b, chromedp.Evaluate[string](`fetch(document.querySelector("[download]").href).then((r) => r.text())`, chromedp.EvalAwaitPromise))
	if strings.Count(csv, "\n") != 2 || !strings.Contains(csv, "<b>night shift</b>") {
		t.Errorf("the filtered export is %q", csv)
	}

	b.until("(location.hash = `#/axis/${encodeURIComponent(\"" + name + "\")}`, true)")
	b.press("#service", kb.Enter)
	b.press("[value=add-wear]", " ")
	b.press("[name=operating_h]", "300")
	b.press("[name=note]", "not seen")
	b.press("[name=by]", kb.Enter)
	b.read("1,500\u00a0h and")
}

func TestThePageSaysWhenWearIsEstimatedAndWhy(t *testing.T) {
	t.Parallel()
	address := rig.FreeAddress(t)
	daemon, b := rig.Daemon(t, "http: {listen: "+address+"}\naxes:\n"+pageAxis("feeder", 12, simulated)+
		pageAxis("stacker", 12, "sensors: {backend: mock, markers: [{name: home, at_mm: 0}, {name: end, at_mm: 600}]}")), newBrowser(t)
	var status struct{ Axes []twin.State }
	if out, _ := daemon.Command("status", "stacker", "--json"); json.Unmarshal([]byte(out), &status) != nil || status.Axes[0].WearNote == "" {
		t.Fatal(out)
	}
	note := status.Axes[0].WearNote[1:] // the page may give it a capital

	b.do(chromedp.EmulateViewport(360, 740), chromedp.Navigate("http://"+address))
	b.read("Wear estimated")
	b.press("[type=search]", "estimated")
	b.until(`[...document.querySelectorAll("tbody tr:not([hidden]) a")].map((a) => a.textContent).join() === "stacker"`)
	b.press("tbody tr:not([hidden]) a", kb.Enter)
	b.read("≈")
	b.until(fmt.Sprintf(`document.querySelector(".life .doubt").textContent.includes(%q) && document.documentElement.scrollWidth <= 360`, note))
	b.press("a[href$=report]", kb.Enter)
	b.until(fmt.Sprintf(`document.querySelector(".report .doubt")?.textContent.includes(%q)`, note))
	b.do(chromedp.Navigate("http://" + address + "/#/axis/feeder"))
	b.until(`document.querySelector(".life .reading b")?.textContent && !document.querySelector(".doubt")`)
}

func TestThePageRanks500AxesAndPrintsTheWorstOnOnePage(t *testing.T) {
	address := rig.FreeAddress(t)
	config := "http: {listen: " + address + ", token: s3cret-word}\naxes:\n"
	for i := range 498 {
		config += pageAxis(fmt.Sprint("axis-", i), 2, simulated)
	}
	config += pageAxis("fast", 14, simulated) + pageAxis("whirling", 17, "max_sag_mm: 0.1, "+simulated)
	daemon, b := rig.Daemon(t, config), newBrowser(t)
	for _, lifeUsed := range []string{"1.1", "1.2", "1.3"} {
		if out, status := daemon.Command("service", "set-wear", "whirling", "--life-used", lifeUsed, "--by", "night shift", "--note", strings.Repeat("long words ", 90)); status != 0 {
			t.Fatal(out)
		}
	}

	b.do(chromedp.Navigate("http://" + address))
	const shown = `[...document.querySelectorAll("tbody tr:not([hidden]) a")].map((a) => a.textContent)`
	b.read("2 of 500 axes need attention")
	b.until(shown + `.length === 500 && ` + shown + `.slice(0, 2).join() === "whirling,fast"`)
	b.press("[type=search]", "exhausted")
	b.until(shown + `.join() === "whirling"`)
	b.press("tbody a", kb.Enter)

	b.press("[data-alarm=life_exhausted] [data-action=acknowledge]", kb.Enter)
	b.press("[name=token]", "s3cret"+kb.Enter)
	b.read("token is missing or wrong")
	b.press("[name=token]", kb.End+"-word"+kb.Enter)
	b.see(".acknowledged[data-alarm=life_exhausted]")
	rig.Eventually(t, "Chromium's note of the refusal, which shows that the console is heard", b.hasConsoleMessage)
	b.expectQuietConsole("401")

	b.until(`document.querySelectorAll(".alarm").length >= 5`)
	b.do(chromedp.EmulateViewport(360, 740))
	b.until(`document.documentElement.scrollWidth <= 360`)
	b.do(chromedp.EmulateReset())
	b.press("a[href$=report]", kb.Enter)
	b.see(".report .chart .grid")
	// The sheet must also have room for a long note on the wear.
	inBrowser(b, chromedp.Evaluate[bool](`import("./page/life.js").then(({ wearNote }) => {
		document.querySelector(".report .doubt")?.remove();
		document.querySelector(".report .facts").after(wearNote({ wear_quality: "estimated", wear_note: "long words ".repeat(25) }));
		return true;
	})`, chromedp.EvalAwaitPromise))
	for _, paper := range []chromedp.PaperSize{chromedp.PaperA4, chromedp.PaperLetter} {
		pdf := inBrowser(b, chromedp.PrintToPDF(chromedp.PDFPaper(paper)))
		if pages := len(regexp.MustCompile(`/Type /Page\b`).FindAll(pdf, -1)); pages != 1 {
			t.Errorf("the report takes %d pages of %v", pages, paper)
		}
	}
}
