package daemon

import (
	"context"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/daemon/store"
	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/telemetry"
	"github.com/twind/twind/twin"
)

// everySink switches on each kind of sink. Give a new one a section here, and the contract is tested on it.
const everySink = `
mqtt: {url: "tcp://SERVER", username: u, password: HUSH-HUSH}
sparkplug: {group: plant}
influxdb: {url: "http://SERVER", token: HUSH-HUSH}
notify:
  - {name: hook, group_wait: 1s, webhook: {url: "http://SERVER/HUSH-HUSH"}}
  - {name: mail, group_wait: 1s, email: {url: "smtp://SERVER", from: a@x, to: b@x, username: u, password: HUSH-HUSH}}
modbus: {listen: "MODBUS"}
http: {listen: "127.0.0.1:0", token: HUSH-HUSH}
`

// badServer takes connections, and hangs up or says nothing.
func badServer(t *testing.T, hangsUp bool) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			defer conn.Close()
			if hangsUp {
				conn.Close()
			}
		}
	}()
	return listener.Addr().String()
}

func TestEverySinkKeepsTheContract(t *testing.T) {
	before := goleak.IgnoreCurrent()
	t.Cleanup(func() { goleak.VerifyNone(t, before) })
	for name, hangsUp := range map[string]bool{"a server that hangs up": true, "a server that never answers": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			text := feeder + strings.NewReplacer("SERVER", badServer(t, hangsUp), "MODBUS", rig.FreeAddress(t)).Replace(everySink)
			cfg, err := configs.Parse(t.TempDir()+"/twind.yaml", []byte(text))
			if err != nil {
				t.Fatal(err)
			}
			log := new(rig.Logbook)
			d, err := New(cfg, Options{Log: log.Logger(), Wear: twin.Wear{Screw: "SS13-15", LifeUsed: 0.9}})
			if err != nil {
				t.Fatal(err)
			}
			defer d.close()
			d.store.Start(store.Hooks{Collect: d.collect, Stored: d.stored})
			d.axes[0].feed(nil, 0)
			d.axes[0].feed(nil, 3*time.Second) // logs life_low, and samples
			d.store.Flush(t.Context())
			waiting := d.Health().Queues

			var all sync.WaitGroup
			for _, plan := range planSinks(cfg) {
				i := slices.IndexFunc(d.sinks, func(s telemetry.Sink) bool { return s.Health().Name == plan.name })
				if i < 0 {
					t.Fatalf("no sink reports as %s", plan.name)
				}
				all.Go(func() {
					t.Run(plan.name, func(t *testing.T) { keepsContract(t, d, d.sinks[i], hangsUp && plan.takes != 0) })
				})
			}
			all.Wait()
			if now := d.Health().Queues; !slices.Equal(now, waiting) || slices.ContainsFunc(now, func(b telemetry.Backlog) bool { return b.Waiting == 0 }) {
				t.Errorf("what was not delivered must wait: %v became %v", waiting, now)
			}
			if shown := fmt.Sprint(d.Health(), log); strings.Contains(shown, "HUSH") {
				t.Errorf("a secret shows in %s", shown)
			}
		})
	}
}

// keepsContract tests what telemetry.Sink promises. A call that blocks hangs the test.
func keepsContract(t *testing.T, plant telemetry.Plant, sink telemetry.Sink, mustFail bool) {
	flood := func() {
		state, _ := plant.State("feeder")
		condition := plant.Alarms("feeder")[0]
		for range 5000 {
			sink.Sample(&state)
			state.Seq++ // the race detector sees a sink that kept the pointer
			sink.Alarm(condition)
			sink.Health()
		}
	}
	flood()
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan struct{})
	go func() { sink.Run(ctx); close(ended) }()
	var floods sync.WaitGroup
	floods.Go(flood)
	floods.Go(flood)
	floods.Wait()
	if mustFail {
		rig.Eventually(t, "its health to say why it is down", func() bool { h := sink.Health(); return !h.Connected && h.LastError != "" })
	}
	select {
	case <-ended:
		t.Error("Run gave up")
	case <-time.After(1500 * time.Millisecond): // by now it waits for its server
	}
	stop()
	select {
	case <-ended:
	case <-time.After(9 * time.Second): // three times the promise, for a busy machine
		t.Error("Run does not return")
	}
	flood()
}
