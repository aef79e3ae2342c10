package intake

import (
	"cmp"
	"slices"
	"time"
)

// maxBatchAge is the longest that the twin waits for a batch. Older samples
// still count, but tell no speed.
const maxBatchAge = time.Minute

// orderBatch puts the readings of one message oldest first, without those that an earlier one had.
func (in *Input) orderBatch(readings []Reading) []Reading {
	if len(readings) < 2 || slices.ContainsFunc(readings, func(r Reading) bool { return !r.Stamped }) {
		return readings
	}
	slices.SortStableFunc(readings, func(a, b Reading) int { return cmp.Compare(a.Stamp, b.Stamp) })
	h, newest := &in.stamps, readings[len(readings)-1]
	if readings[0].Stamp == newest.Stamp { // the time is the message's, and not each sample's
		for i := range readings {
			readings[i].Stamped = false
		}
		return readings
	}
	h.batched = true
	for h.seen && len(readings) > 1 && readings[0].Stamp <= h.newest.Stamp && h.newest.Stamp <= newest.Stamp {
		in.ignore(repeated, nil)
		readings = readings[1:]
	}
	return readings
}

// noteAge learns how long the twin must wait for an input's batches, and forgets it slowly.
func (h *stampHistory) noteAge(s sample, at time.Duration) {
	if h.batched {
		forgotten := (s.arrival - h.batchNoted) / 16
		h.batchAge, h.batchNoted = min(max(s.arrival-at, h.batchAge-forgotten, 0), maxBatchAge), s.arrival
	}
}
