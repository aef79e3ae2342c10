package rig

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
)

// NATSCluster starts NATS servers that form one JetStream cluster, and returns
// their MQTT listeners. The first leads the stream of QoS 1 messages, and so is
// the worst to lose.
func NATSCluster(t testing.TB, size int) []*BrokerProcess {
	t.Helper()
	var peers, routes, monitors []string
	for i := range size {
		peers = append(peers, FreeAddress(t))
		routes = append(routes, fmt.Sprintf("%q", "nats://"+peers[i]))
	}
	var nodes []*BrokerProcess
	for i, peer := range peers {
		mqtt, monitor := FreeAddress(t), FreeAddress(t)
		monitors = append(monitors, "http://"+monitor)
		nodes = append(nodes, startBroker(t, "nats-server", mqtt, fmt.Sprintf(`
server_name: n%d
listen: "127.0.0.1:-1"
http: %q
jetstream { store_dir: %q }
cluster { name: plant, listen: %q, routes: [%s] }
mqtt { listen: %q, stream_replicas: %d }
`, i, monitor, t.TempDir(), peer, strings.Join(routes, ", "), mqtt, size)))
	}
	for _, monitor := range monitors {
		Eventually(t, "the NATS cluster to form", func() bool { return getJSON(monitor+"/healthz", new(any)) })
	}
	Subscribe(t, nodes[0].URL) // the first client makes the streams
	Eventually(t, "a leader for MQTT messages", func() bool {
		for i, monitor := range monitors {
			if messageLeader(monitor) == fmt.Sprint("n", i) {
				nodes[0], nodes[i] = nodes[i], nodes[0]
				return true
			}
		}
		return false
	})
	return nodes
}

func messageLeader(monitor string) string {
	var jetStream struct {
		Accounts []struct {
			Streams []struct {
				Name    string
				Cluster struct{ Leader string }
			} `json:"stream_detail"`
		} `json:"account_details"`
	}
	getJSON(monitor+"/jsz?streams=true", &jetStream)
	for _, account := range jetStream.Accounts {
		for _, stream := range account.Streams {
			if stream.Name == "$MQTT_msgs" {
				return stream.Cluster.Leader
			}
		}
	}
	return ""
}

func getJSON(url string, into any) (ok bool) {
	response, err := http.Get(url)
	if err != nil {
		return false
	}
	defer response.Body.Close()
	return response.StatusCode == http.StatusOK && json.NewDecoder(response.Body).Decode(into) == nil
}
