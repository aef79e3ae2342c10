//go:build !integration

package sparkplug

import (
	"log/slog"
	"testing"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/daemon/broker"
)

// startBroker returns the built-in broker's address. Under the integration tag
// the same tests run on Mosquitto.
func startBroker(t *testing.T) string {
	b, err := broker.Start(configs.Broker{Listen: "127.0.0.1:0"}, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(b.Close)
	return b.Addr()
}
