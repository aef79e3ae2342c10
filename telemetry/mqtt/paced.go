package mqtt

import (
	"github.com/twind/twind/internal/support/mqttconn"
)

// maxUnreadBytes bounds what an alarm can find ahead of it in the network.
const maxUnreadBytes = 64 << 10

// pacedConn sends bulk no faster than the broker reads it.
type pacedConn struct {
	*mqttconn.Conn
	sink        *sink
	unreadBytes int
}

func (p *pacedConn) send(m mqttconn.Message) {
	p.sink.publish(p.Conn, m)
	p.unreadBytes += len(m.Topic) + len(m.Payload)
}

// pace may wait for the broker. It tells whether to go on.
func (p *pacedConn) pace() bool {
	if p.unreadBytes >= maxUnreadBytes && p.Context().Err() == nil {
		p.unreadBytes = 0
		return p.Sync() == nil
	}
	return p.Context().Err() == nil
}
