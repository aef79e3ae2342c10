package broker

import (
	"cmp"
	"slices"
	"sync/atomic"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/packets"
)

// firstSerial is above any time in seconds, which mochi gives to the acknowledgements that it keeps.
const firstSerial = 1 << 40

// sessions is the mochi hook that hands a session from one connection to the next, whole and in order.
type sessions struct {
	mochi.HookBase
	clients *mochi.Clients
	serial  atomic.Int64
}

func (*sessions) ID() string { return "sessions" }

func (*sessions) Provides(hook byte) bool {
	return hook == mochi.OnQosPublish || hook == mochi.OnSessionEstablish || hook == mochi.OnSessionEstablished
}

// OnQosPublish numbers a message that is kept until the client acknowledges it.
// With no limit on a message's age, mochi uses Created only to sort by.
func (s *sessions) OnQosPublish(client *mochi.Client, message packets.Packet, _ int64, _ int) {
	if message.FixedHeader.Type == packets.Publish && !message.FixedHeader.Dup {
		message.Created = firstSerial + s.serial.Add(1)
		client.State.Inflight.Set(message)
	}
}

func (s *sessions) OnSessionEstablish(client *mochi.Client, _ packets.Packet) {
	// A kept message must carry its topic: an alias ends with its connection.
	client.Properties.Props.TopicAliasMaximum = 0
	if earlier, ok := s.seeOut(client.ID); ok {
		rank(earlier.State.Inflight)
	}
	connOf(client).setResuming(true)
}

// seeOut ends the connection that has an id, and returns the session that it leaves.
// Left to mochi, its will could land after the newcomer's "online".
func (s *sessions) seeOut(id string) (earlier *mochi.Client, ok bool) {
	for {
		if earlier, ok = s.clients.Get(id); !ok {
			return nil, false
		}
		conn := connOf(earlier)
		select {
		case <-conn.served:
			return earlier, true
		default:
		}
		conn.Close()
		conn.turn.Unlock()
		<-conn.served
		conn.turn.Lock()
	}
}

// rank numbers the kept messages from 0, since mochi sorts by the low 16 bits alone.
func rank(kept *mochi.Inflight) {
	messages := kept.GetAll(false)
	slices.SortFunc(messages, func(a, b packets.Packet) int {
		return cmp.Or(cmp.Compare(a.Created, b.Created), cmp.Compare(a.PacketID, b.PacketID))
	})
	for i, message := range messages {
		message.Created = int64(i)
		kept.Set(message)
	}
}

// OnSessionEstablished lifts an MQTT 5 client's receive maximum. mochi never
// gives back the quota of a message that had to wait, so after one burst the
// client would get no QoS 1 message again.
func (*sessions) OnSessionEstablished(client *mochi.Client, _ packets.Packet) {
	client.State.Inflight.ResetSendQuota(0)
	connOf(client).setResuming(false)
}

func connOf(client *mochi.Client) *queuedConn { return client.Net.Conn.(*queuedConn) }
