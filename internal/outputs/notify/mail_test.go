//go:build integration

package notify

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/twind/twind/internal/tests/rig"
)

func TestMailOnEachKindOfServer(t *testing.T) {
	const login = "username: twind, tls: {ca_file: CA}, password: "
	for mode, cases := range map[string]map[string]string{
		"starttls": {
			"url: 'smtp://ADDR', " + login + rig.MailPassword: "250 queued",
			"url: 'smtp://ADDR', " + login + "wrong-word":     "535",
			"url: 'smtp://ADDR', tls: {ca_file: CA}":          "530",
			"url: 'smtp://ADDR'":                              "unknown authority",
		},
		"smtps": {"url: 'smtps://ADDR', " + login + rig.MailPassword: "250 queued"},
		"plain": {"url: 'smtp://ADDR', starttls: false": "250 queued", "url: 'smtp://ADDR'": "set starttls: false"},
	} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			server := rig.Aiosmtpd(t, mode)
			for keys, want := range cases {
				cfg := config(t, "email: {from: 'Säge <twind@plant.test>', to: shift@plant.test, "+strings.NewReplacer("ADDR", server.Addr, "CA", server.CA).Replace(keys)+"}")
				c, _ := newCarrier(&cfg.Notify[0])
				if got := fmt.Sprintln(c.send(t.Context(), oddMessage(cfg, 1))); !strings.Contains(got, want) {
					t.Errorf("%s: got %s, want %s", keys, got, want)
				}
			}
			inbox := server.Inbox()
			if len(inbox) != 1 || inbox[0].Headers["Subject"] != oddTitle || inbox[0].Headers["Bcc"] != "" || inbox[0].Headers["Date"] == "" ||
				!strings.Contains(inbox[0].Text, "\n- "+oddName) || !strings.HasSuffix(inbox[0].Text, oddLink+"\n") {
				t.Errorf("%+v", inbox)
			}
		})
	}
}

func TestOneBadAddressDoesNotSilenceTheOthers(t *testing.T) {
	t.Parallel()
	server := rig.Aiosmtpd(t, "plain")
	for _, c := range []struct {
		to, says string
		sent     bool
	}{
		{"nobody@x, shift@x", "nobody@x>: 550", true},
		{"nobody@x", "550", false},
		{"later@x, shift@x", "450", false},
	} {
		cfg := config(t, "email: {url: 'smtp://"+server.Addr+"', starttls: false, from: twind@x, to: ["+c.to+"]}")
		if _, err := Test(t.Context(), cfg, &cfg.Notify[0]); !strings.Contains(fmt.Sprint(err), c.says) || errors.Is(err, errSomeRefused) != c.sent {
			t.Errorf("to %s: %v", c.to, err)
		}
	}
	cfg := config(t, "email: {url: 'smtp://"+server.Addr+"', starttls: false, from: twind@x, to: [later@x, shift@x]}")
	ml, _ := newMailer(cfg.Notify[0].Email)
	_, _ = ml.post(t.Context(), oddMessage(cfg, 1))
	ml.deferredSince = ml.deferredSince.Add(-deferralPatience)
	if _, err := ml.post(t.Context(), oddMessage(cfg, 1)); !errors.Is(err, errSomeRefused) {
		t.Errorf("an address that is always put off: %v", err)
	}
	if inbox := server.Inbox(); len(inbox) != 2 || !slices.Equal(slices.Concat(inbox[0].To, inbox[1].To), []string{"shift@x", "shift@x"}) {
		t.Errorf("%+v", inbox)
	}
}
