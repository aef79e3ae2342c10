package opcuain

import (
	"context"
	"crypto/sha1"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/gopcua/opcua"
	"github.com/gopcua/opcua/ua"
	"github.com/gopcua/opcua/uapolicy"
)

const (
	// A server that is there lists its endpoints at once, so a dead link is given up early.
	discoveryTimeout = 3 * time.Second
	// A small PLC needs seconds for the keys of a handshake.
	loginTimeout = 15 * time.Second
	// A PLC has few sessions, so one that was cut off should end soon.
	sessionTimeout = 20 * time.Second
	goodbye        = 500 * time.Millisecond
)

var modes = map[string]ua.MessageSecurityMode{
	"none": ua.MessageSecurityModeNone, "sign": ua.MessageSecurityModeSign, "sign-encrypt": ua.MessageSecurityModeSignAndEncrypt,
}

// policies are those that twind speaks, the weakest first.
var policies = []string{
	ua.SecurityPolicyURINone, ua.SecurityPolicyURIBasic128Rsa15, ua.SecurityPolicyURIBasic256,
	ua.SecurityPolicyURIAes128Sha256RsaOaep, ua.SecurityPolicyURIAes256Sha256RsaPss, ua.SecurityPolicyURIBasic256Sha256,
}

// newClient finds the server's endpoint, and checks who it is. lost is called if the connection breaks.
func (s *Server) newClient(ctx context.Context, lost func()) (*opcua.Client, error) {
	ctx, cancel := context.WithTimeout(ctx, discoveryTimeout)
	defer cancel()
	endpoints, err := opcua.GetEndpoints(ctx, s.cfg.URL)
	if ctx.Err() != nil || errors.Is(err, os.ErrDeadlineExceeded) {
		return nil, fmt.Errorf("the server gave no answer in %v", discoveryTimeout)
	} else if errors.Is(err, io.EOF) {
		return nil, errLost
	} else if err != nil {
		return nil, err
	}
	endpoint, err := s.choose(endpoints)
	if err != nil {
		return nil, err
	}
	options := []opcua.Option{
		opcua.ApplicationName("twind"), opcua.SessionName(s.identity.name()), opcua.SessionTimeout(sessionTimeout),
		opcua.RequestTimeout(loginTimeout), opcua.AutoReconnect(false),
		opcua.StateChangedFunc(func(state opcua.ConnState) {
			if state == opcua.Disconnected {
				lost()
			}
		}),
		opcua.SecurityFromEndpoint(endpoint, s.login()),
	}
	if s.cfg.Username != "" {
		options = append(options, opcua.AuthUsername(s.cfg.Username, string(s.cfg.Password)))
	}
	if s.cfg.Security != "none" {
		certificate, key, err := s.identity.load()
		if err != nil {
			return nil, err
		}
		options = append(options, opcua.Certificate(certificate), opcua.PrivateKey(key))
	}
	if err := s.checkFingerprint(endpoint.ServerCertificate); err != nil {
		return nil, err
	}
	// By our URL, as the endpoint's own often has a name that only the PLC knows.
	return opcua.NewClient(s.cfg.URL, options...)
}

func (s *Server) login() ua.UserTokenType {
	if s.cfg.Username != "" {
		return ua.UserTokenTypeUserName
	}
	return ua.UserTokenTypeAnonymous
}

// choose never settles for less security than the config asks for.
func (s *Server) choose(endpoints []*ua.EndpointDescription) (best *ua.EndpointDescription, err error) {
	rank := func(e *ua.EndpointDescription) int { return slices.Index(policies, e.SecurityPolicyURI) }
	var offered []string
	for _, e := range endpoints {
		for name, mode := range modes {
			if e.SecurityMode == mode && rank(e) >= 0 && (rank(e) == 0) == (name == "none") {
				offered = append(offered, name)
				if name == s.cfg.Security && (best == nil || rank(e) > rank(best)) {
					best = e
				}
			}
		}
	}
	switch slices.Sort(offered); {
	case best == nil:
		return nil, fmt.Errorf("the server does not offer security: %s; it offers %q", s.cfg.Security, slices.Compact(offered))
	case slices.ContainsFunc(best.UserIdentityTokens, func(t *ua.UserTokenPolicy) bool { return t.TokenType == s.login() }):
		return best, nil
	case s.cfg.Username != "":
		return nil, errors.New("the server takes no user name; leave username and password out")
	case len(best.UserIdentityTokens) == 0:
		return best, nil
	}
	return nil, errors.New("the server wants a login; set username and password")
}

// checkFingerprint stands in for the library, which trusts any certificate. The
// channel is then made with this one's key, so only its owner can answer.
func (s *Server) checkFingerprint(chain []byte) error {
	pinned := s.cfg.ServerFingerprint
	if pinned == "" && s.cfg.Security == "none" {
		return nil
	}
	certificate, err := uapolicy.ParseCertificate(chain)
	if err != nil {
		return fmt.Errorf("the server's certificate: %w", err)
	}
	met, thumbprint := fmt.Sprintf("%X", sha256.Sum256(certificate.Raw)), fmt.Sprintf("%X", sha1.Sum(certificate.Raw))
	switch pinned {
	case met, thumbprint:
		return nil
	case "":
		return fmt.Errorf("the server is not trusted yet; if its certificate %q, with the SHA-1 thumbprint %s, is the PLC's, set server_fingerprint: %s",
			certificate.Subject.CommonName, thumbprint, met)
	}
	return fmt.Errorf("the server's certificate %q has the fingerprint %s, but server_fingerprint is %s; change it only if the PLC was given a new certificate",
		certificate.Subject.CommonName, met, pinned)
}

func (s *Server) connect(ctx context.Context, client *opcua.Client) error {
	ctx, cancel := context.WithTimeout(ctx, loginTimeout)
	defer cancel()
	err := client.Connect(ctx)
	status, _ := errors.AsType[ua.StatusCode](err)
	switch name := statusName(status); {
	case err == nil:
		return nil
	case status == ua.StatusBadUserAccessDenied || strings.HasPrefix(name, "BadIdentityToken"):
		return fmt.Errorf("the server refused the login: %s; check username and password", name)
	case s.cfg.Security != "none" && (errors.Is(err, io.EOF) || errors.Is(context.Cause(ctx), errLost) ||
		status == ua.StatusBadSecurityChecksFailed || strings.HasPrefix(name, "BadCertificate")):
		return fmt.Errorf("the server ended the handshake, as it does when it does not trust twind; add %s to its trusted certificates", s.identity.certificatePath())
	}
	return err
}

func disconnect(ctx context.Context, client *opcua.Client) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), goodbye)
	defer cancel()
	client.Close(ctx)
}
