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
	cfg     configs.Broker
	clients *mochi.Clients
	log     *slog.Logger
}

func (*gate) ID() string { return "gate" }

func (*gate) Provides(hook byte) bool {
	return hook == mochi.OnConnectAuthenticate || hook == mochi.OnACLCheck ||
		hook == mochi.OnSessionEstablish || hook == mochi.OnSessionEstablished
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

// OnSessionEstablish sees an earlier connection with the same id out. Left to
// mochi, its will could land after the newcomer's "online".
func (g *gate) OnSessionEstablish(client *mochi.Client, _ packets.Packet) {
	if earlier, ok := g.clients.Get(client.ID); ok {
		conn := earlier.Net.Conn.(*queuedConn)
		conn.Close()
		<-conn.served
	}
}

// OnSessionEstablished lifts an MQTT 5 client's receive maximum. mochi never
// gives back the quota of a message that had to wait, so after one burst the
// client would get no QoS 1 message again.
func (*gate) OnSessionEstablished(client *mochi.Client, _ packets.Packet) {
	client.State.Inflight.ResetSendQuota(0)
}

func tooLarge(err error) bool { return errors.Is(err, packets.ErrPacketTooLarge) }
