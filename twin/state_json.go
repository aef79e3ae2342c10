package twin

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/twind/twind/internal/schema"
)

// MarshalJSON writes the flat object that MQTT, the API and replay share.
func (s State) MarshalJSON() ([]byte, error) {
	out := append(make([]byte, 0, 1280), '{')
	for i := range stateFields {
		f := &stateFields[i]
		if f.Kind == schema.Quality && f.Text(&s) == "" {
			continue // the state is from a version without this field
		}
		var err error
		if out, err = appendJSON(append(append(append(out, '"'), f.Name...), `":`...), f, &s); err != nil {
			return nil, fmt.Errorf("%s: %w", f.Name, err)
		}
		out = append(out, ',')
	}
	return append(out[:len(out)-1], '}'), nil
}

func appendJSON(out []byte, f *schema.Field[State], s *State) ([]byte, error) {
	switch f.Kind {
	case schema.Number:
		if v := *f.Float(s); !math.IsNaN(v) {
			return strconv.AppendFloat(out, v, 'f', -1, 64), nil
		}
	case schema.Whole:
		return strconv.AppendUint(out, f.Whole(s), 10), nil
	case schema.Flag:
		return strconv.AppendBool(out, f.Value(s).Bool()), nil
	case schema.Instant:
		out, err := f.Time(s).UTC().AppendText(append(out, '"'))
		return append(out, '"'), err
	default:
		if text := f.Text(s); text != "" || f.Label {
			quoted, err := json.Marshal(text)
			return append(out, quoted...), err
		}
	}
	return append(out, "null"...), nil
}

// UnmarshalJSON reads what MarshalJSON writes.
func (s *State) UnmarshalJSON(data []byte) error {
	var members map[string]json.RawMessage
	if err := json.Unmarshal(data, &members); err != nil {
		return err
	}
	*s = State{}
	for i := range stateFields {
		f := &stateFields[i]
		if f.Kind == schema.Number {
			*f.Float(s) = math.NaN()
		}
		if member, given := members[f.Name]; given {
			if err := readJSON(member, f, s); err != nil {
				return fmt.Errorf("%s: %w", f.Name, err)
			}
		}
	}
	return nil
}

// readJSON leaves the member as it is for a null.
func readJSON(member []byte, f *schema.Field[State], s *State) error {
	if f.Kind != schema.Date {
		return json.Unmarshal(member, f.Value(s).Addr().Interface())
	}
	var day *string
	err := json.Unmarshal(member, &day)
	if err == nil && day != nil {
		*f.Time(s), err = time.Parse(time.DateOnly, *day)
	}
	return err
}
