package broker

import (
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"log/slog"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/packets"

	"github.com/twind/twind/configs"
)

// gate is the mochi hook that lets clients in.
type gate struct {
	mochi.HookBase
	cfg configs.Broker
	log *slog.Logger
}

func (*gate) ID() string { return "gate" }

func (*gate) Provides(hook byte) bool {
	return hook == mochi.OnConnectAuthenticate || hook == mochi.OnACLCheck
}

func (g *gate) OnConnectAuthenticate(client *mochi.Client, login packets.Packet) bool {
	if g.cfg.Password == "" {
		return true
	}
	// Hashed, so that the time taken does not give the length away either.
	given, wanted := sha256.Sum256(login.Connect.Password), sha256.Sum256([]byte(g.cfg.Password))
	if subtle.ConstantTimeCompare(given[:], wanted[:]) == 1 && string(login.Connect.Username) == g.cfg.Username {
		return true
	}
	g.log.Warn("the built-in broker refused a login", "client", client.Net.Remote)
	return false
}

func (*gate) OnACLCheck(*mochi.Client, string, bool) bool { return true }

func tooLarge(err error) bool { return errors.Is(err, packets.ErrPacketTooLarge) }
