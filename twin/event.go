package twin

import (
	"time"

	"github.com/twind/twind/twin/alarm"
)

// Kind says what an event records.
type Kind string

// The kinds of event. The daemon reports the last three about itself and its store.
const (
	Raised       Kind = "raised"
	Cleared      Kind = "cleared"
	Acknowledged Kind = "acknowledged"
	Shelved      Kind = "shelved"
	Unshelved    Kind = "unshelved"
	Service      Kind = "service"
	UncleanStop  Kind = "unclean_stop"
	Ledger       Kind = "ledger"  // wear was restored, moved or set aside
	Dropped      Kind = "dropped" // the outbox gave up data
)

// Event is a line in an axis's log.
type Event struct {
	ID       string         `json:"id"` // unique; set by whoever keeps the log
	Time     time.Time      `json:"time"`
	At       time.Duration  `json:"-"`
	Node     string         `json:"node"`
	Axis     string         `json:"axis"`
	Kind     Kind           `json:"kind"`
	Alarm    alarm.Name     `json:"alarm,omitempty"`
	Severity alarm.Severity `json:"severity,omitempty"`
	Value    *float64       `json:"value,omitempty"`
	Limit    *float64       `json:"limit,omitempty"`
	Message  string         `json:"message"`
	Action   Action         `json:"action,omitempty"` // which service
	Task     string         `json:"task,omitempty"`   // which was done
	By       string         `json:"by,omitempty"`
	Note     string         `json:"note,omitempty"`
	// Before is the screw's record as a service found it.
	Before *Wear `json:"before,omitempty"`
}

// Wear is the record of one screw.
type Wear struct {
	Screw       string  `json:"screw"`
	Revolutions float64 `json:"revolutions"`
	TravelKm    float64 `json:"travel_km"`
	OperatingH  float64 `json:"operating_h"`
	LifeUsed    float64 `json:"life_used"`
	SlipMM      float64 `json:"slip_mm"`
}

// Alarm is the present condition of one alarm. Inactive and unacknowledged
// together mean that it came and went unseen.
type Alarm struct {
	Axis         string         `json:"axis"`
	Name         alarm.Name     `json:"alarm"`
	Severity     alarm.Severity `json:"severity"`
	Active       bool           `json:"active"`
	Acknowledged bool           `json:"acknowledged"`
	Since        *time.Time     `json:"since"` // when Active last changed
	ShelvedUntil *time.Time     `json:"shelved_until"`
	Value        *float64       `json:"value"`
	Limit        *float64       `json:"limit"`
	Message      string         `json:"message,omitempty"`
}

// Action is something that a person does to an axis.
type Action string

// The actions. All from Replace on are services.
const (
	Acknowledge   Action = "acknowledge"
	Shelve        Action = "shelve"
	Unshelve      Action = "unshelve"
	Replace       Action = "replace"
	Adjust        Action = "adjust"
	SetWear       Action = "set-wear"
	ReplaceGuides Action = "replace-guides"
	SetGuideWear  Action = "set-guide-wear" // takes LifeUsed
	Done          Action = "done"           // ticks Task off
)

// Command asks for an action. Services need By and Note: who and why.
type Command struct {
	Action    Action     `json:"action"`
	Alarm     alarm.Name `json:"alarm,omitempty"` // empty acknowledges all
	By        string     `json:"by,omitempty"`
	Note      string     `json:"note,omitempty"`
	DurationS float64    `json:"duration_s,omitempty"` // of a shelving
	// SetWear takes any of these, and works out the others at the design load and duty.
	OperatingH  *float64 `json:"operating_h,omitempty"`
	Revolutions *float64 `json:"revolutions,omitempty"`
	LifeUsed    *float64 `json:"life_used,omitempty"`
	// Add makes SetWear add its figures to the record, for wear that twind did not see.
	Add  bool   `json:"add,omitempty"`
	Task string `json:"task,omitempty"`
}

// Observer hears from an axis, inside the call that caused the news. It must
// not block or call the axis.
type Observer interface {
	// Sample comes every Config.SampleInterval. The state is reused after the call.
	Sample(*State)
	// Alarm comes whenever an alarm's condition changes, before its event.
	Alarm(Alarm)
	Event(Event)
}
