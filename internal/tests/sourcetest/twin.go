package sourcetest

import (
	"slices"

	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

// Of lists what one input was fed so far.
func (r *Running) Of(input sensors.Input) []sensors.Edge {
	return slices.DeleteFunc(slices.Clone(r.Edges()), func(e sensors.Edge) bool { return e.Input != input })
}

// Last is an input's latest edge. Before the first it is a gap.
func (r *Running) Last(input sensors.Input) sensors.Edge {
	for _, e := range slices.Backward(r.Edges()) {
		if e.Input == input {
			return e
		}
	}
	return sensors.Edge{Input: input, Gap: true}
}

// Twin is what a new twin makes of all that was fed so far.
func (r *Running) Twin(cfg twin.Config) (state twin.State, raised []alarm.Name) {
	r.mu.Lock()
	defer r.mu.Unlock()
	var events raisings
	axis := twin.New(cfg, twin.Memory{}, &events)
	if len(r.times) > 0 {
		axis.Feed(nil, r.times[0])
		axis.Feed(r.edges, r.times[len(r.times)-1])
	}
	return axis.State(), events
}

type raisings []alarm.Name

func (*raisings) Sample(*twin.State) {}
func (*raisings) Alarm(twin.Alarm)   {}
func (r *raisings) Event(e twin.Event) {
	if e.Kind == twin.Raised {
		*r = append(*r, e.Alarm)
	}
}
