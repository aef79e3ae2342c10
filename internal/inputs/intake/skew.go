package intake

import (
	"slices"
	"time"

	"github.com/twind/twind/sensors"
)

// A journey is timed from one marker to the next. Markers send so seldom that a slow
// message can set one's clock for many strokes, and only a shared clock cancels that error.

// Each message of a marker forgets one part in this of how uneven the delay was.
const unevenMessages = 32

func (in *Input) noteSkew(s sample) {
	a, h := in.axis, &in.stamps
	if in.Input < sensors.FirstMarker || !h.rate.started {
		return
	}
	expected := h.rate.least
	if h.clock != nil {
		expected = h.clock.offset
	}
	a.uneven -= a.uneven / unevenMessages
	if off := (s.offset() - expected).Abs(); off <= maxStall { // more is the clock's fault, not the network's
		a.uneven = max(a.uneven, off)
	}
}

// skew is how late a marker's edge may be placed, beside the edges of the other inputs.
func (in *Input) skew() time.Duration {
	clock := in.stamps.clock
	apart := func(o *Input) bool { return o != in && o.stamps.seen && (clock == nil || o.stamps.clock != clock) }
	if in.Input >= sensors.FirstMarker && in.axis.uneven > holdBack && slices.ContainsFunc(in.axis.Inputs, apart) {
		return in.axis.uneven
	}
	return 0
}
