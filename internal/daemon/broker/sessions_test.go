package broker

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"strconv"
	"testing"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"github.com/twind/twind/configs"
)

// resume connects as a subscriber whose session is kept.
func resume(t *testing.T, b *Broker) bareClient {
	t.Helper()
	c := dial(t, b)
	login := packets.ConnectPacket{ProtocolName: "MQTT", ProtocolVersion: 4, ClientIdentifier: "historian"}
	login.MessageType = packets.Connect
	if answer, ok := c.ask(&login).(*packets.ConnackPacket); !ok {
		t.Fatal("a message came before the login's answer")
	} else if !answer.SessionPresent {
		c.ask(&packets.SubscribePacket{FixedHeader: packets.FixedHeader{MessageType: packets.Subscribe, Qos: 1},
			MessageID: 1, Topics: []string{"events"}, Qoss: []byte{1}})
	}
	return c
}

// publishCounts sends the numbers below count, each after size spaces, and returns when the broker has them all.
func (c bareClient) publishCounts(count, size int) error {
	padding := bytes.Repeat([]byte(" "), size)
	for i := range count {
		message := packets.PublishPacket{FixedHeader: packets.FixedHeader{MessageType: packets.Publish, Qos: 1},
			MessageID: 1, TopicName: "events", Payload: fmt.Append(padding, i)}
		if err := message.Write(c); err != nil {
			return err
		}
		if _, err := packets.ReadPacket(c); err != nil {
			return err
		}
	}
	return nil
}

func (c bareClient) nextCount(acknowledge bool) int {
	c.t.Helper()
	packet, err := packets.ReadPacket(c)
	if err != nil {
		c.t.Fatal(err)
	}
	message := packet.(*packets.PublishPacket)
	if acknowledge {
		_ = (&packets.PubackPacket{FixedHeader: packets.FixedHeader{MessageType: packets.Puback}, MessageID: message.MessageID}).Write(c) // the next read fails too
	}
	count, _ := strconv.Atoi(string(message.Payload[bytes.LastIndexByte(message.Payload, ' ')+1:]))
	return count
}

func TestAKeptSessionComesBackWholeAndInOrder(t *testing.T) {
	for name, c := range map[string]struct{ count, size int }{
		"many in one second":       {500, 1},
		"more than may ever queue": {100, 3 * maxQueuedBytes / 100},
	} {
		t.Run(name, func(t *testing.T) {
			b, _, _ := start(t, configs.Broker{})
			resume(t, b).Close()
			publisher := dial(t, b)
			publisher.login(packets.ConnectPacket{})
			if err := publisher.publishCounts(c.count, c.size); err != nil {
				t.Fatal(err)
			}
			for range 2 {
				subscriber := resume(t, b)
				for want := range c.count {
					if got := subscriber.nextCount(false); got != want {
						t.Fatalf("got message %d in place of %d", got, want)
					}
				}
			}
		})
	}
}

func TestASubscriberThatComesAndGoesMissesNothing(t *testing.T) {
	const count = 2000
	b, _, _ := start(t, configs.Broker{})
	subscriber, publisher := resume(t, b), dial(t, b)
	publisher.login(packets.ConnectPacket{})
	published := make(chan error, 1)
	go func() { published <- publisher.publishCounts(count, 1) }()
	for next, last := 0, -1; next < count; {
		// What it had acknowledged just before it went may come again.
		got := subscriber.nextCount(true)
		if got > next || got <= last {
			t.Fatalf("got message %d after %d, while %d is due", got, last, next)
		}
		if last = got; got == next {
			if next++; next%40 == 0 {
				subscriber, last = resume(t, b), -1
			}
		}
	}
	if err := <-published; err != nil {
		t.Error(err)
	}
}

func TestKeptMessagesCarryTheirTopicForAClientWithAliases(t *testing.T) {
	// MQTT 5, with the id h, a session of 60 s, and up to 9 topic aliases.
	const connect, subscribe = "\x10\x16\x00\x04MQTT\x05\x00\x00\x00\x08\x11\x00\x00\x00\x3c\x22\x00\x09\x00\x01h", "\x82\x0c\x00\x01\x00\x00\x06events\x01"
	b, _, _ := start(t, configs.Broker{})
	talk := func(words string, answers int) (last []byte) {
		c := dial(t, b)
		defer c.Close()
		fmt.Fprint(c, words)
		for in := bufio.NewReader(c); answers > 0; answers-- {
			header, err := in.Peek(2) // every packet here is short
			if err == nil {
				last = make([]byte, 2+header[1])
				_, err = io.ReadFull(in, last)
			}
			if err != nil {
				t.Fatal(err)
			}
		}
		return last
	}
	talk(connect+subscribe, 2)
	publisher := dial(t, b)
	publisher.login(packets.ConnectPacket{})
	if err := publisher.publishCounts(2, 1); err != nil {
		t.Fatal(err)
	}
	if second := talk(connect, 3); !bytes.Contains(second, []byte("events")) || !bytes.HasSuffix(second, []byte("1")) {
		t.Errorf("the second message is %q", second)
	}
}
