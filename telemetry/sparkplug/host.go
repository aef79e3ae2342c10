package sparkplug

import (
	"bytes"
	"encoding/json"
	"log/slog"
	"sync"

	"github.com/twind/twind/internal/support/mqttconn"
)

const maxStateBytes = 4 << 10

// primaryHost follows the STATE of the host application that the node waits
// for. With no id there is none to wait for, and it counts as online.
type primaryHost struct {
	id  string
	log *slog.Logger

	mu      sync.Mutex
	newest  map[string]float64 // the latest timestamp by broker: a host keeps one for each
	broker  string
	online  bool
	came    chan struct{}
	left    func() // nil once it has been called
	waiting bool   // the log has said so
}

func (h *primaryHost) topic() string { return namespace + "/STATE/" + h.id }

// oldTopic is where a Sparkplug 2.2 host announces itself.
func (h *primaryHost) oldTopic() string { return "STATE/" + h.id }

// watch starts over for a new connection. The channel closes when the host is
// online, and left is called if it then goes.
func (h *primaryHost) watch(broker string, left func()) <-chan struct{} {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.broker, h.online, h.came, h.left = broker, h.id == "", make(chan struct{}), left
	if h.online {
		close(h.came)
	} else if !h.waiting {
		h.waiting = true
		h.log.Info("waiting for the Sparkplug primary host", "topic", h.topic())
	}
	return h.came
}

func (h *primaryHost) isOnline() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.online || h.id == ""
}

func (h *primaryHost) receive(m mqttconn.Message) {
	h.mu.Lock()
	defer h.mu.Unlock()
	var state struct {
		Online    *bool
		Timestamp *float64
	}
	switch word := bytes.TrimSpace(m.Payload); {
	case len(word) == 0 || h.left == nil: // a retained STATE was wiped, or this connection is ending
	case m.Topic == h.oldTopic() || string(word) == "ONLINE" || string(word) == "OFFLINE":
		if !h.online {
			h.log.Warn("the primary host announces itself as Sparkplug 2.2 does, which does not count; switch it to Sparkplug 3.0, or remove sparkplug.primary_host", "topic", m.Topic)
		}
	case len(word) > maxStateBytes || json.Unmarshal(word, &state) != nil || state.Online == nil || state.Timestamp == nil:
		h.log.Warn("ignored a Sparkplug STATE that is not JSON with online and timestamp", "topic", m.Topic)
	case *state.Timestamp < h.newest[h.broker]:
		h.log.Warn("ignored a Sparkplug STATE older than the one before; if the host's clock was set back, restart twind", "topic", m.Topic)
	default:
		h.newest[h.broker] = *state.Timestamp
		h.set(*state.Online)
	}
}

func (h *primaryHost) set(online bool) {
	switch {
	case online && !h.online:
		h.log.Info("the Sparkplug primary host is online", "host", h.id)
		h.waiting = false
		close(h.came)
	case !online && h.online:
		h.log.Warn("the Sparkplug primary host went offline; keeping its data for later", "host", h.id)
		h.left()
		h.left = nil
	}
	h.online = online
}
