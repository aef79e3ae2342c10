package web

import (
	"cmp"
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
	"base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'; trusted-types 'none'; frame-ancestors "

// tokenHeader carries the token where a proxy's login takes up Authorization.
const tokenHeader = "Twind-Token"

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
	policy   string
	origins  http.CrossOriginProtection
}

func newGuard(cfg *configs.HTTP, loopback bool) *guard {
	g := &guard{cfg: cfg, loopback: loopback, policy: contentPolicy + cmp.Or(strings.Join(cfg.FramedBy, " "), "'none'")}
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
		header.Set("Content-Security-Policy", g.policy)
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
	case g.cfg.Open && g.knows(r.Host), g.loopback && isLocal(r.Host) && !isProxied(r) && !g.fromProxiedPage(r):
		return free
	}
	return readOnly
}

// allow says why a request may not act.
func (g *guard) allow(r *http.Request) error {
	if g.origins.Check(r) != nil && !g.fromProxiedPage(r) {
		return refuse(http.StatusForbidden, "a page from another origin may not act; behind a reverse proxy, add the proxy's name to http.hosts")
	}
	switch access := g.access(r); {
	case access == withToken && !g.hasToken(r):
		status := http.StatusUnauthorized
		if _, _, loggedIn := r.BasicAuth(); loggedIn {
			status = http.StatusForbidden // a browser would take 401 for the proxy's, and forget its login
		}
		return refuse(status, "the token is missing or wrong; it is http.token in the daemon's config")
	case access == readOnly && g.cfg.Open:
		return unknownHost(r)
	case access == readOnly:
		return refuse(http.StatusForbidden, "off loopback this daemon is read-only; set http.token_file in its config, or http.open: true")
	}
	return nil
}

// fromProxiedPage knows twind's own page behind a proxy on plain HTTP. There a
// browser sends no Sec-Fetch-Site, and the proxy may change Host or drop its port.
// Another page on the proxy's machine still cannot act: a browser sends JSON
// to another origin only after a CORS preflight, which twind never grants.
func (g *guard) fromProxiedPage(r *http.Request) bool {
	origin, err := url.Parse(r.Header.Get("Origin"))
	if err != nil || r.Header.Get("Sec-Fetch-Site") != "" || r.Header.Get("Content-Type") != "application/json" {
		return false
	}
	name := bareHost(origin.Host)
	otherPort := name == bareHost(r.Host) && (&url.URL{Host: r.Host}).Port() != ""
	return !otherPort && slices.ContainsFunc(g.cfg.Hosts, func(listed string) bool { return bareHost(listed) == name })
}

func (g *guard) hasToken(r *http.Request) bool {
	token := r.Header.Get(tokenHeader)
	if scheme, bearer, _ := strings.Cut(r.Header.Get("Authorization"), " "); token == "" && strings.EqualFold(scheme, "Bearer") {
		token = bearer
	}
	// Digests are of one length, so the time taken tells nothing of the token's.
	got, want := sha256.Sum256([]byte(token)), sha256.Sum256([]byte(g.cfg.Token))
	return subtle.ConstantTimeCompare(got[:], want[:]) == 1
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
