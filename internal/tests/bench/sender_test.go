//go:build integration && linux

package bench

import (
	"bufio"
	"fmt"
	"math"
	"net"
	"testing"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"
)

// sender plays a gateway that publishes the positions of moving axes at QoS 0, spread evenly over time.
// It writes the packets itself, to leave the machine's cores to what is measured.
type sender struct {
	topics    []string
	perSecond int // messages an axis

	sent     int
	lastMM   []float64
	travelMM []float64 // the truth
}

func newSender(axes, perSecond int) *sender {
	s := &sender{perSecond: perSecond, lastMM: make([]float64, axes), travelMM: make([]float64, axes)}
	for i := range axes {
		s.topics = append(s.topics, fmt.Sprint("plc/x", i))
	}
	return s
}

func (s *sender) run(b *testing.B, addr string, length time.Duration) {
	conn, err := net.Dial("tcp", addr)
	if err != nil {
		b.Error(err)
		return
	}
	b.Cleanup(func() { conn.Close() })
	out := bufio.NewWriter(conn) // keeps the first error for Flush
	hello := packets.NewControlPacket(packets.Connect).(*packets.ConnectPacket)
	hello.ProtocolName, hello.ProtocolVersion, hello.CleanSession = "MQTT", 4, true
	_ = hello.Write(out)

	began, gap := time.Now(), time.Second/time.Duration(s.perSecond*len(s.topics))
	for at := time.Duration(0); at < length && err == nil; at += gap {
		if wait := at - time.Since(began); wait > 0 {
			err = out.Flush()
			time.Sleep(wait)
		}
		_ = s.next(began, at).Write(out)
	}
	if err := out.Flush(); err != nil {
		b.Error(err)
	}
}

func (s *sender) next(began time.Time, at time.Duration) *packets.PublishPacket {
	axis := s.sent % len(s.topics)
	mm := math.Round(100*strokingMM(at, axis)) / 100
	if s.sent >= len(s.topics) {
		s.travelMM[axis] += math.Abs(mm - s.lastMM[axis])
	}
	s.sent, s.lastMM[axis] = s.sent+1, mm
	m := packets.NewControlPacket(packets.Publish).(*packets.PublishPacket)
	m.TopicName, m.Payload = s.topics[axis], fmt.Appendf(nil, `{"pos":%.2f,"ts":%d}`, mm, began.Add(at).UnixMilli())
	return m
}
