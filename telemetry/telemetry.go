// Package telemetry is the contract between the daemon and whatever it reports
// to. Each subpackage is one sink: MQTT, InfluxDB, Sparkplug, the web page.
package telemetry

import (
	"context"
	"errors"

	"github.com/twind/twind/twin"
)

// Sink carries the twin's results to one kind of consumer.
type Sink interface {
	// Run delivers until ctx ends, then says goodbye and returns within three
	// seconds, whatever its server does. A server that is down is retried and
	// never a reason to return.
	Run(ctx context.Context)
	// Sample and Alarm hand over live news from any goroutine, also before
	// Run. They never block, and Sample copies what it keeps.
	Sample(*twin.State)
	Alarm(twin.Alarm)
	Health() Health
}

// Health is how a sink is doing. The counts are since start-up.
type Health struct {
	Name            string `json:"name"`
	Connected       bool   `json:"connected"`
	LastError       string `json:"last_error,omitempty"`
	Sent            uint64 `json:"sent"`
	Dropped         uint64 `json:"dropped"`  // live news that a full queue gave up
	Rejected        uint64 `json:"rejected"` // records that the server can never take
	IgnoredCommands uint64 `json:"ignored_commands"`
}

// Queue is one sink's place among the stored samples or events.
type Queue[T any] interface {
	// Next waits for records that it has not handed out yet, and returns the
	// oldest: about limit at most. It fails only when ctx ends.
	Next(ctx context.Context, limit int) (Batch[T], error)
}

// Batch is a run of stored records. The sink holds on to it until it is delivered.
type Batch[T any] struct {
	Records []T
	// Done acknowledges this batch and all before it. What is never
	// acknowledged comes again after a restart.
	Done func()
}

// Plant is the running axes, as a sink may see and operate them.
type Plant interface {
	// State is an axis at this moment; ok is false for an unknown name.
	State(axis string) (state twin.State, ok bool)
	// Alarms lists all of an axis's alarms, active or not, in the order of alarm.Rules.
	Alarms(axis string) []twin.Alarm
	// Do carries out a command. Its error is fit to show to the sender.
	Do(axis string, command twin.Command) error
}

// ErrNoAxis is wrapped by Plant.Do when the axis does not exist.
var ErrNoAxis = errors.New("no such axis")

// ErrNotSaved is wrapped by Plant.Do when a service was carried out, but the disk has not taken it.
var ErrNotSaved = errors.New("not saved")
