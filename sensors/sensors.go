// Package sensors is the contract between the twin and whatever watches an
// axis. Each subpackage is one source: GPIO pins, a mock, a trace, MQTT topics.
package sensors

import (
	"context"
	"time"
)

// Input says which of an axis's signals an edge belongs to.
type Input uint8

// The inputs of an axis. Markers follow from FirstMarker, in the config's order.
const (
	Tacho     Input = iota // a level: pulses from the shaft
	TachoB                 // a level: the tacho's quadrature partner
	Direction              // a level: active while position rises
	Scale                  // a level: a linear scale's A line
	ScaleB                 // a level: its B line
	Position               // a value: the table's position in mm
	Speed                  // a value: the shaft's speed in rpm, negative in reverse if the sender knows
	Force                  // a value: the thrust in N
	Link                   // a level: false while the source hears nothing of the axis
	FirstMarker
)

// IsValue tells a number from a level.
func (i Input) IsValue() bool { return i == Position || i == Speed || i == Force }

// UntimedSlack or more says that nothing is known of the time since earlier edges, so no speed is taken from it.
const UntimedSlack = 10 * time.Second

// Edge is one report from an input. An input's first report is its starting
// level, and a repeated level is no edge.
type Edge struct {
	// At is monotonic time since the run's epoch.
	At time.Duration
	// Slack is how long before At the edge may really have come. It is 0
	// where a kernel or a sender stamped it. See also UntimedSlack.
	Slack time.Duration
	// Value is the reading of Position, Speed or Force. For a tacho that is
	// read as a running total, it is the pulses since the last report.
	Value float64
	// Lost counts this input's edges that were dropped just before this one.
	Lost  uint32
	Input Input
	// Level is as on the wire, before any active-low inversion.
	Level bool
	// Found marks a state that was found, not seen to change, such as a
	// retained message. It adds no motion.
	Found bool
	// Gap says that the input has no reading from now until its next report:
	// its sender calls it unavailable, or bad. Value and Level mean nothing.
	Gap bool
}

// Feed receives edges, oldest first across all inputs, with the promise that
// none before now is still to come. It must not block or keep the slice.
type Feed func(edges []Edge, now time.Duration)

// Source watches the inputs of one axis.
type Source interface {
	// Run calls feed, never concurrently, until ctx ends or the input does,
	// and then returns nil. Time never runs backwards from call to call. A
	// live source counts time from epoch, and calls feed at least ten times a
	// second even with no edges: it is the twin's only clock, so a stalled
	// process is never taken for a stopped axis.
	Run(ctx context.Context, epoch time.Time, feed Feed) error
}
