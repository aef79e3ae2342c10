package configs

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestReceiversThatCannotWorkAreRefused(t *testing.T) {
	const hook, people = "webhook: {url: 'https://h/hush'}", "from: a@x, to: b@x"
	for keys, want := range map[string]string{
		"severity: critical":                          "needs either email or webhook",
		hook + "}, {name: a, " + hook:                 `notify[1].name: notify[0] is named "a" too`,
		hook + ", alarms: [overspeeed]":               "did you mean overspeed?",
		hook + ", axes: [nowhere]":                    `no axis is named "nowhere"`,
		hook + ", alarms: [slip], severity: critical": "would keep it out",
		"webhook: {}":                                 "webhook.url: is missing",
		"webhook: {url: h/hush}":                      "webhook.url: must look like",
		"webhook: {url: 'https://h/%zzhush'}":         "webhook.url: must look like",
		"webhook: {url: 'https://h/', format: ntfy}":  "must end with the topic",

		"email: {url: 'smtp://me:hush@m', " + people + "}":                                     "the login goes in username and password",
		"email: {url: 'smtp://m:465', " + people + "}":                                         "write smtps://",
		"email: {url: 'smtp://m', password: hush, " + people + "}":                             "needs both username and password",
		"email: {url: 'smtp://m', starttls: no, username: me, password: hush, " + people + "}": "allows no login",
		"email: {url: 'smtp://m', from: a@x, to: 'b@x; c@x'}":                                  "is not one mail address",
		`email: {url: 'smtp://m', from: "a@x\r\nBcc: c@x", to: b@x}`:                           "is not a mail address",
	} {
		_, err := Parse("twind.yaml", []byte(minimal+"notify: [{name: a, "+keys+"}]"))
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hush") {
			t.Errorf("%s: got %v, want %q and no secret", keys, err, want)
		}
	}
}

func TestAMailServerGetsItsUsualPort(t *testing.T) {
	for keys, want := range map[string]string{
		"url: 'smtp://m'": "smtp://m:587", "url: 'SMTPS://m/'": "smtps://m:465", "url: 'smtp://m', starttls: false": "smtp://m:25",
	} {
		if got := parsed(t, "twind.yaml", minimal+"notify: [{name: a, email: {from: a@x, to: b@x, "+keys+"}}]").Notify[0].Email.URL; got != want {
			t.Errorf("%s became %s", keys, got)
		}
	}
}

func TestAWebhooksURLIsASecret(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "hook"), []byte("\ufeffhttps://h/hush\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	hook := parsed(t, filepath.Join(dir, "twind.yaml"), minimal+"notify: [{name: a, webhook: {url_file: hook}}]").Notify[0].Webhook
	if hook.URL != "https://h/hush" || strings.Contains(fmt.Sprintf("%+v", hook), "hush") {
		t.Errorf("the URL is %q, and prints as %+v", string(hook.URL), hook)
	}
}
