//go:build integration && unix

package e2e

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/twind/twind/internal/tests/rig"
)

// recipe is the manual's nginx config, for a daemon at address, with the login shift:secret.
func recipe(t *testing.T, address string) string {
	manual, err := os.ReadFile(filepath.Join(rig.Root(t), "docs", "http.md"))
	block := regexp.MustCompile("(?s)```nginx\n(.*?)```").FindSubmatch(manual)
	logins := filepath.Join(t.TempDir(), "logins")
	if err != nil || block == nil || os.WriteFile(logins, []byte("shift:{PLAIN}secret\n"), 0o600) != nil {
		t.Fatal("no recipe:", err)
	}
	return strings.NewReplacer("127.0.0.1:8080", address, "/etc/nginx/twind.htpasswd", logins).Replace(string(block[1]))
}

// The names matter: to a name that is not loopback's, over plain HTTP, a browser sends no Sec-Fetch-Site.
func TestThePageActsBehindNginxAndShowsInANamedSitesFrame(t *testing.T) {
	t.Parallel()
	address := rig.FreeAddress(t)
	proxy, accessLog := rig.Nginx(t, recipe(t, address)+fmt.Sprintf(`
		location /bare/ { proxy_pass http://%s/; }
		location /host/ { proxy_pass http://%[1]s/; proxy_set_header Host $host; }
		location = /favicon.ico { return 204; }
		location = /screen {
			default_type text/html;
			return 200 '<iframe src="http://twind.plant.example:$server_port/bare/#/events/$arg_as"></iframe>';
		}`, address))
	_, port, _ := net.SplitHostPort(proxy)
	site := func(name string) string { return "http://" + name + ".plant.example:" + port }
	daemon := rig.Daemon(t, fmt.Sprintf("http: {listen: %s, token: s3cret-word, hosts: [twind.plant.example], framed_by: [%q]}\naxes:\n", address, site("scada"))+
		pageAxis("feeder", 12, simulated))
	b := newBrowser(t, chromedp.Flag("host-resolver-rules", "MAP *.plant.example 127.0.0.1"), chromedp.Flag("no-proxy-server", true))

	// This stands in for typing the login, which the browser then keeps.
	b.do(chromedp.Navigate(site("shift:secret@twind") + "/twind/healthz"))
	for _, path := range []string{"twind", "bare", "host"} {
		b.do(chromedp.Navigate(site("twind") + "/" + path + "/"))
		b.press("#service", kb.Enter)
		b.press("[value=adjust]", " ")
		b.press("[name=note]", "through "+path)
		if path == "twind" {
			b.press("[name=by]", "shift")
			b.press("[name=token]", "s3cret"+kb.Enter)
			b.read("token is missing or wrong")
			b.press("[name=token]", kb.End+"-word")
		}
		b.press("dialog .primary", kb.Enter)
		b.read("“through " + path + "”")
	}
	b.expectQuietConsole("403", "net::ERR_ABORTED")

	login := "http://shift:secret@" + proxy + "/twind/"
	if out, status := daemon.Command("ack", "feeder", "--url", login); status != 0 {
		t.Errorf("the command through the proxy: %s", out)
	}
	if out, _ := daemon.Command("status", "--url", "http://"+proxy+"/twind/"); !strings.Contains(out, "wants its own login") {
		t.Errorf("the command without the proxy's login: %s", out)
	}

	b.do(chromedp.Navigate(site("other") + "/screen?as=refused"))
	rig.Eventually(t, "Chromium's refusal of the frame", func() bool { return b.dismiss("frame-ancestors") })
	b.do(chromedp.Navigate(site("scada") + "/screen?as=framed"))
	rig.Eventually(t, "the framed page to ask for its events", func() bool { return strings.Contains(accessLog(), "axis=framed") })
	if strings.Contains(accessLog(), "axis=refused") {
		t.Error("the page ran in the frame of a site that is not named")
	}
}
