package notify

import (
	"cmp"
	"context"
	"crypto/tls"
	"encoding/base64"
	"errors"
	"fmt"
	"net"
	"net/textproto"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"

	"github.com/twind/twind/configs"
)

const (
	mailBytes = 200_000
	// deferralPatience is how long an address that the server puts off may hold up the others.
	// Greylisting is over by then.
	deferralPatience = 10 * time.Minute
)

type mailer struct {
	cfg           *configs.Email
	server        *url.URL
	trust         *tls.Config
	deferredSince time.Time
}

func newMailer(cfg *configs.Email) (*mailer, error) {
	server, urlErr := url.Parse(cfg.URL)
	trust, err := cfg.TLS.Client()
	if err = cmp.Or(urlErr, err); err != nil {
		return nil, err
	}
	trust.ServerName = server.Hostname()
	return &mailer{cfg: cfg, server: server, trust: trust}, nil
}

// mailSecrets lists the password, also as a login sends it.
func mailSecrets(cfg *configs.Email) []string {
	password, onWire := string(cfg.Password), base64.StdEncoding.EncodeToString
	return []string{password, onWire([]byte(password)), onWire([]byte("\x00" + cfg.Username + "\x00" + password))}
}

func (ml *mailer) post(ctx context.Context, m *message) (answer string, err error) {
	letter := mail.NewMsg(mail.WithNoDefaultUserAgent())
	if err := cmp.Or(letter.From(ml.cfg.From), letter.To(ml.cfg.To...)); err != nil {
		return "", err
	}
	letter.Subject(headerText(m.title))
	letter.SetGenHeader("Auto-Submitted", "auto-generated") // so that no out-of-office note answers
	letter.SetBodyString(mail.TypeTextPlain, m.text(mailBytes)+"\n")

	session, err := ml.connect(ctx)
	if err != nil {
		if strings.Contains(err.Error(), "does not support STARTTLS") {
			err = errors.New("the server offers no STARTTLS; if it is a plain relay, set starttls: false")
		}
		return "", err
	}
	defer func() { _ = session.Quit() }() // the mail's fate is settled by then
	refused, err := ml.address(session, letter)
	if err != nil {
		return "", err
	}
	data, err := session.Data()
	if err == nil {
		_, err = letter.WriteTo(data)
	}
	if err == nil {
		err = data.Close()
	}
	if err != nil {
		return "", fmt.Errorf("sending the mail: %w", err)
	}
	if refused != nil {
		return "", fmt.Errorf("%w: %w", errSomeRefused, refused)
	}
	if closer, ok := data.(*smtp.DataCloser); ok {
		answer = closer.ServerResponse()
	}
	return "250 " + answer, nil
}

// connect opens a session, which ends with ctx.
func (ml *mailer) connect(ctx context.Context) (*smtp.Client, error) {
	implicit := ml.server.Scheme == "smtps"
	// go-mail would heed ctx only while it dials, and leave a failed session open.
	dial := func(_ context.Context, network, address string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, network, address)
		if err != nil {
			return nil, err
		}
		context.AfterFunc(ctx, func() { _ = conn.Close() })
		if implicit {
			return tls.Client(conn, ml.trust), nil
		}
		return conn, nil
	}
	port, _ := strconv.Atoi(ml.server.Port()) // the config has checked it
	options := []mail.Option{mail.WithPort(port), mail.WithTimeout(2 * sendTimeout), mail.WithTLSConfig(ml.trust), mail.WithDialContextFunc(dial)}
	if implicit || !ml.cfg.StartTLS {
		options = append(options, mail.WithTLSPolicy(mail.NoTLS))
	}
	if ml.cfg.Username != "" {
		// Servers offer other ways that they cannot check against a hashed password.
		options = append(options, mail.WithOpportunisticSMTPAuth(mail.SMTPAuthPlain, mail.SMTPAuthLogin),
			mail.WithUsername(ml.cfg.Username), mail.WithPassword(string(ml.cfg.Password)))
	}
	client, err := mail.NewClient(ml.server.Hostname(), options...)
	if err != nil {
		return nil, err
	}
	return client.DialToSMTPClientWithContext(ctx)
}

// address names the sender and the recipients. With go-mail's own Send, one wrong address would silence the rest.
func (ml *mailer) address(session *smtp.Client, letter *mail.Msg) (refused, err error) {
	from, fromErr := letter.GetSender(false)
	recipients, err := letter.GetRecipients()
	if err = cmp.Or(fromErr, err); err != nil {
		return nil, err
	}
	if err := session.Mail(from); err != nil {
		return nil, fmt.Errorf("from %s: %w", from, err)
	}
	accepted, deferred := false, false
	for _, to := range recipients {
		if err := session.Rcpt(to); err == nil {
			accepted = true
		} else {
			reply, ok := errors.AsType[*textproto.Error](err)
			refused, deferred = errors.Join(refused, fmt.Errorf("to %s: %w", to, err)), deferred || !ok || reply.Code < 500
		}
	}
	if !deferred {
		ml.deferredSince = time.Time{}
	} else if ml.deferredSince.IsZero() {
		ml.deferredSince = time.Now()
	}
	if !accepted || deferred && time.Since(ml.deferredSince) < deferralPatience {
		return nil, refused
	}
	return refused, nil
}
