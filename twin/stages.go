package twin

import (
	"time"

	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin/internal/motion"
	"github.com/twind/twind/twin/internal/signal"
	"github.com/twind/twind/twin/internal/wear"
)

// This file tells each stage its own part of the config, and what the mechanics allow as plain numbers.

const (
	// No drive turns the shaft faster than leastTopRPM, or topCriticals times its critical speed.
	leastTopRPM, topCriticals = 6000, 4
	// The table's acceleration is at most twice what the screw's maximum thrust
	// gives it, which allows for a mass that is set too high, and within these bounds.
	leastTopAccelMMS2, mostTopAccelMMS2 = 5_000, 20_000

	// A drive's switching puts spikes of up to longestSpike on a wire beside it.
	longestSpike = 6 * time.Millisecond
	// A tacho with more than coarsePulses a revolution has true pulses as short as
	// spikes, and a false count costs it little.
	coarsePulses = 16
)

func (c *Config) topRPM() float64 {
	return max(leastTopRPM, topCriticals*c.Mechanics.CriticalSpeedRPM())
}

func (c *Config) forSignal() signal.Config {
	m, layout := &c.Mechanics, &c.Sensors
	cfg := signal.Config{
		Lines:    make([]signal.Line, int(sensors.FirstMarker)+len(layout.Markers)),
		Position: layout.Position && layout.Scale == nil, Speed: layout.Speed && layout.Tacho == nil, Force: layout.Force,
		NoiseMM: layout.NoiseMM, Silence: layout.Silence, SupplySwitched: layout.SupplySwitched,
		StrokeMM: m.StrokeMM, LeadMM: m.Screw.LeadMM, AllowableRPM: m.AllowableSpeedRPM(), TopRPM: c.topRPM(),
		TopAccelMMS2: min(max(2*1000*m.Screw.MaxThrustN/max(m.MassKg, 1e-3), leastTopAccelMMS2), mostTopAccelMMS2),
	}
	use := func(input sensors.Input, name string, l Line, spike time.Duration, onSupply bool) {
		cfg.Lines[input] = signal.Line{Name: name, ActiveLow: l.ActiveLow, Glitch: l.Glitch, Spike: spike, Proximity: onSupply}
	}
	if t := layout.Tacho; t != nil {
		var spike time.Duration
		// With two clean lines a spike counts there and back, and cancels.
		if t.PulsesPerRev <= coarsePulses && (t.Glitch > 0 || !t.Quadrature) {
			spike = longestSpike
		}
		use(sensors.Tacho, "the tacho", t.Line, spike, t.MaxRateHz > 0 && !t.Counter)
		cfg.TachoCountMM, cfg.TachoCounter = m.Screw.LeadMM/float64(2*t.PulsesPerRev), t.Counter
		if t.Quadrature {
			use(sensors.TachoB, "the tacho's second line", t.Line, spike, t.MaxRateHz > 0)
			cfg.TachoCountMM /= 2
		}
	}
	if d := layout.Direction; d != nil {
		use(sensors.Direction, "the direction signal", *d, longestSpike, false)
	}
	if s := layout.Scale; s != nil {
		use(sensors.Scale, "the scale", s.Line, 0, false)
		use(sensors.ScaleB, "the scale's second line", s.Line, 0, false)
		cfg.ScaleCountMM = s.MMPerCount
	}
	for i, marker := range layout.Markers {
		var spike time.Duration
		if marker.Glitch > 0 {
			// A true level lasts this long even at the critical speed. A quarter of it leaves room for a narrow
			// flag, but on a short, stiff shaft that would let the commonest spikes pass.
			passing := time.Duration(marker.WidthMM / m.Screw.LeadMM / m.CriticalSpeedRPM() * float64(time.Minute))
			spike = min(2*longestSpike, max(passing/4, min(passing, longestSpike/2)))
		}
		use(sensors.FirstMarker+sensors.Input(i), "marker "+marker.Name, marker.Line, spike, true)
	}
	return cfg
}

func (c *Config) forMotion() motion.Config {
	m, layout := &c.Mechanics, &c.Sensors
	cfg := motion.Config{
		StrokeMM: m.StrokeMM, LeadMM: m.Screw.LeadMM, StartMM: c.StartMM, TopRPM: c.topRPM(),
		DutyMMS: m.Duty.MaxSpeedMMin * 1000 / 60, DutyMeanMMS: m.MeanSpeedRPM() * m.Screw.LeadMM / 60,
		Direction: layout.Direction != nil, Speed: layout.Speed, Position: layout.Position,
	}
	if t := layout.Tacho; t != nil {
		cfg.Tacho = &motion.Tacho{PulsesPerRev: t.PulsesPerRev, Quadrature: t.Quadrature, Polled: t.Polled, Counter: t.Counter, MaxRateHz: t.MaxRateHz}
	}
	if layout.Scale != nil {
		cfg.ScaleCountMM = layout.Scale.MMPerCount
	}
	for _, marker := range layout.Markers {
		cfg.Markers = append(cfg.Markers, motion.Marker{Name: marker.Name, AtMM: marker.AtMM, WidthMM: marker.WidthMM, Proximity: marker.Glitch > 0})
	}
	return cfg
}

func (c *Config) forWear() (tasks []wear.Task) {
	for _, t := range c.Tasks {
		tasks = append(tasks, wear.Task(t))
	}
	return tasks
}
