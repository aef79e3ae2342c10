package configs

import (
	"net/url"
	"strings"
	"unicode"
)

// InfluxDB is the database that samples and events are written to.
type InfluxDB struct {
	URL       string `key:"url" default:"http://127.0.0.1:8086" doc:"The server."`
	Org       string `key:"org" default:"twind" doc:"The organisation. InfluxDB 1.8 and 3 ignore it."`
	Bucket    string `key:"bucket" default:"twind" doc:"The bucket or database."`
	Token     Secret `key:"token" doc:"The API token; user:password for InfluxDB 1.8."`
	TokenFile string `key:"token_file" doc:"A file that holds the token."`
	TLS       TLS    `key:"tls" doc:"Certificates for https://."`
}

// No message quotes the URL, which may hold a password.
func (i *InfluxDB) validate() error {
	server, err := url.Parse(i.URL)
	switch {
	case err != nil || server.Hostname() == "" || server.Scheme != "http" && server.Scheme != "https":
		return badKey("url", "must look like http://host:8086 or https://host")
	case server.User != nil || strings.ContainsAny(i.URL, "?#") || strings.Contains(server.Path, "/api/v2"):
		return badKey("url", "must name the server alone; the rest goes in org, bucket and token")
	case server.Scheme == "http" && i.TLS != TLS{}:
		return badKey("url", "must start with https:// for tls to have any effect")
	case strings.ContainsFunc(string(i.Token), unicode.IsControl):
		return badKey("token", "holds a line break or another control character; remove it")
	}
	return nil
}
