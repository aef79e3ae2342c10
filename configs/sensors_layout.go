package configs

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/twind/twind/physics"
	"github.com/twind/twind/twin"
)

// The APM proximity sensors switch at up to 120 Hz, so a true level lasts about 4 ms or more.
const (
	apmMaxRateHz = 120
	apmGlitch    = time.Millisecond
)

// layout is the sensors as the twin knows them.
func (s *Sensors) layout() twin.Layout {
	layout := twin.Layout{Position: s.Position != nil, Speed: s.Speed != nil, Force: s.Force != nil, SupplySwitched: s.Supply == "switched"}
	if layout.Position || layout.Speed || layout.Force {
		layout.Silence = s.Silence
	}
	if s.Position != nil {
		layout.NoiseMM = s.Position.NoiseMM
	}
	if t := s.Tacho; t != nil {
		layout.Tacho = &twin.Tacho{Line: t.signal(), PulsesPerRev: t.PulsesPerRev, Quadrature: t.PinB != "",
			Counter: t.Counter, Polled: s.isRemote() && !t.Counter}
	}
	if s.Direction != nil {
		layout.Direction = new(s.Direction.signal())
	}
	if s.Scale != nil {
		layout.Scale = &twin.Scale{Line: s.Scale.signal(), MMPerCount: s.Scale.MMPerCount}
	}
	for _, m := range s.Markers {
		layout.Markers = append(layout.Markers, twin.Marker{Line: m.signal(), Name: m.Name, AtMM: m.AtMM, WidthMM: m.WidthMM})
	}
	return layout
}

func (l Line) signal() twin.Line {
	signal := twin.Line{ActiveLow: l.Active == "low"}
	if l.Model != "logic" {
		signal.Glitch, signal.MaxRateHz = apmGlitch, apmMaxRateHz
	}
	if l.GlitchFilter != nil {
		signal.Glitch = *l.GlitchFilter
	}
	return signal
}

func (s *Sensors) isRemote() bool { return s.Backend == "mqtt" || s.Backend == "plc" }

func (s *Sensors) seesMotion() bool {
	return s.Tacho != nil || s.Scale != nil || s.Position != nil || s.Speed != nil || len(s.Markers) > 1
}

func (s *Sensors) validate() error {
	if s.Direction != nil && !s.seesMotion() {
		return badKey("direction", "shows no motion by itself; add a tacho or two markers")
	}
	if err := cmp.Or(s.checkInputs(), s.Speed.checkNoPosition("speed"), s.Force.checkNoPosition("force")); err != nil {
		return err
	}
	if s.Tacho != nil && s.Tacho.Counter && !s.isRemote() {
		return badKey("tacho.counter", "is for a total that a PLC sends; set backend to mqtt or plc, or leave it out")
	}
	if s.PLC != "" && s.Backend != "plc" && s.Backend != "mock" {
		return badKey("plc", "needs backend: plc")
	}
	for i := range s.Markers {
		m, path := &s.Markers[i], fmt.Sprintf("markers[%d]", i)
		m.Name = cmp.Or(m.Name, m.name(m.Pin), fmt.Sprintf("marker %d", i+1))
		for _, other := range s.Markers[:i] {
			if m.Name == other.Name {
				return badKey(path+".name", "two markers are named %q; each needs its own name", m.Name)
			}
			if math.Abs(m.AtMM-other.AtMM) < (m.WidthMM+other.WidthMM)/2 {
				return badKey(path+".at_mm", "%s overlaps %s at %g mm; move one, or narrow width_mm", m.Name, other.Name, other.AtMM)
			}
		}
	}
	return nil
}

// input is a section of Sensors that names a signal. A value has no pin.
type input struct {
	Line
	path    string
	pinB    string
	isValue bool
}

func (s *Sensors) inputs() []input {
	var all []input
	if s.Tacho != nil {
		all = append(all, input{Line: s.Tacho.Line, path: "tacho", pinB: s.Tacho.PinB})
	}
	if s.Direction != nil {
		all = append(all, input{Line: *s.Direction, path: "direction"})
	}
	if s.Scale != nil {
		all = append(all, input{Line: s.Scale.Line, path: "scale", pinB: s.Scale.PinB})
	}
	for i, m := range s.Markers {
		all = append(all, input{Line: m.Line, path: fmt.Sprintf("markers[%d]", i)})
	}
	for i, v := range []*Value{s.Position, s.Speed, s.Force} {
		if v != nil {
			all = append(all, input{Line: Line{Message: v.Message}, path: []string{"position", "speed", "force"}[i], isValue: true})
		}
	}
	return all
}

// checkInputs makes sure that the backend can find each input, and finds each somewhere else.
func (s *Sensors) checkInputs() error {
	pins := map[string]string{}
	for _, in := range s.inputs() {
		if err := in.check(s.Backend); err != nil {
			return within(in.path, err)
		}
		for i, pin := range []string{in.Pin, in.pinB} {
			path := in.path + []string{".pin", ".pin_b"}[i]
			if owner, taken := pins[strings.ToUpper(pin)]; taken && pin != "" {
				return badKey(path, "%s is %s already; a pin can serve one input", pin, owner)
			}
			pins[strings.ToUpper(pin)] = path
		}
	}
	if s.Backend == "mqtt" {
		return s.checkSignals(overMQTT)
	}
	return nil
}

// checkSignals is the part of checkInputs that depends on the protocol.
func (s *Sensors) checkSignals(protocol string) error {
	key := map[string]string{overMQTT: "topic", overModbus: "address", overOPCUA: "node"}[protocol]
	owners := map[string]string{}
	for _, in := range s.inputs() {
		if err := in.Message.check(protocol, in.isValue || in.path == "tacho" && s.Tacho.Counter); err != nil {
			return within(in.path, err)
		}
		if owner, taken := owners[in.name("")]; taken {
			return badKey(in.path+"."+key, "%s reads the same, %s; give each input its own", owner, in.name(""))
		}
		owners[in.name("")] = in.path
	}
	return nil
}

func (in input) check(backend string) error {
	switch gpio, remote := backend == "gpio", backend == "mqtt" || backend == "plc"; {
	case gpio && in.isValue:
		return badKey("", "is a value sent over MQTT; set backend: mqtt, or backend: plc for Modbus and OPC UA")
	case gpio && in.Pin == "":
		return badKey("pin", "is missing; name one, such as GPIO17, or set backend to mqtt, plc or mock")
	case gpio && in.path == "scale" && in.pinB == "":
		return badKey("pin_b", "is missing; a scale has two lines")
	case remote && (in.path == "scale" || in.pinB != ""):
		return badKey("", "quadrature cannot be read over MQTT, Modbus or OPC UA; have the PLC count it, and send position")
	}
	return nil
}

func (v *Value) validate() error {
	if v.Factor == 0 {
		return badKey("factor", "must not be 0")
	}
	return nil
}

func (v *Value) checkNoPosition(path string) error {
	switch {
	case v != nil && v.OffsetMM != 0:
		return badKey(path+".offset_mm", "is for position only; leave it out")
	case v != nil && v.NoiseMM != 0:
		return badKey(path+".noise_mm", "is for position only; leave it out")
	}
	return nil
}

// bound sets what each number can be on this axis, so that a PLC's 32767 for "no reading" is not believed.
func (s *Sensors) bound(axis *physics.Axis) {
	const (
		fastestRPM = 30_000
		// A counter's jump is a reset beyond several times the allowable speed, and any common motor's.
		counterOverspeed, motorRPM = 4, 3000
	)
	if v := s.Position; v != nil {
		v.low, v.high = -1.5*axis.StrokeMM, 2.5*axis.StrokeMM
	}
	if v := s.Speed; v != nil {
		v.low, v.high = -fastestRPM, fastestRPM
	}
	if v := s.Force; v != nil {
		v.high = 10 * axis.Screw.MaxThrustN // far past where the screw slips
		v.low = -v.high
	}
	if t := s.Tacho; t != nil && t.Counter {
		t.fastestHz = min(max(counterOverspeed*axis.AllowableSpeedRPM(), motorRPM), fastestRPM) / 60 * float64(t.PulsesPerRev)
	}
}

// fit places the sensors on the axis's stroke.
func (s *Sensors) fit(strokeMM float64) error {
	if s.Backend == "mock" && len(s.inputs()) == 0 {
		widthMM := min(15, strokeMM/4)
		s.Tacho = &Tacho{PulsesPerRev: 4, Line: Line{Pin: "tacho", Model: "logic"}}
		s.Markers = []Marker{
			{Line: Line{Pin: "home"}, Name: "home", WidthMM: widthMM},
			{Line: Line{Pin: "end"}, Name: "end", AtMM: strokeMM, WidthMM: widthMM},
		}
	}
	for i, m := range s.Markers {
		if m.AtMM < -m.WidthMM/2 || m.AtMM > strokeMM+m.WidthMM/2 {
			return badKey(fmt.Sprintf("markers[%d].at_mm", i), "the table never reaches %g mm; its stroke is 0 to %g", m.AtMM, strokeMM)
		}
	}
	return within("mock", s.Mock.fit(s, strokeMM))
}
