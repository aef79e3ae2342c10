//go:build integration

package e2e

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/twin"
)

func (f feeder) shelve() {
	response, err := http.Post(f.api+"axes/feeder/actions", "application/json", strings.NewReader(`{"action":"shelve","alarm":"slip","duration_s":3600}`))
	if err != nil {
		f.t.Fatal(err)
	}
	response.Body.Close()
	if response.StatusCode >= http.StatusMultipleChoices {
		f.t.Fatalf("shelving: %s", response.Status)
	}
}

// distinctIDs keeps the first of each repeat, as a subscriber should.
func distinctIDs(events []twin.Event) (ids []string) {
	for _, event := range events {
		if !slices.Contains(ids, event.ID) {
			ids = append(ids, event.ID)
		}
	}
	return ids
}

func TestTwentyDaemonsLoseNoEventWhenAClusterNodeDies(t *testing.T) {
	const daemons, rounds = 20, 20
	brokers := rig.NATSCluster(t, 3)
	subscriber := rig.Subscribe(t, brokers[1].URL, "twind/+/feeder/event")
	plant := make([]feeder, daemons)
	for i := range plant {
		plant[i] = newFeeder(t, "mqtt: {url: %q, failover_urls: [%q, %q]}", brokers[i%3].URL, brokers[(i+1)%3].URL, brokers[(i+2)%3].URL)
		plant[i].Env = []string{fmt.Sprint("TWIND_NODE=cell-", i)}
		plant[i].Start()
	}
	for _, f := range plant {
		rig.Eventually(t, "a connection", func() bool { return strings.Contains(f.Log(), "connected to the MQTT broker") })
	}

	// Besides its own over-speeds, each daemon logs an event a round.
	for round := range rounds {
		for i, f := range plant {
			if round == rounds/2 && i == daemons/2 {
				brokers[0].Kill()
			}
			f.shelve()
		}
		time.Sleep(100 * time.Millisecond)
	}

	total, moved := 0, 0
	for i, f := range plant {
		stored := distinctIDs(f.events())
		if len(stored) < rounds {
			t.Fatalf("cell-%d stored only %d events", i, len(stored))
		}
		var delivered []string
		rig.Eventually(t, fmt.Sprint("the events of cell-", i), func() bool {
			delivered = distinctIDs(decoded[twin.Event](t, subscriber.Payloads(fmt.Sprintf("twind/cell-%d/feeder/event", i))))
			return !slices.ContainsFunc(stored, func(id string) bool { return !slices.Contains(delivered, id) })
		})
		// What the dying node was passing on to the subscriber comes 30 s late, and NATS marks it so.
		var again []string
		for _, m := range subscriber.Messages() {
			if m.Redelivered {
				again = append(again, m.Payload)
			}
		}
		late := distinctIDs(decoded[twin.Event](t, again))
		prompt := func(ids []string) []string {
			return slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return slices.Contains(late, id) })
		}
		if want := prompt(stored); len(want) < rounds-2 || !slices.Equal(prompt(delivered)[:len(want)], want) {
			t.Errorf("cell-%d stored %v\nand delivered %v,\nof which the broker redelivered %v", i, stored, delivered, late)
		}
		total += len(stored)
		if strings.Contains(f.Log(), brokers[0].URL+` cause="the broker closed the connection"`) {
			moved++
		}
	}
	if moved == 0 {
		t.Error("no daemon was on the node that died")
	}
	t.Logf("all %d stored events arrived; %d daemons lost their broker", total, moved)
}
