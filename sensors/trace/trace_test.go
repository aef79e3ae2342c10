package trace_test

import (
	"strings"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/sensors/trace"
)

// result is all that one axis was told.
type result struct {
	edges      []sensors.Edge
	start, end time.Duration
	origin     time.Time
	calls      int
}

func (r *result) feed(edges []sensors.Edge, now time.Duration) {
	if r.calls++; r.calls == 1 {
		r.start = now
	}
	r.edges, r.end = append(r.edges, edges...), now
}

// levels names a tacho, then markers.
func levels(names ...string) []configs.Channel {
	channels := []configs.Channel{{Input: sensors.Tacho, Role: "tacho", Name: names[0]}}
	for i, name := range names[1:] {
		channels = append(channels, configs.Channel{Input: sensors.FirstMarker + sensors.Input(i), Role: "marker", Name: name})
	}
	return channels
}

func replay(text string, channels []configs.Channel) (got result, err error) {
	got.origin, err = trace.Replay("run.csv", strings.NewReader(text), []trace.Axis{{Channels: channels, Feed: got.feed}})
	return got, err
}
