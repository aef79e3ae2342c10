package web

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/twind/twind/configs"
)

// The page may load only its own files, and can turn no string into markup.
const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// access is what a client needs in order to act.
type access string

const (
	free      access = "free"
	withToken access = "token"
	readOnly  access = "read-only"
)

// guard decides who may read and who may act.
type guard struct {
	cfg      *configs.HTTP
	loopback bool
	names    []string // that are known to mean this machine
	origins  http.CrossOriginProtection
}

func newGuard(cfg *configs.HTTP, loopback bool) *guard {
	g := &guard{cfg: cfg, loopback: loopback}
	for _, name := range cfg.Hosts {
		g.names = append(g.names, bareHost(name))
	}
	if name, err := os.Hostname(); err == nil {
		g.names = append(g.names, bareHost(name), bareHost(name)+".local")
	}
	return g
}

// protect sets the headers of every answer, and keeps a page that has pointed
// its own DNS name at loopback from reading anything.
func (g *guard) protect(next http.Handler) http.Handler {
	return route(func(w http.ResponseWriter, r *http.Request) error {
		header := w.Header()
		header.Set("Content-Security-Policy", contentPolicy)
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "same-origin")
		header.Set("Cache-Control", "no-store")
		if g.loopback && !g.knows(r.Host) {
			return unknownHost(r)
		}
		next.ServeHTTP(w, r)
		return nil
	})
}

func (g *guard) access(r *http.Request) access {
	switch {
	case g.cfg.Token != "":
		return withToken
	case g.cfg.Open && g.knows(r.Host), g.loopback && isLocal(r.Host) && !isProxied(r):
		return free
	}
	return readOnly
}

// allow says why a request may not act.
func (g *guard) allow(r *http.Request) error {
	if g.origins.Check(r) != nil {
		return refuse(http.StatusForbidden, "a page from another origin may not act")
	}
	switch access := g.access(r); {
	case access == withToken && !g.hasToken(r):
		return refuse(http.StatusUnauthorized, "the token is missing or wrong; it is http.token in the daemon's config")
	case access == readOnly && g.cfg.Open:
		return unknownHost(r)
	case access == readOnly:
		return refuse(http.StatusForbidden, "off loopback this daemon is read-only; set http.token_file in its config, or http.open: true")
	}
	return nil
}

func (g *guard) hasToken(r *http.Request) bool {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	// Digests are of one length, so the time taken tells nothing of the token's.
	got, want := sha256.Sum256([]byte(token)), sha256.Sum256([]byte(g.cfg.Token))
	return strings.EqualFold(scheme, "Bearer") && subtle.ConstantTimeCompare(got[:], want[:]) == 1
}

// knows tells whether host is one that a stranger's DNS cannot supply.
func (g *guard) knows(host string) bool {
	_, err := netip.ParseAddr(bareHost(host))
	return err == nil || host == "" || isLocal(host) || slices.Contains(g.names, bareHost(host))
}

func isLocal(host string) bool {
	address, _ := netip.ParseAddr(bareHost(host))
	return address.IsLoopback() || bareHost(host) == "localhost"
}

// isProxied tells whether a request reached loopback from somewhere else.
func isProxied(r *http.Request) bool {
	return r.Header.Get("Forwarded") != "" || r.Header.Get("X-Forwarded-For") != "" || r.Header.Get("X-Real-Ip") != ""
}

func bareHost(host string) string {
	return strings.ToLower(strings.TrimSuffix((&url.URL{Host: host}).Hostname(), "."))
}

func unknownHost(r *http.Request) error {
	return refuse(http.StatusForbidden, "%q is not a name of this daemon; use its address, or add the name to http.hosts", bareHost(r.Host))
}
