package configs

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

// PLC is a controller that twind reads, and never writes to.
type PLC struct {
	Name string        `key:"name" required:"true" doc:"The name that an axis gives in sensors.plc."`
	URL  string        `key:"url" required:"true" doc:"modbus://HOST, modbus+rtu:///dev/ttyUSB0, modbus+rtu://HOST:PORT for a serial server, or opc.tcp://HOST."`
	Poll time.Duration `key:"poll" default:"50ms" min:"1ms" max:"1m" doc:"Time between reads. For OPC UA: the sampling interval to ask for."`

	Unit     int           `key:"unit" default:"1" min:"0" max:"255" doc:"For Modbus: the unit id, or the address on a serial line."`
	Timeout  time.Duration `key:"timeout" default:"1s" min:"10ms" max:"5s" doc:"For Modbus: how long an answer may take."`
	Baud     int           `key:"baud" default:"19200" min:"300" max:"4000000" doc:"For Modbus RTU: bits a second."`
	Parity   string        `key:"parity" default:"none" enum:"none,even,odd" doc:"For Modbus RTU: the parity."`
	StopBits int           `key:"stop_bits" min:"1" max:"2" doc:"For Modbus RTU. Default: 1 with parity, 2 without."`

	Security          string `key:"security" default:"sign-encrypt" enum:"sign-encrypt,sign,none" doc:"For OPC UA: how messages are protected."`
	ServerFingerprint string `key:"server_fingerprint" doc:"For OPC UA: the SHA-256 or SHA-1 of the server's certificate. twind pins prints the one that it meets."`
	Username          string `key:"username" doc:"For OPC UA: the user to log in as. Default: anonymous."`
	Password          Secret `key:"password" doc:"The user's password."`
	PasswordFile      string `key:"password_file" doc:"A file that holds the password."`
}

// IsOPCUA tells OPC UA from Modbus.
func (p *PLC) IsOPCUA() bool { return strings.HasPrefix(p.URL, "opc.tcp://") }

// IsRTU tells a serial line, which several PLCs can share, from a connection of its own.
func (p *PLC) IsRTU() bool { return strings.HasPrefix(p.URL, "modbus+rtu://") }

func (p *PLC) validate() error {
	if err := cmp.Or(checkName("name", p.Name), p.completeURL()); err != nil {
		return err
	}
	p.ServerFingerprint = strings.ToUpper(strings.NewReplacer(":", "", " ", "", "-", "").Replace(p.ServerFingerprint))
	fingerprint, err := hex.DecodeString(p.ServerFingerprint)
	switch {
	case !p.IsOPCUA() && (p.Username != "" || p.Password != "" || p.ServerFingerprint != ""):
		return badKey("", "Modbus has no login and no certificate; leave username, password and server_fingerprint out")
	case err != nil || !slices.Contains([]int{0, 20, 32}, len(fingerprint)):
		return badKey("server_fingerprint", "must be 64 hex digits, or 40; leave it out, and twind pins prints the server's")
	case p.Password != "" && p.Username == "":
		return badKey("username", "a password needs a user to go with it")
	case p.IsRTU() && p.Unit == 0:
		return badKey("unit", "0 is a broadcast on a serial line, which nobody answers; give the PLC's address")
	}
	return nil
}

// completeURL gives the URL its port. It never quotes it in an error, as it may hold a password.
func (p *PLC) completeURL() error {
	wrong := badKey("url", "is not a URL such as modbus://plc:502, modbus+rtu:///dev/ttyUSB0 or opc.tcp://plc:4840; a login and serial settings have keys of their own")
	u, err := url.Parse(strings.TrimSpace(p.URL))
	if err != nil || strings.ContainsAny(p.URL, "@?") {
		return wrong
	}
	if u.Scheme == "modbus+tcp" {
		u.Scheme = "modbus"
	}
	port := cmp.Or(u.Port(), map[string]string{"modbus": "502", "opc.tcp": "4840"}[u.Scheme])
	_, portErr := strconv.ParseUint(port, 10, 16)
	switch {
	case u.Scheme == "modbus+rtu" && u.Host == "" && len(u.Path) > 1:
		p.URL = "modbus+rtu://" + u.Path
	case !slices.Contains([]string{"modbus", "modbus+rtu", "opc.tcp"}, u.Scheme), u.Hostname() == "", portErr != nil:
		return wrong
	case u.Scheme == "opc.tcp":
		p.URL = "opc.tcp://" + net.JoinHostPort(u.Hostname(), port) + u.EscapedPath()
	case len(u.Path) > 1:
		return wrong
	default:
		p.URL = u.Scheme + "://" + net.JoinHostPort(u.Hostname(), port)
	}
	return nil
}

// checkPLCs makes sure that each axis's PLC is there, and can find its inputs.
func (c *Config) checkPLCs() error {
	var names []string
	for i, p := range c.PLCs {
		if first := slices.Index(names, p.Name); first >= 0 {
			return badKey(fmt.Sprintf("plcs[%d].name", i), "plcs[%d] is named %q too; each PLC needs its own name", first, p.Name)
		}
		names = append(names, p.Name)
		for _, other := range c.PLCs[:i] {
			if p.IsRTU() && p.URL == other.URL && (p.Baud != other.Baud || p.Parity != other.Parity || p.StopBits != other.StopBits || p.Timeout != other.Timeout) {
				return badKey(fmt.Sprintf("plcs[%d]", i), "shares its line with %s; give both the same baud, parity, stop_bits and timeout", other.Name)
			}
		}
	}
	for i := range c.Axes {
		s, path := &c.Axes[i].Sensors, fmt.Sprintf("axes[%d].sensors", i)
		if s.Backend != "plc" {
			continue
		}
		protocol := overModbus
		switch at := slices.Index(names, s.PLC); {
		case names == nil:
			return badKey(path+".plc", `there is no PLC to read; add plcs: [{name: press, url: "modbus://HOST:502"}]`)
		case s.PLC == "":
			return badKey(path+".plc", "is missing; choose from %s", strings.Join(names, ", "))
		case at < 0:
			return badKey(path+".plc", "no PLC is named %q; %s", s.PLC, suggest(s.PLC, names))
		case c.PLCs[at].IsOPCUA():
			protocol = overOPCUA
		}
		if err := s.checkSignals(protocol); err != nil {
			return within(path, err)
		}
	}
	return nil
}
