// Package replay runs a recorded trace, or a simulation, through the twins of a config's axes.
package replay

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"sort"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/sensors/trace"
	"github.com/twind/twind/twin"
)

// Result is the final states, with peaks over the whole trace, and every event.
type Result struct {
	Axes   []State `json:"axes"`
	Events []Event `json:"events"`
	// Warnings tell which readings were ignored, and what was assumed.
	Warnings []string `json:"warnings,omitempty"`
	// MostListed, if not 0, is how many events String lists.
	MostListed int `json:"-"`
}

// State is a state whose JSON also has t_s, the trace's own time.
type State struct{ twin.State }

// MarshalJSON adds t_s.
func (s State) MarshalJSON() ([]byte, error) {
	state, err := s.State.MarshalJSON()
	if err != nil {
		return nil, err
	}
	return append(fmt.Appendf(nil, `{"t_s":%v,`, seconds(s.At)), state[1:]...), nil
}

// Event is an event with the trace's own time.
type Event struct {
	TS float64 `json:"t_s"`
	twin.Event
}

// seconds rounds once, where Duration.Seconds rounds twice and shows it.
func seconds(d time.Duration) float64 { return float64(d) / 1e9 }

// Run plays the input from new screws. Unless samples is nil, it gets a
// line of JSON for each axis every sample interval.
func Run(cfg *configs.Config, input Input, samples io.Writer) (*Result, error) {
	result := &Result{Events: []Event{}}
	sampler := &sampler{out: samples, interval: cfg.SampleInterval}
	var players []*player
	var axes []trace.Axis
	for _, axis := range cfg.Axes {
		channels := axis.Sensors.Channels()
		if len(channels) == 0 {
			return nil, fmt.Errorf("axis %s has no sensors in the config; add them, each with a pin that names its channel", axis.Name)
		}
		p := &player{result: result, samples: sampler, sampling: samples != nil}
		if samples == nil {
			axis.Twin.SampleInterval = 0
		}
		p.axis = twin.New(axis.Twin, twin.Memory{}, p)
		players = append(players, p)
		axes = append(axes, trace.Axis{Name: axis.Name, Channels: channels, Begin: p.begin, Feed: p.feed, Warn: p.warn})
	}
	relay := startRelay()
	ties := make([]tieBreaker, len(axes))
	for i := range axes {
		if ties[i].feed = axes[i].Feed; samples == nil { // else the input must stop at once when a write fails
			ties[i].feed = relay.to(axes[i].Feed)
		}
		axes[i].Feed = ties[i].take
	}
	err := input(axes, func() error { return sampler.err })
	for i := range ties {
		ties[i].finish()
	}
	if relay.wait(); err != nil || sampler.err != nil {
		return nil, cmp.Or(sampler.err, err)
	}
	for _, p := range players {
		result.Axes = append(result.Axes, p.finish())
	}
	slices.SortStableFunc(result.Events, func(a, b Event) int { return cmp.Compare(a.At, b.At) })
	for i := range result.Events {
		result.Events[i].ID = fmt.Sprintf("replay-%d", i+1)
	}
	return result, nil
}

// player is one axis of a replay.
type player struct {
	axis                     *twin.Axis
	result                   *Result
	samples                  *sampler
	sampling, started, dated bool
	end                      time.Duration
	seq                      uint64
}

func (p *player) begin(origin time.Time) {
	if p.dated = !origin.IsZero(); !p.dated {
		origin = time.Unix(0, 0)
	}
	p.axis.SetClock(origin, p.dated)
}

func (p *player) feed(edges []sensors.Edge, now time.Duration) {
	if p.sampling && p.started {
		p.samples.plan(p.end, now, len(edges))
		// A twin cannot be stopped inside a Feed, so a long one goes in steps.
		const samplesPerStep = 1000
		for p.samples.err == nil && (now/samplesPerStep-p.end/samplesPerStep) > p.samples.interval {
			p.end += samplesPerStep * p.samples.interval
			due := sort.Search(len(edges), func(i int) bool { return edges[i].At > p.end })
			p.axis.Feed(edges[:due], p.end)
			edges = edges[due:]
		}
	}
	if p.samples.err == nil {
		p.started, p.end = true, now
		p.axis.Feed(edges, now)
	}
}

func (p *player) warn(message string) { p.result.Warnings = append(p.result.Warnings, message) }

func (p *player) finish() State {
	p.axis.Finish()
	s := p.axis.State()
	p.label(&s)
	s.PeakSpeedRPM, s.PeakThrustN = p.axis.Peaks()
	return State{s}
}

func (p *player) label(s *twin.State) {
	if s.Seq = p.seq; !p.dated {
		s.ReplaceBy = time.Time{} // a trace in bare seconds has no calendar
	}
}

func (p *player) Sample(s *twin.State) {
	if p.sampling {
		p.seq++
		p.label(s)
		p.samples.write(State{*s})
	}
}

func (p *player) Alarm(twin.Alarm) {}

func (p *player) Event(e twin.Event) {
	p.result.Events = append(p.result.Events, Event{seconds(e.At), e})
}
