package notify

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

// chatBytes keeps a text within ntfy's 4096 bytes and Slack's 4000 characters, and its card within Teams' 28 kB.
const chatBytes = 3500

func newWebhook(cfg *configs.Webhook) (carrier, error) {
	trust, err := cfg.TLS.Client()
	client := &http.Client{
		Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: trust, DisableKeepAlives: true},
		// A redirect turns a POST into a GET, whose success would lose the message.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	post := func(ctx context.Context, m *message) (string, error) {
		header := http.Header{"Content-Type": {"application/json"}, "User-Agent": {"twind"}}
		if cfg.Token != "" {
			header.Set("Authorization", "Bearer "+string(cfg.Token))
		}
		request, err := http.NewRequestWithContext(ctx, http.MethodPost, string(cfg.URL), bytes.NewReader(formats[cfg.Format](m, header)))
		if err != nil {
			return "", errors.New("the URL is not valid")
		}
		request.Header = header
		response, err := client.Do(request)
		if withURL, ok := errors.AsType[*url.Error](err); ok {
			return "", withURL.Err
		}
		defer response.Body.Close()
		return judge(response)
	}
	return carrier{post, webhookSecrets(cfg)}, err
}

func judge(response *http.Response) (answer string, err error) {
	if response.StatusCode/100 == 2 {
		return response.Status, nil
	}
	why, _ := io.ReadAll(io.LimitReader(response.Body, 1024)) // the status says enough without it
	if response.StatusCode/100 == 3 {
		why = []byte("twind follows no redirect; give the final URL")
	}
	seconds, _ := strconv.Atoi(response.Header.Get("Retry-After"))
	return "", refusal{
		text:       strings.TrimSuffix(response.Status+": "+string(why), ": "),
		retryAfter: time.Duration(min(seconds, 3600)) * time.Second,
		tooLarge:   response.StatusCode == http.StatusRequestEntityTooLarge,
	}
}

// webhookSecrets lists the token, and each part of the URL but its host.
func webhookSecrets(cfg *configs.Webhook) []string {
	secrets := []string{string(cfg.Token)}
	if target, err := url.Parse(string(cfg.URL)); err == nil {
		query, _ := url.QueryUnescape(target.RawQuery)
		secrets = append(secrets, strings.FieldsFunc(strings.Join([]string{target.Path, target.EscapedPath(), target.RawQuery, query}, "/"),
			func(r rune) bool { return strings.ContainsRune("/&=", r) })...)
		if password, _ := target.User.Password(); target.User != nil {
			login := target.User.Username()
			secrets = append(secrets, login, password, base64.StdEncoding.EncodeToString([]byte(login+":"+password)))
		}
	}
	return secrets
}

type object = map[string]any

// formats give a message's body, and may change the headers. None lets the receiver read its text as markup.
var formats = map[string]func(*message, http.Header) []byte{
	"json": func(m *message, _ http.Header) []byte {
		return encode(object{
			"node": m.node, "title": m.title, "text": m.text(chatBytes), "url": m.link, "severity": m.severity(), "test": m.test,
			"events": append([]twin.Event{}, m.events...), "reminders": append([]twin.Alarm{}, m.reminders...),
		})
	},
	"ntfy": func(m *message, header http.Header) []byte {
		header.Set("Content-Type", "text/plain; charset=utf-8")
		header.Set("X-Title", headerText(m.title))
		header.Set("X-Priority", map[alarm.Severity]string{alarm.Critical: "5", alarm.Warning: "4", "": "3"}[m.severity()])
		if m.link != "" {
			header.Set("X-Click", m.link)
		}
		return []byte(m.text(chatBytes))
	},
	"slack": func(m *message, _ http.Header) []byte {
		escape := strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")
		return encode(object{"text": escape.Replace(m.title + "\n\n" + m.text(chatBytes)), "mrkdwn": false, "unfurl_links": false})
	},
	"teams": func(m *message, _ http.Header) []byte {
		// A TextBlock would be read as Markdown; a TextRun is not.
		block := func(text, weight, spacing string) object {
			return object{"type": "RichTextBlock", "spacing": spacing, "inlines": []object{{"type": "TextRun", "text": text, "weight": weight}}}
		}
		body := []object{block(m.title, "Bolder", "None")}
		for paragraph := range strings.SplitSeq(strings.TrimSuffix(m.text(chatBytes), "\n\n"+m.link), "\n\n") {
			spacing := "Medium"
			for line := range strings.SplitSeq(paragraph, "\n") {
				body, spacing = append(body, block(line, "Default", spacing)), "None"
			}
		}
		card := object{"$schema": "http://adaptivecards.io/schemas/adaptive-card.json", "type": "AdaptiveCard", "version": "1.2", "body": body}
		if m.link != "" {
			card["actions"] = []object{{"type": "Action.OpenUrl", "title": "Open the page", "url": m.link}}
		}
		return encode(object{"type": "message", "attachments": []object{{"contentType": "application/vnd.microsoft.card.adaptive", "contentUrl": nil, "content": card}}})
	},
}

func encode(body object) []byte {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(body) // only a NaN could fail, and neither events nor alarms hold one
	return text.Bytes()
}
