package configs

import (
	"time"

	"github.com/twind/twind/sensors"
)

// Sensors is what watches one axis.
type Sensors struct {
	Backend   string        `key:"backend" default:"gpio" enum:"gpio,mock,mqtt,plc" doc:"Where the signals come from. If a mock lists no inputs, it gets a tacho and two end markers."`
	PLC       string        `key:"plc" doc:"For plc: its name in plcs."`
	Driver    string        `key:"driver" default:"auto" enum:"auto,cdev,host" doc:"For gpio: the kernel's character device, or periph's stock drivers. auto prefers cdev."`
	Silence   time.Duration `key:"silence" default:"60s" min:"0s" doc:"For mqtt and plc: how long an axis may send nothing before sensor_fault is raised. 0s switches this check off."`
	Supply    string        `key:"supply" default:"always-on" enum:"always-on,switched" doc:"With switched, it is normal for the sensors to lose their supply, as on a machine that is off at night."`
	Tacho     *Tacho        `key:"tacho" doc:"Pulses from the shaft."`
	Direction *Line         `key:"direction" doc:"Active while position rises."`
	Scale     *Scale        `key:"scale" doc:"An incremental linear scale on the table."`
	Markers   []Marker      `key:"markers" max:"32" doc:"Sensors that see the table at a known place."`
	Position  *Value        `key:"position" doc:"For mqtt and plc: the table's position in mm."`
	Speed     *Value        `key:"speed" doc:"For mqtt and plc: the shaft's speed in rpm."`
	Force     *Value        `key:"force" doc:"For mqtt and plc: the measured thrust in N."`
	Mock      Mock          `key:"mock" doc:"For mock: how the simulated axis behaves."`
}

// Line is one digital signal.
type Line struct {
	Message
	Pin    string `key:"pin" doc:"The pin's name, which is also its channel in a trace."`
	Pull   string `key:"pull" default:"none" enum:"none,up,down" doc:"The pin's built-in resistor."`
	Active string `key:"active" default:"high" enum:"high,low" doc:"The level at a target."`
	Model  string `key:"model" default:"APM-D3B1" enum:"APM-D3B1,APM-D3B1F,APM-D3E1,APM-D3E1F,logic" doc:"The sensor's type. For the APM types, twind applies a 120 Hz limit and a glitch filter. Give logic for a clean signal that needs neither."`

	GlitchFilter *time.Duration `key:"glitch_filter" min:"0s" max:"1s" doc:"How long a level must last to count. Default: 1ms for the APM types, 0s for logic."`
}

// Tacho is a sensor on the shaft.
type Tacho struct {
	Line
	PinB         string `key:"pin_b" doc:"The quadrature partner. Position rises when pin leads it."`
	PulsesPerRev int    `key:"pulses_per_rev" required:"true" min:"1" max:"100000" doc:"Pulses on pin for one turn of the shaft."`
	Counter      bool   `key:"counter" doc:"The PLC counts the pulses, and sends their running total."`

	fastestHz float64 // of a counter
}

// Scale is an incremental linear scale.
type Scale struct {
	Line
	PinB       string  `key:"pin_b" doc:"The quadrature partner. Position rises when pin leads it."`
	MMPerCount float64 `key:"mm_per_count" required:"true" min:"0.0001" doc:"Travel from one edge to the next, on either line."`
}

// Marker is a sensor at a known place on the stroke.
type Marker struct {
	Line
	Name    string  `key:"name" doc:"The marker's name in messages. Default: its pin."`
	AtMM    float64 `key:"at_mm" required:"true" doc:"The middle of its window."`
	WidthMM float64 `key:"width_mm" default:"15" above:"0" doc:"The travel over which it is active."`
}

// Value is a number that a PLC measures and sends.
type Value struct {
	Message
	Factor   float64 `key:"factor" default:"1" doc:"Converts the number to mm, rpm or N. Give 0.001 for a position in micrometres."`
	OffsetMM float64 `key:"offset_mm" doc:"For position: added after factor, so that the stroke starts at 0."`
	NoiseMM  float64 `key:"noise_mm" above:"0" doc:"For position: the largest wobble at rest, from lowest to highest reading. Default: learned."`

	low, high float64
}

// Channel is one configured input, as a source needs to know it.
type Channel struct {
	Message
	Input  sensors.Input
	Role   string  // "tacho", "direction", a marker's name
	Name   string  // its pin, or failing that its topic, register or node: the name in a trace
	Pull   string  // of a level
	Factor float64 // of a value
	Offset float64 // added after Factor
	// Low and High bound what a value can be, or a counter's pulses a second. Both are 0 for no bound.
	Low, High float64
	// Counter marks a tacho that is read as a running total.
	Counter bool
}

// IsNumber tells a value or a counter from a level.
func (c *Channel) IsNumber() bool { return c.Counter || c.Input.IsValue() }

// Channels lists the axis's inputs.
func (s *Sensors) Channels() []Channel {
	var all []Channel
	level := func(input sensors.Input, role string, l Line) {
		all = append(all, Channel{Message: l.Message, Input: input, Role: role, Name: l.name(l.Pin), Pull: l.Pull})
	}
	value := func(input sensors.Input, role string, v *Value) {
		if v != nil {
			all = append(all, Channel{Message: v.Message, Input: input, Role: role, Name: v.name(""),
				Factor: v.Factor, Offset: v.OffsetMM, Low: v.low, High: v.high})
		}
	}
	if t := s.Tacho; t != nil {
		level(sensors.Tacho, "tacho", t.Line)
		all[0].Counter, all[0].High = t.Counter, t.fastestHz
		if t.PinB != "" {
			level(sensors.TachoB, "tacho B", Line{Pin: t.PinB, Pull: t.Pull})
		}
	}
	if s.Direction != nil {
		level(sensors.Direction, "direction", *s.Direction)
	}
	if c := s.Scale; c != nil {
		level(sensors.Scale, "scale", c.Line)
		level(sensors.ScaleB, "scale B", Line{Pin: c.PinB, Pull: c.Pull})
	}
	value(sensors.Position, "position", s.Position)
	value(sensors.Speed, "speed", s.Speed)
	value(sensors.Force, "force", s.Force)
	for i, m := range s.Markers {
		level(sensors.FirstMarker+sensors.Input(i), m.Name, m.Line)
	}
	return all
}
