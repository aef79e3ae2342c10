package store

import (
	"encoding/json"
	"errors"
	"slices"

	"github.com/twind/twind/twin"
)

// tally is the part of an account that changes with every turn of the shaft.
// Every commit writes it, while the entry, which is much larger, can wait.
type tally struct {
	Seq  uint64    `json:"seq"`
	Wear twin.Wear `json:"wear"`
}

// tallies are stored as a list for each member, which takes a third less room than a list of objects.
type tallies []tally

type tallyColumns struct {
	Seq         []uint64  `json:"seq"`
	Screw       []string  `json:"screw"`
	Revolutions []float64 `json:"revolutions"`
	TravelKm    []float64 `json:"travel_km"`
	OperatingH  []float64 `json:"operating_h"`
	LifeUsed    []float64 `json:"life_used"`
	SlipMM      []float64 `json:"slip_mm"`
}

func (ts tallies) MarshalJSON() ([]byte, error) {
	return json.Marshal(tallyColumns{
		Seq:         column(ts, func(t *tally) uint64 { return t.Seq }),
		Screw:       column(ts, func(t *tally) string { return t.Wear.Screw }),
		Revolutions: column(ts, func(t *tally) float64 { return t.Wear.Revolutions }),
		TravelKm:    column(ts, func(t *tally) float64 { return t.Wear.TravelKm }),
		OperatingH:  column(ts, func(t *tally) float64 { return t.Wear.OperatingH }),
		LifeUsed:    column(ts, func(t *tally) float64 { return t.Wear.LifeUsed }),
		SlipMM:      column(ts, func(t *tally) float64 { return t.Wear.SlipMM }),
	})
}

func column[T any](ts tallies, member func(*tally) T) []T {
	values := make([]T, len(ts))
	for i := range ts {
		values[i] = member(&ts[i])
	}
	return values
}

func (ts *tallies) UnmarshalJSON(data []byte) error {
	if data[0] != '{' { // schemas 1 and 2
		return json.Unmarshal(data, (*[]tally)(ts))
	}
	var c tallyColumns
	if err := json.Unmarshal(data, &c); err != nil {
		return err
	}
	lengths := []int{len(c.Seq), len(c.Screw), len(c.Revolutions), len(c.TravelKm), len(c.OperatingH), len(c.LifeUsed), len(c.SlipMM)}
	if slices.Min(lengths) != slices.Max(lengths) {
		return errors.New("its lists of wear differ in length")
	}
	*ts = make(tallies, len(c.Seq))
	for i := range *ts {
		(*ts)[i] = tally{c.Seq[i], twin.Wear{Screw: c.Screw[i], Revolutions: c.Revolutions[i], TravelKm: c.TravelKm[i],
			OperatingH: c.OperatingH[i], LifeUsed: c.LifeUsed[i], SlipMM: c.SlipMM[i]}}
	}
	return nil
}
