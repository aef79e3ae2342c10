package configs

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/twind/twind/internal/schema"
	"github.com/twind/twind/twin"
)

// Broker is the built-in MQTT broker.
type Broker struct {
	Listen       string `key:"listen" default:"127.0.0.1:1883" doc:"The address to listen on."`
	Username     string `key:"username" doc:"The user that every client must log in as."`
	Password     Secret `key:"password" doc:"That user's password."`
	PasswordFile string `key:"password_file" doc:"A file that holds the password."`
	Open         bool   `key:"open" doc:"Let anyone in without a password, even from other computers."`
}

func (b *Broker) validate() error {
	host, port, err := net.SplitHostPort(b.Listen)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return badKey("listen", "%q is not a host and port, such as 127.0.0.1:1883", b.Listen)
	}
	hasPassword := b.Password != "" || b.PasswordFile != ""
	switch {
	case hasPassword && b.Username == "":
		return badKey("username", "a password needs a user to go with it")
	case !hasPassword && b.Username != "":
		return badKey("password", "the user needs one; set password or password_file")
	case hasPassword && b.Open:
		return badKey("open", "the broker cannot be open and have a password; remove one of them")
	case !hasPassword && !b.Open && !isLoopback(host):
		return badKey("listen", "other machines can reach %s; set broker.username and broker.password, or broker.open: true to let anyone in", b.Listen)
	}
	return nil
}

func isLoopback(host string) bool {
	return strings.EqualFold(host, "localhost") || net.ParseIP(host).IsLoopback()
}

// MQTT is the broker that twind publishes to.
type MQTT struct {
	URL          string      `key:"url" doc:"The broker: tcp://, ssl://, ws:// or wss://. Default: the built-in broker if there is one, else tcp://127.0.0.1:1883."`
	FailoverURLs []string    `key:"failover_urls" doc:"Brokers to try, in order, when url does not answer."`
	ClientID     string      `key:"client_id" doc:"The client id, which no other client may use. Default: twind-<node>."`
	Username     string      `key:"username" doc:"The user to log in as."`
	Password     Secret      `key:"password" doc:"The user's password."`
	PasswordFile string      `key:"password_file" doc:"A file that holds the password."`
	TLS          TLS         `key:"tls" doc:"Certificates for ssl:// and wss://."`
	Publish      *bool       `key:"publish" default:"true" doc:"Publish states, alarms and events as JSON. With false, the broker serves only Sparkplug and sensors."`
	Retain       *bool       `key:"retain" default:"true" doc:"Set the retain flag. Give false for a broker that takes no retained messages."`
	Prefix       string      `key:"prefix" default:"twind" doc:"The topic levels before the node's name, such as site/area/line."`
	Commands     bool        `key:"commands" doc:"Obey acknowledge, shelve and unshelve on each axis's command topic."`
	Values       *BareValues `key:"values" doc:"A topic for each number, for PLCs with no JSON parser."`

	urlIsDefault bool
}

// defaultTo leads a section with no url to the built-in broker. For port 0 the
// URL is left empty: only the daemon that starts the broker learns its port.
func (m *MQTT) defaultTo(b *Broker) {
	if !m.urlIsDefault {
		return
	}
	host, port, _ := net.SplitHostPort(b.Listen) // validated
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	if m.URL = (&url.URL{Scheme: "tcp", Host: net.JoinHostPort(host, port)}).String(); strings.Trim(port, "0") == "" {
		m.URL = ""
	}
	if m.Username == "" && len(m.FailoverURLs) == 0 { // other brokers must not be sent its password
		m.Username, m.Password = b.Username, b.Password
	}
}

// Publishes tells whether the topics under Prefix are on. m may be nil.
func (m *MQTT) Publishes() bool { return m != nil && (m.Publish == nil || *m.Publish) }

// Retains tells whether messages may have the retain flag.
func (m *MQTT) Retains() bool { return m.Retain == nil || *m.Retain }

// BareValues switches the value topics on.
type BareValues struct {
	Fields    []string           `key:"fields" doc:"The state's fields to publish. Default: all its numbers."`
	Deadbands map[string]float64 `key:"deadbands" doc:"By field, the change that is too small to publish, in the field's unit."`
	Heartbeat time.Duration      `key:"heartbeat" default:"5s" min:"10ms" doc:"Time between counts of each axis's heartbeat."`
	Unknown   string             `key:"unknown" default:"NaN" doc:"What is sent for a number that is not known, such as -9999."`
}

// Brokers lists url and then failover_urls, each with its port and with the
// scheme tcp, ssl, ws or wss. They may hold secrets.
func (m *MQTT) Brokers() ([]*url.URL, error) {
	var brokers []*url.URL
	for i, text := range append([]string{m.URL}, m.FailoverURLs...) {
		key := "url"
		if i > 0 {
			key = fmt.Sprintf("failover_urls[%d]", i-1)
		}
		broker, err := parseBrokerURL(text)
		if err != nil {
			return nil, badKey(key, "%v", err)
		}
		if m.TLS != (TLS{}) && broker.Scheme != "ssl" && broker.Scheme != "wss" {
			return nil, badKey(key, "%s:// is not encrypted, so mqtt.tls would go unused; write ssl:// or wss://", broker.Scheme)
		}
		brokers = append(brokers, broker)
	}
	return brokers, nil
}

// parseBrokerURL never quotes the text in an error, as it may hold a password.
func parseBrokerURL(text string) (*url.URL, error) {
	if text = strings.TrimSpace(text); !strings.Contains(text, "://") {
		text = "tcp://" + text
	}
	u, err := url.Parse(text)
	// An @ past the host is the end of a password with a bare / ? or # in it.
	if err != nil || u.Hostname() == "" || strings.Contains(u.Host, ",") || u.User == nil && strings.Contains(text, "@") {
		return nil, errors.New("not one URL such as tcp://host:1883; a password goes in mqtt.password, and further brokers in mqtt.failover_urls")
	}
	var port string
	switch u.Scheme {
	case "tcp", "mqtt":
		u.Scheme, port = "tcp", "1883"
	case "ssl", "tls", "mqtts":
		u.Scheme, port = "ssl", "8883"
	case "ws":
		port = "80"
	case "wss":
		port = "443"
	default:
		return nil, errors.New("the URL must start with tcp://, ssl://, ws:// or wss://")
	}
	port = cmp.Or(u.Port(), port)
	if n, err := strconv.ParseUint(port, 10, 16); err != nil || n == 0 {
		return nil, errors.New("the port must be from 1 to 65535")
	}
	u.Host = net.JoinHostPort(u.Hostname(), port)
	return u, nil
}

func (m *MQTT) validate() error {
	const maxPrefixBytes = 256
	if m.urlIsDefault = m.URL == ""; m.urlIsDefault {
		m.URL = "tcp://127.0.0.1:1883"
	}
	m.Prefix = strings.Trim(m.Prefix, "/")
	switch {
	case m.Prefix == "" || strings.Contains(m.Prefix, "//"):
		return badKey("prefix", "has an empty level; write it like site/area/line")
	case strings.ContainsAny(m.Prefix, "+#") || m.Prefix[0] == '$' || strings.ContainsFunc(m.Prefix, unicode.IsControl):
		return badKey("prefix", "%q cannot start a topic; leave out +, #, control characters and a leading $", m.Prefix)
	case len(m.Prefix) > maxPrefixBytes:
		return badKey("prefix", "is longer than %d bytes", maxPrefixBytes)
	case !m.Publishes() && m.Values != nil:
		return badKey("values", "nothing is published with publish: false; remove one of them")
	case !m.Publishes() && m.Commands:
		return badKey("commands", "the command topics are off with publish: false; remove one of them, or use sparkplug.commands")
	case m.Username == "" && (m.Password != "" || m.PasswordFile != "") && !strings.Contains(m.URL, "@"):
		return badKey("username", "a password needs a user to go with it")
	}
	_, err := m.Brokers()
	return err
}

func (v *BareValues) validate() error {
	known, numbers := []string{"heartbeat"}, []string{}
	for _, field := range schema.Of[twin.State]() {
		if !field.Label {
			known = append(known, field.Name)
		}
		if field.Kind == schema.Number {
			numbers = append(numbers, field.Name)
		}
	}
	for i, name := range v.Fields {
		if !slices.Contains(known, name) {
			return badKey(fmt.Sprintf("fields[%d]", i), "no field %q; there are %s", name, strings.Join(known, ", "))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(v.Deadbands)) {
		if !slices.Contains(numbers, name) {
			return badKey("deadbands", "no field %q; there are %s", name, strings.Join(numbers, ", "))
		}
		if v.Deadbands[name] < 0 {
			return badKey("deadbands."+name, "must be 0 or more")
		}
	}
	if v.Unknown == "" {
		return badKey("unknown", "an empty message would delete the topic; write NaN or a number such as -9999")
	}
	return nil
}
