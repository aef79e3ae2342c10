package configs

import (
	"net"
	"net/url"
	"regexp"
	"strconv"
	"strings"
)

// HTTP is the listener for the page, the API and the metrics.
type HTTP struct {
	Listen    string   `key:"listen" default:"127.0.0.1:8080" doc:"The address to listen on."`
	Token     Secret   `key:"token" doc:"The password for actions and backups. If the server listens to other computers and has no token, it refuses both, unless open is true."`
	TokenFile string   `key:"token_file" doc:"A file that holds the token."`
	Open      bool     `key:"open" doc:"Let anyone who can reach the port act and take backups, with no token."`
	Hosts     []string `key:"hosts" doc:"DNS names that this daemon is reached by, besides localhost and its host name. List a reverse proxy's name or address too."`
	FramedBy  []string `key:"framed_by" doc:"Sites that may show the page in a frame, such as https://scada.plant.example:8043."`
	PublicURL string   `key:"public_url" doc:"Where people open the page, for the links in notifications. Default: the address of listen, with the host name in place of 0.0.0.0."`
}

func (h *HTTP) validate() error {
	_, port, err := net.SplitHostPort(h.Listen)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return badKey("listen", "%q is not an address and a port; write it like 127.0.0.1:8080", h.Listen)
	}
	if strings.ContainsFunc(string(h.Token), func(r rune) bool { return r <= ' ' || r > '~' }) {
		return badKey("token", "only ASCII letters, digits and punctuation fit in a header; `openssl rand -hex 16` makes a good token")
	}
	if h.Open && h.Token != "" {
		return badKey("open", "contradicts the token; remove one of them")
	}
	for _, host := range h.Hosts {
		if host == "" || strings.ContainsAny(host, ":/* ") {
			return badKey("hosts", "%q is not a bare name; write it like twind.plant.example, with no scheme or port", host)
		}
	}
	for i, site := range h.FramedBy {
		if h.FramedBy[i] = strings.ToLower(strings.TrimSuffix(strings.TrimSpace(site), "/")); !origin.MatchString(h.FramedBy[i]) {
			return badKey("framed_by", "%.80q is not a site; write it like https://scada.plant.example:8043, with no path or *", site)
		}
	}
	if h.PublicURL = strings.TrimRight(strings.TrimSpace(h.PublicURL), "/"); h.PublicURL != "" {
		page, err := url.Parse(h.PublicURL)
		if err != nil || page.Scheme != "http" && page.Scheme != "https" || page.Hostname() == "" || page.User != nil || strings.ContainsAny(h.PublicURL, "?#") {
			return badKey("public_url", "must look like https://twind.plant.example, with no login, ? or #")
		}
		h.PublicURL = page.String()
	}
	return nil
}

// origin is a site as a Content-Security-Policy can name it.
var origin = regexp.MustCompile(`^https?://[a-z0-9-]+(\.[a-z0-9-]+)*(:[0-9]{1,5})?$`)
