//go:build !integration

package mqtt

import (
	"testing"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/daemon/broker"
	"github.com/twind/twind/internal/tests/rig"
)

// startBroker runs this package's tests on the built-in broker. With the
// integration tag they run on Mosquitto instead. restart loses all that is retained.
func startBroker(t testing.TB) (addr string, restart func()) {
	var b *broker.Broker
	addr = "127.0.0.1:0"
	start := func() {
		var err error
		if b, err = broker.Start(configs.Broker{Listen: addr}, new(rig.Logbook).Logger()); err != nil {
			t.Fatal(err)
		}
		addr = b.Addr()
	}
	start()
	t.Cleanup(func() { b.Close() })
	return addr, func() {
		b.Close()
		start()
	}
}
