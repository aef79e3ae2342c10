package web

import (
	"net/http"
	"strings"
	"testing"

	"github.com/twind/twind/configs"
)

func TestWhoMayActAndBackUp(t *testing.T) {
	const token, bearer = "{token: s3cret-word}", "Authorization: Bearer s3cret-word"
	const lan, rebound = "Host: 192.0.2.7:8080", "Host: other.example:8080"
	const proxied, page, login = "{hosts: [other.example], token: s3cret-word}", "Origin: http://other.example:81", "Authorization: Basic YTpi"
	for _, c := range []struct {
		name, section string
		loopback      bool
		headers       []string
		read, act     int
	}{
		{"a command on loopback", "{}", true, nil, 200, 200},
		{"localhost", "{}", true, []string{"Host: LocalHost.:8080"}, 200, 200},
		{"IPv6 loopback", "{}", true, []string{"Host: [::1]:8080"}, 200, 200},
		{"the page itself", "{}", true, []string{"Origin: http://127.0.0.1:8080", "Sec-Fetch-Site: same-origin"}, 200, 200},
		{"another site", "{}", true, []string{"Origin: http://other.example", "Sec-Fetch-Site: cross-site"}, 200, 403},
		{"another port", "{}", true, []string{"Origin: http://127.0.0.1:3000", "Sec-Fetch-Site: same-site"}, 200, 403},
		{"another port in an old browser", "{}", true, []string{"Origin: http://127.0.0.1:3000"}, 200, 403},
		{"a sandboxed frame", "{}", true, []string{"Origin: null"}, 200, 403},
		{"a rebound name", "{}", true, []string{rebound, "Origin: http://other.example:8080", "Sec-Fetch-Site: same-origin"}, 403, 403},
		{"a name that starts like loopback", "{}", true, []string{"Host: 127.0.0.1.other.example"}, 403, 403},
		{"a proxy that passes its name", "{hosts: [other.example]}", true, []string{rebound}, 200, 403},
		{"a proxy that names its client", "{}", true, []string{"X-Forwarded-For: 192.0.2.9"}, 200, 403},
		{"a proxy, with the token", "{hosts: [other.example], token: s3cret-word}", true, []string{rebound, bearer}, 200, 200},
		{"the page behind a bare proxy", proxied, true, []string{page, bearer}, 200, 200},
		{"the page behind a proxy that drops the port", proxied, true, []string{"Host: other.example", page, bearer}, 200, 200},
		{"the page behind a proxy with a login", proxied, true, []string{page, login, "Twind-Token: s3cret-word"}, 200, 200},
		{"a proxy's login is no token", proxied, true, []string{page, login}, 200, 403},
		{"the page behind a proxy, with no token set", "{hosts: [other.example]}", true, []string{page}, 200, 403},
		{"the page behind a proxy that is not listed", token, true, []string{page, bearer}, 200, 403},
		{"another port of a listed name", proxied, true, []string{rebound, page, bearer}, 200, 403},
		{"a listed name that the browser calls another site", proxied, true, []string{page, bearer, "Sec-Fetch-Site: same-site"}, 200, 403},
		{"a form on a listed name", proxied, true, []string{page, bearer, "Content-Type: text/plain"}, 200, 403},
		{"a token binds loopback too", token, true, nil, 200, 401},

		{"off loopback", "{}", false, []string{lan}, 200, 403},
		{"off loopback, claiming to be local", "{}", false, nil, 200, 403},
		{"off loopback, with an empty token", "{}", false, []string{lan, "Authorization: Bearer "}, 200, 403},
		{"the token", token, false, []string{lan, bearer}, 200, 200},
		{"no token", token, false, []string{lan}, 200, 401},
		{"part of the token", token, false, []string{lan, "Authorization: Bearer s3cret"}, 200, 401},
		{"the token from another site", token, false, []string{lan, bearer, "Origin: http://other.example"}, 200, 403},
		{"open", "{open: true}", false, []string{lan}, 200, 200},
		{"open, from another site", "{open: true}", false, []string{lan, "Origin: http://other.example"}, 200, 403},
		{"open, by a rebound name", "{open: true}", false, []string{rebound, "Origin: http://other.example:8080"}, 200, 403},
		{"open, by a listed name", "{open: true, hosts: [Other.Example]}", false, []string{rebound}, 200, 200},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newSite(t, c.section, c.loopback)
			logged := len(s.log)
			for line, want := range map[string]int{"GET /api/v1/axes": c.read, actOnFeeder: c.act, "POST /api/v1/backup": c.act} {
				answer := s.ask(line, adjustment, c.headers...)
				if answer.Code != want || strings.Contains(answer.Body.String(), "s3cret") {
					t.Errorf("%s: want %d, got %d %.200s", line, want, answer.Code, answer.Body)
				}
				if answer.Header().Get("Access-Control-Allow-Origin") != "" {
					t.Errorf("%s may be read from another origin", line)
				}
			}
			if acted := len(s.log) > logged; acted != (c.act == http.StatusOK) {
				t.Errorf("acted: %v", acted)
			}
		})
	}
}

func TestNoLinkOrFormCanAct(t *testing.T) {
	s := newSite(t, "{}", true)
	logged := len(s.log)
	for _, line := range []string{"GET /api/v1/axes/feeder/actions", "GET /api/v1/backup", "OPTIONS /api/v1/axes/feeder/actions"} {
		if code := s.ask(line, adjustment).Code; code != http.StatusMethodNotAllowed {
			t.Errorf("%s: %d", line, code)
		}
	}
	for _, kind := range []string{"text/plain", "application/x-www-form-urlencoded", "multipart/form-data", ""} {
		if code := s.ask(actOnFeeder, adjustment, "Content-Type: "+kind).Code; code != http.StatusUnsupportedMediaType {
			t.Errorf("%q: %d", kind, code)
		}
	}
	if len(s.log) != logged || s.server.Health().IgnoredCommands != 4 {
		t.Errorf("logged %v, and counted %+v", s.log[logged:], s.server.Health())
	}
}

func TestEveryAnswerCarriesTheContentPolicy(t *testing.T) {
	s := newSite(t, "{}", true)
	for _, target := range []string{"/", "/page/icon.svg", "/api/v1/events", "/api/v1/events.csv", "/api/v1/axes/%3Cb%3E", "/metrics", "/nowhere"} {
		header := s.ask("GET "+target, "").Header()
		policy := header.Get("Content-Security-Policy")
		if !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") || header.Get("X-Content-Type-Options") != "nosniff" {
			t.Errorf("%s: %v", target, header)
		}
	}
}

func TestOnlyNamedSitesMayFrameThePage(t *testing.T) {
	for section, want := range map[string]string{
		"{}": "'none'",
		"{framed_by: ['https://SCADA.example:8043/', 'http://192.0.2.7']}": "https://scada.example:8043 http://192.0.2.7",
	} {
		if policy := newSite(t, section, true).ask("GET /", "").Header().Get("Content-Security-Policy"); !strings.HasSuffix(policy, "; frame-ancestors "+want) {
			t.Errorf("%s: %s", section, policy)
		}
	}
}

func TestBadSettingsAreRefusedByName(t *testing.T) {
	for section, want := range map[string]string{
		"{listen: nowhere}":                "http.listen",
		"{listen: '127.0.0.1:70000'}":      "http.listen",
		"{token: 's3cret word'}":           "http.token",
		"{token: s3cret, open: true}":      "http.open",
		"{framed_by: ['*']}":               "http.framed_by",
		"{framed_by: [scada.example]}":     "http.framed_by",
		"{framed_by: ['http://a; x']}":     "http.framed_by",
		"{hosts: ['https://a.example/x']}": "http.hosts",
	} {
		_, err := configs.Parse("twind.yaml", []byte(testConfig+section))
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%s: %v", section, err)
		}
	}
	if listen := newSite(t, "{}", true).server.cfg.HTTP.Listen; listen != "127.0.0.1:8080" {
		t.Errorf("the default is %s", listen)
	}
}
