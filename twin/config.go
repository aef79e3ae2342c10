package twin

import (
	"time"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/twin/alarm"
)

// Config describes one axis and the sensors on it.
type Config struct {
	Node, Name     string
	Simulated      bool
	SampleInterval time.Duration
	Mechanics      physics.Axis
	// StartMM is where the table stands at start-up, for layouts with nothing
	// to find it by.
	StartMM float64
	// MaxDwell is the longest stop that still counts as operating time.
	MaxDwell time.Duration
	// MaxSagMM is the largest sag allowed on any shaft; 0 sets no limit.
	MaxSagMM float64
	Sensors  Layout
	Alarms   map[alarm.Name]alarm.Settings
	Tasks    []Task
}

// Layout lists the sensors that an axis has.
type Layout struct {
	Tacho     *Tacho
	Direction *Line
	Scale     *Scale
	Markers   []Marker
	// Position, Speed and Force tell which values are measured elsewhere and sent in.
	Position, Speed, Force bool
	// NoiseMM is the largest wobble of the sent position that is not travel; 0 learns it.
	NoiseMM float64
	// Silence is how long a sent value may stay away while other inputs are heard; 0 for ever.
	Silence time.Duration
	// SupplySwitched makes it normal for the sensors to lose their supply.
	SupplySwitched bool
}

// Line describes a digital signal.
type Line struct {
	ActiveLow bool
	Glitch    time.Duration // a level that lasts less is chatter
	MaxRateHz float64       // the sensor's limit; 0 for none
}

// Tacho counts the shaft's turns.
type Tacho struct {
	Line
	PulsesPerRev int
	Quadrature   bool
	// Polled says that its level is read at intervals, so pulses can pass unseen.
	Polled bool
	// Counter says that it reports counted pulses, not levels.
	Counter bool
}

// Scale is an incremental linear scale, read in quadrature.
type Scale struct {
	Line
	MMPerCount float64
}

// Marker is a sensor that is active while the table is within WidthMM/2 of AtMM.
type Marker struct {
	Line
	Name    string
	AtMM    float64
	WidthMM float64
}
