package mqttin

import (
	"fmt"
	"log/slog"
	"net"
	"slices"
	"sync/atomic"
	"testing"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/listeners"
	"github.com/mochi-mqtt/server/v2/packets"

	"github.com/twind/twind/internal/tests/sourcetest"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin/alarm"
)

// rules refuse the topic plc/0 until it is allowed, and note the largest request.
type rules struct {
	mochi.HookBase
	allowed atomic.Bool
	largest atomic.Int64
}

func (*rules) Provides(hook byte) bool {
	return hook == mochi.OnConnectAuthenticate || hook == mochi.OnACLCheck || hook == mochi.OnSubscribe
}

func (*rules) OnConnectAuthenticate(*mochi.Client, packets.Packet) bool { return true }

func (r *rules) OnACLCheck(_ *mochi.Client, topic string, _ bool) bool {
	return topic != "plc/0" || r.allowed.Load()
}

func (r *rules) OnSubscribe(_ *mochi.Client, request packets.Packet) packets.Packet {
	r.largest.Store(max(r.largest.Load(), int64(len(request.Filters))))
	return request
}

func TestARefusedSubscriptionIsAFaultOfItsAxisAndIsAskedForAgain(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	broker, rules := mochi.New(&mochi.Options{InlineClient: true, Logger: slog.New(slog.DiscardHandler)}), new(rules)
	for _, err := range []error{broker.AddHook(rules, nil), broker.AddListener(listeners.NewNet("test", listener)), broker.Serve()} {
		if err != nil {
			t.Fatal(err)
		}
	}
	t.Cleanup(func() { broker.Close() })
	var axes []string
	for i := range 20 {
		axes = append(axes, fmt.Sprintf("position: {topic: plc/%d}", i))
		if err := broker.Publish(fmt.Sprint("plc/", i), []byte("600"), true, 0); err != nil {
			t.Fatal(err)
		}
	}
	cfg := parse(t, listener.Addr().String(), axes...)
	all := subjects(t, cfg)
	refused, other := sourcetest.Start(t, all[0]), sourcetest.Start(t, all[9])

	other.Await("the last topic's position", func() bool { return other.Last(sensors.Position).Value == 600 })
	refused.Await("a fault", func() bool {
		_, raised := refused.Twin(cfg.Axes[0].Twin)
		return slices.Contains(raised, alarm.SensorFault)
	})
	rules.allowed.Store(true)
	refused.Await("its position", func() bool { return refused.Last(sensors.Position).Value == 600 })
	if _, raised := other.Twin(cfg.Axes[9].Twin); raised != nil || rules.largest.Load() != 8 {
		t.Errorf("the other axis raised %v; the largest request had %d topics", raised, rules.largest.Load())
	}
}
