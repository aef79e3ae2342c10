package mqttconn

import (
	"bufio"
	"encoding/binary"
	"errors"
	"math"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"
)

// MaxPayload is the largest payload that is sure to be received whole.
const MaxPayload = 256 << 10

// maxPacket leaves room for the longest topic and a packet id, so that what
// is left of a cut payload is still over MaxPayload.
const maxPacket = 2 + math.MaxUint16 + 2 + MaxPayload + 1

// socket is the network as paho sees it. It reports the first failure at once,
// and cuts oversized packets short. paho would either hold all 256 MB of one,
// or hang up on it: for ever, if the message is retained.
type socket struct {
	net.Conn
	receive func(Message)
	fail    func(error)
	leaving atomic.Bool // the broker is expected to hang up

	writing sync.Mutex

	in         *bufio.Reader
	header     []byte // what paho has yet to read of this packet's header,
	body, drop int    // and of its body, and what is to be skipped after that
}

func newSocket(raw net.Conn, receive func(Message), fail func(error)) *socket {
	return &socket{Conn: raw, receive: receive, fail: fail, in: bufio.NewReader(readerOf(raw))}
}

// SetWriteDeadline ignores paho's deadline, which is too short for a slow link.
func (*socket) SetWriteDeadline(time.Time) error { return nil }

func (s *socket) Write(p []byte) (int, error) {
	s.writing.Lock()
	defer s.writing.Unlock()
	_ = s.Conn.SetWriteDeadline(time.Now().Add(patience)) // fails only where the write does
	n, err := s.Conn.Write(p)
	s.report(err)
	return n, err
}

func (s *socket) Read(p []byte) (n int, err error) {
	defer func() { s.report(err) }()
	for len(s.header) == 0 && s.body == 0 {
		if err := s.nextPacket(); err != nil {
			return 0, err
		}
		if s.header[0]>>4 == packets.Publish {
			if err := s.takeMessage(); err != nil {
				return 0, err
			}
		}
	}
	if len(s.header) > 0 {
		n = copy(p, s.header)
		s.header = s.header[n:]
		return n, nil
	}
	n, err = s.in.Read(p[:min(len(p), s.body)])
	s.body -= n
	return n, err
}

func (s *socket) nextPacket() error {
	if _, err := s.in.Discard(s.drop); err != nil {
		return err
	}
	kind, err := s.in.ReadByte()
	if err != nil {
		return err
	}
	length, err := binary.ReadUvarint(s.in)
	if err != nil {
		return err
	}
	if length >= 1<<28 {
		return errors.New("the server does not speak MQTT")
	}
	s.body = min(int(length), maxPacket)
	s.drop = int(length) - s.body
	s.header = binary.AppendUvarint([]byte{kind}, uint64(s.body))
	return nil
}

// takeMessage hands a message on at once. paho would pass it through five
// goroutines first, which costs more than all that twind then does with it.
func (s *socket) takeMessage() error {
	packet, err := packets.ReadPacket(s)
	if err != nil {
		return err
	}
	m := packet.(*packets.PublishPacket)
	s.receive(Message{Topic: m.TopicName, Payload: m.Payload, QoS: m.Qos, Retained: m.Retain})
	if m.Qos == 0 { // else 1, the most that Subscribe asks for
		return nil
	}
	ack := packets.NewControlPacket(packets.Puback).(*packets.PubackPacket)
	ack.MessageID = m.MessageID
	return ack.Write(s)
}

func (s *socket) report(err error) {
	switch {
	case err == nil, s.leaving.Load():
	case errors.Is(err, os.ErrDeadlineExceeded), errors.Is(err, net.ErrClosed): // paho closes it when a ping goes unanswered
		s.fail(errors.New("the broker stopped answering"))
	default:
		s.fail(errClosed)
	}
}
