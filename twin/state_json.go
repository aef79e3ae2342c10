package twin

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"time"
)

// stateLabels is the part of a state's JSON that Fields does not cover.
type stateLabels struct {
	Node            string    `json:"node"`
	Axis            string    `json:"axis"`
	Time            time.Time `json:"time"`
	Seq             uint64    `json:"seq"`
	Simulated       bool      `json:"simulated"`
	ClockSynced     bool      `json:"clock_synced"`
	Status          Status    `json:"status"`
	AlarmWord       uint32    `json:"alarm_word"`
	MarkerWord      uint32    `json:"marker_word"`
	PositionQuality Quality   `json:"position_quality"`
	WearQuality     Quality   `json:"wear_quality"`
	WearNote        *string   `json:"wear_note"`
	ReplaceBy       *string   `json:"replace_by"`
}

// MarshalJSON writes the flat object that MQTT, the API and replay share.
func (s State) MarshalJSON() ([]byte, error) {
	labels := stateLabels{s.Node, s.Axis, s.Time.UTC(), s.Seq, s.Simulated, s.ClockSynced,
		s.Status, s.AlarmWord, s.MarkerWord, s.PositionQuality, s.WearQuality, nil, nil}
	if s.WearNote != "" {
		labels.WearNote = &s.WearNote
	}
	if !s.ReplaceBy.IsZero() {
		labels.ReplaceBy = new(s.ReplaceBy.Format(time.DateOnly))
	}
	head, err := json.Marshal(labels)
	if err != nil {
		return nil, err
	}
	out := append(make([]byte, 0, 1024), head[:len(head)-1]...)
	for _, f := range fields {
		out = append(append(append(out, `,"`...), f.Name...), `":`...)
		if v := *f.In(&s); math.IsNaN(v) {
			out = append(out, "null"...)
		} else {
			out = strconv.AppendFloat(out, v, 'f', -1, 64)
		}
	}
	return append(out, '}'), nil
}

// UnmarshalJSON reads what MarshalJSON writes.
func (s *State) UnmarshalJSON(data []byte) error {
	var l stateLabels
	var members map[string]any
	if err := json.Unmarshal(data, &l); err != nil {
		return err
	}
	if err := json.Unmarshal(data, &members); err != nil {
		return err
	}
	*s = State{Node: l.Node, Axis: l.Axis, Time: l.Time, Seq: l.Seq, Simulated: l.Simulated, ClockSynced: l.ClockSynced,
		Status: l.Status, AlarmWord: l.AlarmWord, MarkerWord: l.MarkerWord, PositionQuality: l.PositionQuality, WearQuality: l.WearQuality}
	if l.WearNote != nil {
		s.WearNote = *l.WearNote
	}
	if l.ReplaceBy != nil {
		var err error
		if s.ReplaceBy, err = time.Parse(time.DateOnly, *l.ReplaceBy); err != nil {
			return fmt.Errorf("replace_by: %w", err)
		}
	}
	for _, f := range fields {
		v, known := members[f.Name].(float64)
		if !known {
			v = math.NaN()
		}
		*f.In(s) = v
	}
	return nil
}
