package learn

import (
	"slices"
	"time"

	"github.com/twind/twind/configs"
	"github.com/twind/twind/internal/commands/replay"
	"github.com/twind/twind/internal/inputs/reading"
	"github.com/twind/twind/sensors"
	"github.com/twind/twind/sensors/trace"
	"github.com/twind/twind/twin"
	"github.com/twind/twind/twin/alarm"
)

// Trial is what the twin makes of the recording with one config.
type Trial struct {
	Revolutions float64      `json:"revolutions"`
	LifeUsed    float64      `json:"life_used"`
	WearQuality string       `json:"wear_quality"`
	WearNote    string       `json:"wear_note,omitempty"`
	Alarms      []alarm.Name `json:"alarms"`

	messages []string // of each alarm, when it was first raised
}

// try replays the recording with an axis whose config may differ from the recording's in anything that learn mends.
func (a *axisRecording) try(axis *configs.Axis) *Trial {
	result, _ := replay.Run(&configs.Config{Axes: []configs.Axis{*axis}}, a.play, nil) // play cannot fail
	s := result.Axes[0]
	trial := &Trial{Revolutions: s.Revolutions, LifeUsed: s.LifeUsed, WearQuality: string(s.WearQuality), WearNote: s.WearNote, Alarms: []alarm.Name{}}
	for _, e := range result.Events {
		if e.Kind == twin.Raised && !slices.Contains(trial.Alarms, e.Alarm) {
			trial.Alarms, trial.messages = append(trial.Alarms, e.Alarm), append(trial.messages, e.Message)
		}
	}
	return trial
}

// play gives an axis the edges that its own channels would have read.
func (a *axisRecording) play(axes []trace.Axis, _ func() error) error {
	type route struct {
		from      configs.Channel
		to        sensors.Input
		converter *reading.Converter
	}
	axis, routes := axes[0], map[sensors.Input]route{sensors.Link: {to: sensors.Link}}
	for i, from := range a.axis.Sensors.Channels() {
		if from.Name != "" { // two pins may have changed places
			i = slices.IndexFunc(axis.Channels, func(c configs.Channel) bool { return c.Name == from.Name })
		}
		routes[from.Input] = route{from, axis.Channels[i].Input, reading.NewConverter(axis.Channels[i])}
	}
	axis.Begin(time.Time{})
	axis.Feed(nil, a.first)
	var edges []sensors.Edge
	for recorded := range slices.Chunk(a.edges, 1024) {
		edges = edges[:0]
		for _, edge := range recorded {
			r, keep := routes[edge.Input], true
			if edge.Input = r.to; edge.Input.IsValue() {
				edge.Value = (edge.Value - r.from.Offset) / r.from.Factor // as it was sent
				keep, _ = r.converter.Convert(&edge)
			}
			if keep {
				edges = append(edges, edge)
			}
		}
		axis.Feed(edges, recorded[len(recorded)-1].At)
	}
	axis.Feed(nil, a.last)
	return nil
}
