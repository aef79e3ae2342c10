package notify

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
	"unicode"

	"github.com/twind/twind/configs"
)

const sendTimeout = 30 * time.Second

// errSomeRefused is wrapped by the error of a message that went out, but not to all.
var errSomeRefused = errors.New("sent, but not to all")

// carrier takes messages to one server. Nothing that it returns holds a secret.
type carrier struct {
	post    func(context.Context, *message) (answer string, err error)
	secrets []string
}

func newCarrier(r *configs.Receiver) (carrier, error) {
	if r.Email != nil {
		ml, err := newMailer(r.Email)
		return carrier{ml.post, mailSecrets(r.Email)}, err
	}
	return newWebhook(r.Webhook)
}

// refusal is a failure, with what the server asks of the next try.
type refusal struct {
	text       string
	cause      error
	retryAfter time.Duration
	tooLarge   bool
}

func (r refusal) Error() string { return r.text }

// Is stands in for Unwrap, which would hand out the cause's text.
func (r refusal) Is(target error) bool { return errors.Is(r.cause, target) }

func (c carrier) send(ctx context.Context, m *message) (answer string, err error) {
	ctx, cancel := context.WithTimeout(ctx, sendTimeout)
	defer cancel()
	if answer, err = c.post(ctx, m); err == nil {
		return c.fitToShow(answer), nil
	}
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		err = fmt.Errorf("no answer in %s: %w", sendTimeout, err)
	}
	refused, _ := errors.AsType[refusal](err)
	refused.text, refused.cause = c.fitToShow(err.Error()), err
	return "", refused
}

var word = regexp.MustCompile(`[^\s"<>]+`)

// fitToShow makes a server's text one short line. Servers quote what they were
// sent, also cut or encoded, so it hides each word that has a piece of a secret.
func (c carrier) fitToShow(text string) string {
	const shortestSecret, pieceBytes, longestLine = 3, 8, 400
	secrets := word.FindAllString(strings.Join(c.secrets, " "), -1)
	return cut(oneLine(word.ReplaceAllStringFunc(text, func(w string) string {
		for _, secret := range secrets {
			for n := min(len(secret), pieceBytes); n >= shortestSecret && len(secret) >= n; secret = secret[1:] {
				if strings.Contains(w, secret[:n]) {
					return "..."
				}
			}
		}
		return w
	})), longestLine)
}

func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || unicode.IsControl(r) || r == '\u2028' || r == '\u2029' }), " ")
}

func cut(text string, mostBytes int) string {
	if len(text) > mostBytes {
		return strings.ToValidUTF8(text[:mostBytes-len("...")], "") + "..."
	}
	return strings.ToValidUTF8(text, "")
}

// headerText encodes text after RFC 2047. Unlike package mime, it also encodes text that only looks encoded.
func headerText(text string) string {
	if !strings.Contains(text, "=?") && !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' }) {
		return text
	}
	const wordBytes = 33 // so that a word fits on the line of "Subject:"
	var words []string
	for text = strings.ToValidUTF8(text, ""); text != ""; {
		part := strings.ToValidUTF8(text[:min(len(text), wordBytes)], "")
		words, text = append(words, "=?UTF-8?B?"+base64.StdEncoding.EncodeToString([]byte(part))+"?="), text[len(part):]
	}
	return strings.Join(words, " ")
}
