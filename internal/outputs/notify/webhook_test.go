package notify

import (
	"encoding/json"
	"fmt"
	"html"
	"io"
	"mime"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

// oddName means something to mail, Slack, Markdown and URLs.
const oddName = `Säge <!channel> & *[a](b)* "=?utf-8?q?x?=" 100%`

func oddMessage(cfg *configs.Config, axes int) *message {
	var events []twin.Event
	for i := range axes {
		events = append(events, twin.Event{Axis: oddName + strings.Repeat(`"`, i%50), Kind: twin.Raised, Message: "a\r\nBcc: b",
			Alarm: alarm.Rules()[i/50%11].Name, Severity: alarm.Critical})
	}
	return compose(cfg, new(world), events, nil)
}

func posted(t *testing.T, format string, axes int) (header http.Header, body []byte) {
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		header = r.Header
		body, _ = io.ReadAll(r.Body)
	}))
	defer server.Close()
	cfg := config(t, fmt.Sprintf("webhook: {url: '%s/topic', format: %s, token: tk_1}", server.URL, format))
	c, _ := newCarrier(&cfg.Notify[0])
	if answer, err := c.send(t.Context(), oddMessage(cfg, axes)); answer != "200 OK" || header.Get("Authorization") != "Bearer tk_1" {
		t.Fatal(answer, err, header)
	}
	return header, body
}

func decoded[T any](t *testing.T, format string) (value T) {
	header, body := posted(t, format, 1)
	if err := json.Unmarshal(body, &value); err != nil || header.Get("Content-Type") != "application/json" {
		t.Fatal(err, header)
	}
	return value
}

const (
	oddTitle = "twind lab: overspeed on " + oddName + " raised"
	oddLink  = "https://twind.example/#/axis/S%C3%A4ge%20%3C%21channel%3E%20%26%20%2A%5Ba%5D%28b%29%2A%20%22%3D%3Futf-8%3Fq%3Fx%3F%3D%22%20100%25"
)

func TestTheDefaultBodyHasTheEvents(t *testing.T) {
	got := decoded[struct {
		Node, Title, Text, URL, Severity string
		Events                           []twin.Event
		Reminders                        []twin.Alarm
	}](t, "json")
	if got.Node != "lab" || got.Title != oddTitle || got.URL != oddLink || got.Severity != "critical" || !strings.Contains(got.Text, ": a Bcc: b.\n") ||
		len(got.Events) != 1 || got.Events[0].Axis != oddName || got.Reminders == nil {
		t.Errorf("%+v", got)
	}
}

func TestNtfyGetsTextAndHeaders(t *testing.T) {
	header, body := posted(t, "ntfy", 1)
	title, _ := new(mime.WordDecoder).DecodeHeader(header.Get("X-Title"))
	if title != oddTitle || header.Get("X-Priority") != "5" || header.Get("X-Click") != oddLink || !strings.Contains(string(body), "\n- "+oddName) {
		t.Errorf("%v\n%s", header, body)
	}
}

func TestSlackGetsNoMarkup(t *testing.T) {
	got := decoded[object](t, "slack")
	if text := got["text"].(string); got["mrkdwn"] != false || strings.ContainsAny(text, "<>") || !strings.HasPrefix(html.UnescapeString(text), oddTitle+"\n") {
		t.Error(got)
	}
}

func TestTeamsGetsACardOfPlainRuns(t *testing.T) {
	type element struct{ Type, Text, URL string }
	got := decoded[struct {
		Type        string
		Attachments [1]struct {
			ContentType string
			Content     struct {
				Type    string
				Body    [4]struct{ Inlines [1]element }
				Actions [1]element
			}
		}
	}](t, "teams")
	card := got.Attachments[0].Content
	if got.Type != "message" || got.Attachments[0].ContentType != "application/vnd.microsoft.card.adaptive" || card.Type != "AdaptiveCard" ||
		card.Body[0].Inlines[0] != (element{"TextRun", oddTitle, ""}) || !strings.HasPrefix(card.Body[3].Inlines[0].Text, "What to do") || card.Actions[0].URL != oddLink {
		t.Errorf("%+v", got)
	}
}

func TestAStormFitsEachServicesLimit(t *testing.T) {
	for format, limit := range map[string]int{"ntfy": 4096, "slack": 40_000, "teams": 28_000} {
		for _, axes := range []int{20, 100, mostEvents} {
			if _, body := posted(t, format, axes); len(body) > limit {
				t.Errorf("%s: %d bytes for %d axes", format, len(body), axes)
			}
		}
	}
}

func TestAnyHeaderTextReadsBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOf(rapid.OneOf(rapid.String(), rapid.SampledFrom([]string{"=?utf-8?q?x?=", "\r\n", "\ufffd"}))).Draw(t, "parts"), "")
		header := headerText(text)
		if got, err := new(mime.WordDecoder).DecodeHeader(header); got != text || strings.ContainsAny(header, "\r\n") {
			t.Fatalf("%q reads as %q, %v", header, got, err)
		}
	})
}

func TestAFailureSaysWhyAndKeepsTheSecrets(t *testing.T) {
	for want, handler := range map[string]http.HandlerFunc{
		"404 Not Found: no_service": func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "no_service", http.StatusNotFound) },
		"400 Bad Request: Cannot POST ... ... ... Basic ...": func(w http.ResponseWriter, r *http.Request) {
			http.Error(w, fmt.Sprintln("Cannot POST", r.RequestURI, url.QueryEscape(r.URL.Path)[:24], r.FormValue("sig"), r.Header.Get("Authorization")), http.StatusBadRequest)
		},
		"302 Found: twind follows no redirect; give the final URL": func(w http.ResponseWriter, r *http.Request) {
			http.Redirect(w, r, "/elsewhere", http.StatusFound)
		},
		"EOF": func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
	} {
		server := httptest.NewServer(handler)
		cfg := config(t, "webhook: {url: 'http://user1:pass1@"+server.Listener.Addr().String()+"/services/T0K3N0123456789?sig=a%2Bb12'}")
		if _, err := Test(t.Context(), cfg, &cfg.Notify[0]); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
		server.Close()
	}
}

func TestAServersWishesAreRead(t *testing.T) {
	_, err := judge(&http.Response{StatusCode: http.StatusRequestEntityTooLarge, Status: "413", Header: http.Header{"Retry-After": {"90"}}, Body: http.NoBody})
	if want := (refusal{text: "413", retryAfter: 90 * time.Second, tooLarge: true}); err != error(want) { //nolint:errorlint // every member counts
		t.Errorf("%#v", err)
	}
}
