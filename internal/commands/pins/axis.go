package pins

import (
	"fmt"
	"strconv"
	"sync"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/sensors"
)

// detailer is a source that can say more of an input: what was read, or why nothing was.
type detailer interface {
	Detail(sensors.Input) string
}

type axis struct {
	detailer detailer // or nil
	name     string
	sensors  configs.Sensors

	mu          sync.Mutex
	inputs      []*input
	unheard     bool
	windowStart time.Duration
}

type input struct {
	configs.Channel
	last        sensors.Edge
	known       bool
	edges, lost uint64

	// The rate is timed from rise to rise, so that it does not flicker by one count.
	rises               int
	firstRise, lastRise time.Duration
	rateHz              float64
}

func newAxis(name string, s configs.Sensors) *axis {
	a := &axis{name: name, sensors: s}
	for _, channel := range s.Channels() {
		a.inputs = append(a.inputs, &input{Channel: channel})
	}
	return a
}

func (a *axis) feed(edges []sensors.Edge, now time.Duration) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, edge := range edges {
		if edge.Input == sensors.Link {
			a.unheard = !edge.Level
		}
		for _, in := range a.inputs {
			if in.Input == edge.Input {
				in.take(edge)
			}
		}
	}
	// A little short of a second, so that each plain line has a new rate.
	if window := now - a.windowStart; window >= rateWindow*8/10 {
		for _, in := range a.inputs {
			if in.Counter {
				continue
			}
			in.rateHz = float64(in.rises) / window.Seconds()
			if span := in.lastRise - in.firstRise; in.rises > 1 && span > window/2 {
				in.rateHz = float64(in.rises-1) / span.Seconds()
			}
			in.rises = 0
		}
		a.windowStart = now
	}
}

func (in *input) take(edge sensors.Edge) {
	value := in.Input.IsValue()
	if in.Counter {
		in.edges += uint64(edge.Value)
		in.count(edge)
	} else if !edge.Found && !edge.Gap && (value || in.known && edge.Level != in.last.Level) {
		in.edges++
		if value || edge.Level {
			if in.rises++; in.rises == 1 {
				in.firstRise = edge.At
			}
			in.lastRise = edge.At
		}
	}
	in.last, in.known, in.lost = edge, true, in.lost+uint64(edge.Lost)
}

// count times a counter's rate from report to report, as they can be far apart.
func (in *input) count(edge sensors.Edge) {
	in.rises += int(edge.Value)
	span := edge.At - in.firstRise
	if edge.Found || edge.Gap {
		in.rateHz, in.rises, in.firstRise = 0, 0, edge.At
	} else if span >= rateWindow/2 {
		in.rateHz, in.rises, in.firstRise = float64(in.rises)/span.Seconds(), 0, edge.At
	}
}

func (a *axis) rows() (rows []row) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, in := range a.inputs {
		level := "0"
		switch {
		case !in.known, in.last.Gap:
			level = "-"
		case in.IsNumber():
			level = strconv.FormatFloat(in.last.Value, 'g', 7, 64)
		case in.last.Level:
			level = "1"
		}
		var detail string
		if a.detailer != nil {
			detail = a.detailer.Detail(in.Input)
		}
		rows = append(rows, row{a.name, in.Role, in.Name, level,
			strconv.FormatUint(in.edges, 10), fmt.Sprintf("%.1f", in.rateHz), strconv.FormatUint(in.lost, 10), a.meaning(in), detail})
	}
	return rows
}

// meaning reads an input as the config says to, so that a wrong active or pulses_per_rev shows.
func (a *axis) meaning(in *input) string {
	either := func(line configs.Line, active, inactive string) string {
		if in.last.Level == (line.Active != "low") {
			return active
		}
		return inactive
	}
	switch {
	case a.unheard:
		return "no link"
	case !in.known:
		return "nothing heard"
	case in.last.Gap:
		return "no reading"
	case in.Input == sensors.Tacho:
		return fmt.Sprintf("%.0f rpm", in.rateHz*60/float64(a.sensors.Tacho.PulsesPerRev))
	case in.Input == sensors.Scale:
		return fmt.Sprintf("%.1f mm/s", in.rateHz*4*a.sensors.Scale.MMPerCount)
	case in.Input == sensors.Direction:
		return either(*a.sensors.Direction, "forward", "reverse")
	case in.Input >= sensors.FirstMarker:
		return either(a.sensors.Markers[in.Input-sensors.FirstMarker].Line, "table here", "clear")
	}
	return map[sensors.Input]string{sensors.Position: "mm", sensors.Speed: "rpm", sensors.Force: "N"}[in.Input]
}
