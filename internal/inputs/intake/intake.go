// Package intake turns the readings that a protocol fetches from a PLC into
// edges. A network delays, bunches and repeats, so most of the work is deciding
// when a thing happened, and whether it is news. docs/plc-input.md has the rules.
//
// A protocol makes a Hub for each connection, adds its axes, and hands each
// Input its readings.
package intake

import "time"

// Reading is what a sender says of one input.
type Reading struct {
	// Value is the number as sent. A level is 0 or 1.
	Value float64
	// Stamp is the sender's time, from any start, if Stamped.
	Stamp   time.Duration
	Stamped bool
	// Slack is how old the protocol knows that the value may be.
	Slack time.Duration
	// Gap says that the sender has no value, or calls it bad.
	Gap bool
	// Found marks the present state, to which the input was not seen to change.
	Found bool
	// Stored marks a value of any age, such as a retained message.
	Stored bool
	// Overflow says that the sender dropped readings before this one.
	Overflow bool
}
