// Package client operates a running daemon over its HTTP API.
package client

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/design"
	"github.com/twind/twind/twin"
)

// patience is how long the daemon may take over anything but a backup.
const patience = 15 * time.Second

// ErrBadRequest is wrapped by errors that are the caller's to mend, such as an unknown axis.
var ErrBadRequest = errors.New("bad request")

type badRequest string

func (e badRequest) Error() string { return string(e) }
func (badRequest) Unwrap() error   { return ErrBadRequest }

// Client talks to one daemon.
type Client struct {
	base  *url.URL
	token configs.Secret
	http  http.Client
	query string // of every request
}

// New takes a URL, or a host and port as http.listen has them.
func New(address string, token configs.Secret) (*Client, error) {
	if !strings.Contains(address, "://") {
		address = "http://" + address
	}
	base, err := url.Parse(address)
	if err != nil || base.Host == "" || base.Scheme != "http" && base.Scheme != "https" {
		return nil, errors.New("not a daemon's address; write it like http://127.0.0.1:8080")
	}
	if base.Hostname() == "" || net.ParseIP(base.Hostname()).IsUnspecified() {
		base.Host = net.JoinHostPort("127.0.0.1", base.Port())
	}
	base.RawQuery, base.Fragment = "", ""
	return &Client{base: base, token: token, http: http.Client{
		// With no proxy and no redirect, the token goes to this address alone.
		Transport:     &http.Transport{DisableKeepAlives: true, DialContext: (&net.Dialer{Timeout: patience}).DialContext},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}, nil
}

// Plan asks whether the daemon's axes last.
func (c *Client) Plan(ctx context.Context, q design.Question) (plans design.Plans, err error) {
	asking := Client{base: c.base, http: c.http}
	asking.query = url.Values{"hours": {q.Hours}, "until": {q.Until}, "hours_per_day": {q.HoursPerDay}, "reliability": {q.Reliability}}.Encode()
	err = asking.call(ctx, http.MethodGet, nil, &plans, "plan")
	return plans, err
}

// Do carries out a command, and gives the axis as it then is.
func (c *Client) Do(ctx context.Context, axis string, command twin.Command) (state twin.State, err error) {
	body, err := json.Marshal(command)
	if err != nil {
		return state, err
	}
	err = c.call(ctx, http.MethodPost, body, &state, "axes", axis, "actions")
	return state, err
}

func (c *Client) call(ctx context.Context, method string, body []byte, result any, path ...string) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	answer, err := c.send(ctx, method, body, path...)
	if err != nil {
		return err
	}
	defer answer.Close()
	if err := json.NewDecoder(answer).Decode(result); err != nil {
		return c.stranger(err.Error())
	}
	return nil
}

// send returns the body of a good answer.
func (c *Client) send(ctx context.Context, method string, body []byte, path ...string) (io.ReadCloser, error) {
	target := c.base.JoinPath("api", "v1")
	for _, part := range path {
		if strings.Trim(part, ".") == "" {
			return nil, badRequest(fmt.Sprintf("no axis %q", part))
		}
		target = target.JoinPath(url.PathEscape(part))
	}
	target.RawQuery = c.query
	request, err := http.NewRequestWithContext(ctx, method, target.String(), bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	if method == http.MethodPost {
		request.Header.Set("Content-Type", "application/json")
		switch {
		case c.token == "":
		case c.base.User != nil: // a proxy's login, which takes up Authorization
			request.Header.Set("Twind-Token", string(c.token))
		default:
			request.Header.Set("Authorization", "Bearer "+string(c.token))
		}
	}
	response, err := c.http.Do(request)
	if err != nil {
		return nil, c.unreachable(errors.Unwrap(err))
	}
	if response.StatusCode != http.StatusOK {
		defer response.Body.Close()
		return nil, c.refusal(response)
	}
	return response.Body, nil
}

func (c *Client) unreachable(err error) error {
	if cause, ok := errors.AsType[*net.OpError](err); ok && cause.Op == "dial" {
		return fmt.Errorf("the daemon is not running at %s (%w); start it with `twind run`, or say where it is with --config or --url", c.base.Redacted(), cause.Err)
	}
	return fmt.Errorf("the daemon at %s gave no answer: %w", c.base.Redacted(), err)
}

func (c *Client) refusal(response *http.Response) error {
	var answer struct{ Error string }
	if json.NewDecoder(io.LimitReader(response.Body, 1<<16)).Decode(&answer) != nil || answer.Error == "" {
		if response.StatusCode == http.StatusUnauthorized {
			return fmt.Errorf("a proxy at %s wants its own login; give it as --url http://USER:PASSWORD@HOST", c.base.Redacted())
		}
		return c.stranger(response.Status)
	}
	switch response.StatusCode {
	case http.StatusBadRequest, http.StatusNotFound, http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity:
		return badRequest(answer.Error)
	case http.StatusUnauthorized:
		return fmt.Errorf("%s; give it with --config, --token-file or TWIND_HTTP_TOKEN", answer.Error)
	}
	return errors.New(answer.Error)
}

func (c *Client) stranger(detail string) error {
	return fmt.Errorf("what answers at %s does not seem to be twind (%s); check http.listen or --url", c.base.Redacted(), detail)
}
