// Package signal is the twin's first stage. Its one question: did this line or
// value really change? It takes out spikes, dither, noise and impossible
// readings, and knows which inputs are alive and whether the sensors have their
// supply. It knows nothing of the markers' places, or of wear.
//
//	levels: glitch filter -> supply watch -> quadrature and dither --\
//	values: outliers and jumps -> noise ------------------------------> Changes
package signal

import (
	"math"
	"time"

	"github.com/twind/twind/sensors"
	"github.com/twind/twind/twin/internal/fault"
)

// Never is the due time of what is not waiting.
const Never = time.Duration(math.MaxInt64)

// LateSlack is the slack from which edges may have been read in a burst, or
// dropped unseen. Their spacing then says nothing.
const LateSlack = 15 * time.Millisecond

// Kind says what a Change reports.
type Kind uint8

// The kinds of change.
const (
	// Level is a marker's or the direction's new level.
	Level Kind = iota
	// Count is Value counts of the tacho. With quadrature, Shift is their signed
	// sum and Active means forward; else Active is the level.
	Count
	// Travel is Value mm of travel by the scale or the sent position, which has
	// changed by Shift, or is Found to be Shift. Active means forward.
	Travel
	// Reading is a sent speed or force.
	Reading
	// Missed is Value edges that came, but were not passed on. With Found, that number is exact.
	// For a position that froze, it is the least travel in mm.
	Missed
	// Swallowed is Value edges that the glitch filter took out, and that may have been real.
	Swallowed
	// Garbled is Value counts that came faster than the axis can move: both lines changed at once.
	Garbled
	// Dither is a swing of Value counts of the tacho that was taken for hunting at rest.
	Dither
	// Blurred is Value mm of travel that a position's noise may have hidden, where the table turned back.
	Blurred
	// Alive tells, in Active, whether an input has a reading. For sensors.Link it means all of them.
	Alive
	// Supply tells, in Active, whether the proximity sensors have their supply.
	Supply
)

// Change is something that can be believed.
type Change struct {
	At, Slack    time.Duration
	Value, Shift float64
	Kind         Kind
	Input        sensors.Input
	Active       bool
	Found        bool // a state that was found, not seen to change
	Abrupt       bool // motion that is possible, but too sudden to prove a speed
}

// Untimed tells that no speed may be measured across the change.
func (c *Change) Untimed() bool { return c.Slack >= sensors.UntimedSlack }

// Line describes a digital input.
type Line struct {
	Name      string // for messages; empty if the axis has no such input
	ActiveLow bool
	Glitch    time.Duration // a level that lasts less is never believed
	Spike     time.Duration // the most that a level must last where it comes as a surprise
	Proximity bool          // a sensor that reads as a target when it has no supply
}

// Config describes an axis's inputs, and what its mechanics allow.
type Config struct {
	Lines []Line // by sensors.Input
	// The table's travel for a count of the tacho, and of the scale.
	TachoCountMM, ScaleCountMM float64
	TachoCounter               bool
	Position, Speed, Force     bool

	NoiseMM        float64 // 0 learns it
	Silence        time.Duration
	SupplySwitched bool

	StrokeMM, LeadMM float64
	AllowableRPM     float64
	TopRPM           float64 // no drive turns the shaft faster
	TopAccelMMS2     float64 // and the screw cannot speed the table up faster
}

func (c *Config) topMMS() float64 { return c.TopRPM / 60 * c.LeadMM }

// Stage filters the inputs of one axis.
type Stage struct {
	output
	glitches     glitchFilter
	supply       supplyWatch
	tacho, scale quadrature
	counter      counter
	position     position
	speed        speed
	liveness     liveness
	unmoved      uint64 // a bit for each line that has not changed since start-up
}

// output is where the parts of the stage put what they find.
type output struct {
	changes []Change
	faults  fault.Set
}

func (o *output) emit(c Change) { o.changes = append(o.changes, c) }

// count is emit for every edge of a tacho or scale. It fills the change in
// place: copying a struct just after writing its single bytes stalls the CPU.
func (o *output) count(l *level, kind Kind, input sensors.Input, active bool, value, shift float64) {
	o.changes = append(o.changes, Change{})
	c := &o.changes[len(o.changes)-1]
	c.At, c.Slack, c.Value, c.Shift = l.at, l.slack, value, shift
	c.Kind, c.Input, c.Active, c.Abrupt = kind, input, active, l.abrupt
}

// New makes the stage.
func New(cfg Config) *Stage {
	s := &Stage{counter: newCounter(&cfg), position: newPosition(&cfg), speed: newSpeed(&cfg), liveness: newLiveness(&cfg)}
	s.glitches = newGlitchFilter(cfg.Lines, &s.output, s.supply.take)
	s.supply = newSupplyWatch(&cfg, &s.output, s.decode)
	s.tacho = newQuadrature(Count, sensors.Tacho, cfg.TachoCountMM, cfg.topMMS(), cfg.Lines[sensors.TachoB].Name != "")
	s.scale = newQuadrature(Travel, sensors.Scale, cfg.ScaleCountMM, cfg.topMMS(), true)
	for input, line := range cfg.Lines {
		if line.Name != "" && (input != int(sensors.Tacho) || !cfg.TachoCounter) {
			s.unmoved |= 1 << input
		}
	}
	return s
}

// Take filters an edge as a source reports it.
func (s *Stage) Take(e *sensors.Edge) {
	if s.liveness.watching || e.Gap || e.Input == sensors.Link || e.Input.IsValue() {
		if usable := s.liveness.take(e, &s.output); !usable {
			s.lose(e)
			return
		}
	}
	switch {
	case e.Input == sensors.Position:
		s.position.take(e, &s.output)
	case e.Input == sensors.Speed:
		s.speed.take(e, &s.output)
	case e.Input == sensors.Force:
		s.emit(Change{At: e.At, Kind: Reading, Input: e.Input, Value: e.Value})
	case e.Input == sensors.Tacho && s.counter.used:
		s.counter.take(e, &s.output)
	default:
		s.glitches.take(e)
	}
}

// lose forgets what a gap, or a lost link, leaves hanging.
func (s *Stage) lose(e *sensors.Edge) {
	if all := e.Input == sensors.Link && !e.Level; all || e.Input == sensors.Position {
		s.position.interrupt(&s.output)
	}
	if e.Input == sensors.Link && !e.Level || e.Input == sensors.Speed {
		s.speed.interrupt()
	}
	if e.Gap {
		s.glitches.forget(e.Input)
	}
}

// decode turns a believed level into a change.
func (s *Stage) decode(l *level) {
	if !l.found {
		s.unmoved &^= 1 << l.input
	}
	switch l.input {
	case sensors.Tacho, sensors.TachoB:
		s.tacho.take(l, &s.output)
	case sensors.Scale, sensors.ScaleB:
		s.scale.take(l, &s.output)
	default:
		s.emit(Change{At: l.at, Slack: l.slack, Kind: Level, Input: l.input, Active: l.active, Found: l.found})
	}
}

// Due is when Settle is next needed.
func (s *Stage) Due() time.Duration {
	return min(s.glitches.due, s.supply.due, s.position.due, s.speed.due)
}

// Settle decides what has waited until Due.
func (s *Stage) Settle() {
	switch s.Due() {
	case s.glitches.due:
		s.glitches.settle()
	case s.supply.due:
		s.supply.settle()
	case s.position.due:
		s.position.settle(&s.output)
	default:
		s.speed.settle(&s.output)
	}
}

// HasChanges tells whether Changes would give any.
func (s *Stage) HasChanges() bool { return len(s.changes) > 0 }

// Changes hands over what has been believed since the last call. The slice is reused.
func (s *Stage) Changes() []Change {
	changes := s.changes
	s.changes = s.changes[:0]
	if s.liveness.watching {
		s.liveness.noteMotion(changes)
	}
	return changes
}

// Faults is what is wrong with the signals at now, or "".
func (s *Stage) Faults(now time.Duration) string {
	s.faults.Expire(now)
	return s.faults.Text()
}

// IgnoreMarkers names, from bit 0, the markers whose levels say nothing of the supply.
func (s *Stage) IgnoreMarkers(broken uint32) {
	s.supply.ignored = uint64(broken) << sensors.FirstMarker
}

// MarkerWord has a bit for each marker that is active, from bit 0.
func (s *Stage) MarkerWord() uint32 { return uint32(s.supply.active >> sensors.FirstMarker) }

// AllChanged tells whether there are lines, and every one has changed since start-up.
func (s *Stage) AllChanged() bool { return s.unmoved == 0 && s.supply.known != 0 }
