package configs

import (
	"cmp"
	"fmt"
	"math"
	"strings"
)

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
		if err := in.check(s); err != nil {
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

func (in input) check(s *Sensors) error {
	switch gpio, remote := s.Backend == "gpio", s.isRemote(); {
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
