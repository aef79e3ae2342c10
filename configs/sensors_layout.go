package configs

import (
	"fmt"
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
