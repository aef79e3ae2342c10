//go:build integration

package sparkplug

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/twind/twind/internal/tests/rig"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

func startBroker(t *testing.T) string { return rig.Mosquitto(t).Addr }

// tahu runs npm's sparkplug-payload.
func tahu(t *testing.T, verb string, input any) []byte {
	t.Helper()
	text, err := json.Marshal(input)
	if err != nil {
		t.Fatal(err)
	}
	var complaint bytes.Buffer
	node := exec.Command(rig.Tool(t, "node"), filepath.Join(rig.Root(t), ".ci", "sparkplug", "codec.js"), verb)
	node.Stdin, node.Stderr = bytes.NewReader(text), &complaint
	out, err := node.Output()
	if err != nil {
		t.Fatalf("%v (was `npm ci` run in .ci/sparkplug?)\n%s", err, &complaint)
	}
	return out
}

type tahuPayload struct {
	Timestamp int64
	Seq       *uint64
	Metrics   []struct {
		Name, Type   string
		Alias        uint64
		Timestamp    int64
		Value        any
		IsHistorical bool
		Properties   map[string]struct{ Value any }
	}
}

func TestTahuReadsEveryKindOfMessageAndItsCommandsAreObeyed(t *testing.T) {
	for _, aliases := range []bool{false, true} {
		cfg := testConfig("feeder")
		cfg.Sparkplug.Aliases, cfg.Sparkplug.Commands = aliases, true
		d, host, proxy := onBroker(t, cfg)
		command := func(topic string, metric map[string]any) {
			metric["type"], metric["value"] = "Boolean", true
			host.Publish(topic, string(tahu(t, "encode", map[string]any{"timestamp": time.Now().UnixMilli(), "metrics": []any{metric}})), false)
		}
		d.sample("feeder", func(s *twin.State) { s.VelocityMMS, s.ReplaceBy, s.MarkerWord = -200.5, time.Now(), 1<<31 })
		stop := d.run()
		all := slices.Clone(host.expect("NBIRTH DBIRTH DDATA DDATA")) // history, and the present restated
		expect := func(kinds string) { all = append(all, host.expect(kinds)...) }

		d.move("feeder", 12.5)
		expect("DDATA")
		d.alarm("feeder", alarm.Overspeed, true)
		expect("DDATA")
		command(ncmd, map[string]any{"name": "Node Control/Rebirth"})
		expect("NBIRTH DBIRTH")
		target := map[string]any{"name": "alarm/overspeed/acknowledged"}
		if aliases {
			p, _ := all[1].point("alarm/overspeed/acknowledged")
			target = map[string]any{"alias": p.alias}
		}
		command(dcmd+"feeder", target)
		rig.Eventually(t, "the acknowledgement", func() bool { return d.obeyed() == `acknowledge feeder "overspeed"` })
		stop()
		expect("DDEATH NDEATH")

		d.mu.Lock()
		d.acknowledged = len(d.outbox)
		d.mu.Unlock()
		d.restart()
		d.run()
		expect("NBIRTH DBIRTH")
		proxy.Down()
		expect("NDEATH") // the will
		want(t, "history among them", values(series(all, "velocity_mm_s", historical)), "-200.5")
		compareWithTahu(t, all, aliases)
	}
}

func compareWithTahu(t *testing.T, ours []message, aliases bool) {
	var payloads [][]byte
	for _, m := range ours {
		payloads = append(payloads, m.payload)
	}
	var theirs []tahuPayload
	if err := json.Unmarshal(tahu(t, "decode", payloads), &theirs); err != nil || len(theirs) != len(ours) {
		t.Fatalf("%d of %d payloads decoded: %v", len(theirs), len(ours), err)
	}
	types := map[uint64]string{3: "Int32", 4: "Int64", 10: "Double", 11: "Boolean", 12: "String", 13: "DateTime"}
	for i, m := range ours {
		payload := theirs[i]
		if payload.Timestamp == 0 || len(payload.Metrics) != len(m.points) || (payload.Seq == nil) != (m.verb == "NDEATH") || payload.Seq != nil && *payload.Seq != m.seq {
			t.Fatalf("%s %d reads as %+v", m.verb, m.seq, payload)
		}
		for k, p := range m.points {
			got := payload.Metrics[k]
			if whole, ok := p.value.(uint64); ok {
				p.value = float64(whole)
			}
			if aliases && m.verb == "DDATA" {
				p.name = ""
			}
			unit, _ := got.Properties["engUnit"].Value.(string)
			quality, rated := got.Properties["Quality"].Value.(float64)
			if !rated {
				quality = -1
			}
			want(t, m.verb, fmt.Sprintln(got.Name, got.Alias, got.Type, got.Timestamp, got.Value, got.IsHistorical, unit, quality),
				fmt.Sprintln(p.name, p.alias, types[p.datatype], p.at.UnixMilli(), p.value, p.historical, p.unit, p.quality))
		}
	}
}
