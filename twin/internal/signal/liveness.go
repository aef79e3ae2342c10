package signal

import (
	"math"
	"time"

	"github.com/twind/twind/sensors"
)

const (
	linkFault = "link"
	// largestValue keeps every sum of readings finite.
	largestValue = 1e9
)

var valueNames = [...]string{sensors.Position: "the position", sensors.Speed: "the speed", sensors.Force: "the force"}

// liveness knows which inputs have a reading. A level that does not change
// sends nothing, so only a value can be missed by its silence.
type liveness struct {
	watching bool // there is a value, or a gap, to watch
	silence  time.Duration
	inputs   []liveInput
	values   []sensors.Input
	started  bool
	movedAt  time.Duration // when any input last showed motion
}

type liveInput struct {
	name    string // empty if the axis has no such input
	dead    bool
	heardAt time.Duration
}

func newLiveness(cfg *Config) liveness {
	l := liveness{silence: cfg.Silence, inputs: make([]liveInput, len(cfg.Lines))}
	for input, line := range cfg.Lines {
		l.inputs[input].name = line.Name
	}
	for i, used := range [...]bool{cfg.Position, cfg.Speed, cfg.Force} {
		if input := sensors.Position + sensors.Input(i); used {
			l.inputs[input].name, l.values, l.watching = valueNames[input], append(l.values, input), true
		}
	}
	return l
}

// take notes a report, and tells whether it holds a reading.
func (l *liveness) take(e *sensors.Edge, out *output) (usable bool) {
	if !l.started || e.Input == sensors.Link {
		l.started = true
		for _, input := range l.values {
			l.inputs[input].heardAt = e.At
		}
	}
	switch {
	case e.Input == sensors.Link:
		l.set(e.At, e.Input, e.Level, linkFault, "nothing is heard from the sensors", out)
		return false
	case int(e.Input) >= len(l.inputs) || l.inputs[e.Input].name == "":
		return false
	}
	in := &l.inputs[e.Input]
	if e.Gap {
		l.watching = true
		l.set(e.At, e.Input, false, "gap "+in.name, in.name+" has no reading: it is unavailable, refused or out of range, and `twind pins` shows which", out)
		return false
	}
	if e.Input.IsValue() && !(math.Abs(e.Value) < largestValue) {
		return false
	}
	if in.heardAt = e.At; in.dead {
		l.set(e.At, e.Input, true, "gap "+in.name, "", out)
	}
	l.findSilent(e.At, out)
	return true
}

// findSilent finds the values that stay away while another input is heard.
func (l *liveness) findSilent(now time.Duration, out *output) {
	for _, input := range l.values {
		in := &l.inputs[input]
		if l.silence > 0 && !in.dead && now-in.heardAt > l.silence && !l.restsSince(now, in.heardAt) {
			l.set(now, input, false, "gap "+in.name, in.name+" is no longer sent, though other inputs are", out)
		}
	}
}

// restsSince tells whether a live position or speed shows that the axis has
// stood since then. A sender that reports on change has nothing to say of that.
func (l *liveness) restsSince(now, then time.Duration) bool {
	for _, input := range l.values {
		if in := &l.inputs[input]; input != sensors.Force && !in.dead && now-in.heardAt <= l.silence {
			return l.movedAt <= then+time.Second
		}
	}
	return false
}

func (l *liveness) noteMotion(changes []Change) {
	for i := range changes {
		if c := &changes[i]; c.Value != 0 && c.Input != sensors.Force {
			l.movedAt = c.At
		}
	}
}

func (l *liveness) set(at time.Duration, input sensors.Input, alive bool, key, text string, out *output) {
	if in := &l.inputs[input]; in.dead == alive {
		in.dead = !alive
		out.emit(Change{At: at, Kind: Alive, Input: input, Active: alive})
	}
	if alive {
		out.faults.Clear(key)
	} else {
		out.faults.Raise(key, text)
	}
}
