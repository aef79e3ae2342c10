package configs

import (
	"cmp"
	"fmt"
	"net"
	"net/mail"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/twind/twind/twin/alarm"
)

// Receiver is somebody who is told of alarms, by mail or by webhook.
type Receiver struct {
	Name    string   `key:"name" required:"true" doc:"The receiver's name. Messages that are not yet sent are stored under it."`
	Email   *Email   `key:"email" doc:"Send mail."`
	Webhook *Webhook `key:"webhook" doc:"Post to a URL."`

	Severity  alarm.Severity `key:"severity" default:"warning" enum:"warning,critical" doc:"The least severity to tell of."`
	Alarms    []alarm.Name   `key:"alarms" doc:"The alarms to tell of. Default: all."`
	Axes      []string       `key:"axes" doc:"The axes to tell of. Default: all."`
	GroupWait time.Duration  `key:"group_wait" default:"20s" min:"1s" max:"24h" doc:"How long the first event waits for others to share its message."`
	Repeat    time.Duration  `key:"repeat" default:"4h" min:"0s" doc:"Time between reminders of alarms that are not acknowledged; 0s for none."`
}

// Email is a mail server, and whom to write to.
type Email struct {
	URL          string   `key:"url" required:"true" doc:"smtp://HOST:587, or smtps://HOST:465 for TLS from the start."`
	From         string   `key:"from" required:"true" doc:"The sender's address."`
	To           []string `key:"to" required:"true" max:"100" doc:"The addresses to write to."`
	Username     string   `key:"username" doc:"The user to log in as. Default: no login."`
	Password     Secret   `key:"password" doc:"The user's password."`
	PasswordFile string   `key:"password_file" doc:"A file that holds the password."`
	StartTLS     bool     `key:"starttls" default:"true" doc:"For smtp://. Set it to false for a plain relay, which has no encryption and no login."`
	TLS          TLS      `key:"tls" doc:"Certificates for the server."`
}

// Webhook is a URL to post messages to.
type Webhook struct {
	URL       Secret `key:"url" doc:"Where to post. It is kept secret, as a password is."`
	URLFile   string `key:"url_file" doc:"A file that holds the URL."`
	Format    string `key:"format" default:"json" enum:"json,ntfy,slack,teams" doc:"The form of the body."`
	Token     Secret `key:"token" doc:"A token to send as Authorization: Bearer."`
	TokenFile string `key:"token_file" doc:"A file that holds the token."`
	TLS       TLS    `key:"tls" doc:"Certificates for https://."`
}

// Wants tells whether an alarm passes the receiver's filters.
func (r *Receiver) Wants(axis string, name alarm.Name, severity alarm.Severity) bool {
	return (r.Severity != alarm.Critical || severity == alarm.Critical) &&
		(r.Alarms == nil || slices.Contains(r.Alarms, name)) && (r.Axes == nil || slices.Contains(r.Axes, axis))
}

func (r *Receiver) validate() error {
	switch {
	case (r.Email == nil) == (r.Webhook == nil):
		return badKey("", "needs either email or webhook; for both, make two receivers")
	case r.Repeat > 0 && r.Repeat < time.Second:
		return badKey("repeat", "must be at least 1s, or 0s for no reminders")
	}
	var names []string
	severities := map[alarm.Name]alarm.Severity{}
	for _, rule := range alarm.Rules() {
		names, severities[rule.Name] = append(names, string(rule.Name)), rule.Severity
	}
	for _, name := range r.Alarms {
		if severity, known := severities[name]; !known {
			return badKey("alarms", "no alarm is named %q; %s", name, suggest(string(name), names))
		} else if r.Severity == alarm.Critical && severity != alarm.Critical {
			return badKey("alarms", "%s is a %s, so severity: critical would keep it out; remove one of the two", name, severity)
		}
	}
	return checkName("name", r.Name)
}

// validate gives the URL its port. It never quotes it in an error, as it may hold a password.
func (e *Email) validate() error {
	server, err := url.Parse(strings.TrimSpace(e.URL))
	if err != nil || server.Scheme != "smtp" && server.Scheme != "smtps" || server.Hostname() == "" || strings.ContainsAny(e.URL, "@?#") || len(server.Path) > 1 {
		return badKey("url", "must look like smtp://host:587 or smtps://host:465; the login goes in username and password")
	}
	implicit, usualPort := server.Scheme == "smtps", "587"
	if implicit {
		usualPort = "465"
	} else if !e.StartTLS {
		usualPort = "25"
	}
	port := cmp.Or(server.Port(), usualPort)
	e.URL = server.Scheme + "://" + net.JoinHostPort(server.Hostname(), port)
	switch number, err := strconv.ParseUint(port, 10, 16); {
	case err != nil || number == 0:
		return badKey("url", "its port must be from 1 to 65535")
	case !implicit && number == 465:
		return badKey("url", "port 465 has TLS from the start; write smtps://")
	case (e.Username == "") != (e.Password == ""):
		return badKey("", "a login needs both username and password")
	case !implicit && !e.StartTLS && (e.Username != "" || e.TLS != TLS{}):
		return badKey("starttls", "false sends all in the clear, so it allows no login and no tls; remove them, or it")
	}
	if _, err := mail.ParseAddress(e.From); err != nil {
		return badKey("from", "%q is not a mail address; write it like twind@plant.example", e.From)
	}
	for _, to := range e.To {
		if _, err := mail.ParseAddress(to); err != nil {
			return badKey("to", "%q is not one mail address; write a list like [a@plant.example, b@plant.example]", to)
		}
	}
	return nil
}

func (w *Webhook) validate() error {
	w.URL = Secret(strings.TrimSpace(string(w.URL)))
	switch target, err := url.Parse(string(w.URL)); {
	case w.URL == "":
		return badKey("url", "is missing; give it, or a url_file that holds it")
	case err != nil || target.Hostname() == "" || target.Scheme != "http" && target.Scheme != "https":
		return badKey("url", "must look like https://host/path")
	case target.Scheme == "http" && w.TLS != TLS{}:
		return badKey("url", "must start with https:// for tls to have any effect")
	case w.Format == "ntfy" && len(target.Path) <= 1:
		return badKey("url", "must end with the topic, like https://ntfy.sh/TOPIC")
	case strings.ContainsFunc(string(w.Token), unicode.IsControl):
		return badKey("token", "holds a line break or another control character; remove it")
	}
	return nil
}

func (c *Config) checkReceivers() error {
	axes := make([]string, len(c.Axes))
	for i := range axes {
		axes[i] = c.Axes[i].Name
	}
	for i, r := range c.Notify {
		path := fmt.Sprintf("notify[%d]", i)
		if first := slices.IndexFunc(c.Notify, func(other Receiver) bool { return other.Name == r.Name }); first < i {
			return badKey(path+".name", "notify[%d] is named %q too; each receiver needs its own name", first, r.Name)
		}
		for _, axis := range r.Axes {
			if !slices.Contains(axes, axis) {
				return badKey(path+".axes", "no axis is named %q; %s", axis, suggest(axis, axes))
			}
		}
	}
	return nil
}
