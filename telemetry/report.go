package telemetry

import (
	"time"

	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

// EventFilter picks events from the log. A zero field picks all.
type EventFilter struct {
	Axis         string
	Kind         twin.Kind
	Alarm        alarm.Name
	Since, Until time.Time // Since is included, Until is not
	Before       string    // an event's id: only those logged before it, and none if it is unknown
	Limit        int       // the newest so many
}

// History is an axis's recent past, cut into equal steps.
type History struct {
	Start  time.Time       `json:"start"`
	StepS  int64           `json:"step_s"`
	Series map[string]Band `json:"series"` // by the state's field name
}

// Band holds the least and the greatest value of each step, nil where none is known.
type Band struct {
	Min []*float32 `json:"min"`
	Max []*float32 `json:"max"`
}

// Report is the daemon's own health. The counts are since start-up.
type Report struct {
	Version      string    `json:"version"`
	Sinks        []Health  `json:"sinks"`
	Queues       []Backlog `json:"queues"`
	OutboxBytes  int64     `json:"outbox_bytes"`
	StorageFault string    `json:"storage_fault,omitempty"` // why the store cannot be written
	// StorageWarning says why the state folder will not outlast a reboot.
	StorageWarning string            `json:"storage_warning,omitempty"`
	Stalled        []string          `json:"stalled,omitempty"`    // axes whose model has stopped being fed
	LostEdges      map[string]uint64 `json:"lost_edges,omitempty"` // by axis; one that lost none may be left out
	// IgnoredInputs counts the readings from a PLC or a gateway that were of no use, by reason.
	IgnoredInputs map[string]uint64 `json:"ignored_inputs,omitempty"`
}

// Backlog is how far behind one queue is.
type Backlog struct {
	Name    string `json:"name"` // such as influxdb_samples
	Waiting uint64 `json:"waiting"`
	Dropped uint64 `json:"dropped"`
}
