//go:build integration && unix

package e2e

import (
	"context"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/twind/twind/internal/tests/rig"
)

// browser is a tab of a real Chromium.
type browser struct {
	t   *testing.T
	ctx context.Context

	mu      sync.Mutex
	console []chromedp.ConsoleMessage
}

func newBrowser(t *testing.T, more ...chromedp.ExecAllocatorOption) *browser {
	options := []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(rig.Tool(t, "chromium")), chromedp.Headless, chromedp.DisableGPU, chromedp.NoFirstRun,
		chromedp.WindowSize(1280, 900), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
	}
	for _, feature := range []string{"quic", "background-networking", "component-update", "sync", "dev-shm-usage"} {
		options = append(options, chromedp.Flag("disable-"+feature, true))
	}
	ctx, giveUp := context.WithTimeout(context.Background(), 4*time.Minute)
	t.Cleanup(giveUp)
	ctx, quit := chromedp.NewExecAllocator(ctx, append(options, more...)...)
	t.Cleanup(quit)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)

	b := &browser{t: t, ctx: ctx}
	messages := chromedp.Console(ctx)
	go func() {
		for message, err := range messages {
			if err != nil {
				return
			}
			b.mu.Lock()
			b.console = append(b.console, message)
			b.mu.Unlock()
		}
	}()
	t.Cleanup(func() {
		if t.Failed() {
			text, _ := chromedp.Run(ctx, chromedp.Evaluate[string](`document.body.innerText.slice(0, 3000)`))
			t.Logf("the page reads:\n%s", text)
		}
		b.expectQuietConsole()
	})
	return b
}

func inBrowser[T any](b *browser, action chromedp.Action[T]) T {
	b.t.Helper()
	result, err := chromedp.Run(b.ctx, action)
	if err != nil {
		b.t.Fatal(err)
	}
	return result
}

func (b *browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	inBrowser(b, chromedp.Steps(steps...))
}

// until waits for a JavaScript expression to hold.
func (b *browser) until(expression string) {
	b.t.Helper()
	rig.Eventually(b.t, expression, func() bool { return inBrowser(b, chromedp.Evaluate[bool]("Boolean("+expression+")")) })
}

func (b *browser) see(selector string) {
	b.t.Helper()
	b.until("document.querySelector(`" + selector + "`)?.checkVisibility()")
}

func (b *browser) read(text string) {
	b.t.Helper()
	b.until("document.body.innerText.includes(`" + text + "`)")
}

// press works a control from the keyboard.
func (b *browser) press(selector, key string) {
	b.t.Helper()
	// Nothing behind a dialog takes the focus until that has closed.
	b.until("((control) => (control?.focus(), control === document.activeElement))(document.querySelector(`" + selector + "`))")
	b.do(chromedp.KeyEvent(key))
}

func (b *browser) hasConsoleMessage() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return len(b.console) > 0
}

// dismiss forgets the console's messages that hold text, and tells whether there were any.
func (b *browser) dismiss(text string) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	before := len(b.console)
	b.console = slices.DeleteFunc(b.console, func(m chromedp.ConsoleMessage) bool { return strings.Contains(m.Text, text) })
	return len(b.console) < before
}

// expectQuietConsole fails on any message since the last call, but for
// Chromium's own notes of requests that failed in a way that the test caused.
func (b *browser) expectQuietConsole(caused ...string) {
	b.t.Helper()
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, message := range b.console {
		if message.Source != "network" || !slices.ContainsFunc(caused, func(text string) bool { return strings.Contains(message.Text, text) }) {
			b.t.Errorf("the console says: %v", message)
		}
	}
	b.console = nil
}
