package sparkplug

import "slices"

// maxRuns bounds a coverage. Forgetting an old run only sends its samples again.
const maxRuns = 64

// coverage is the set of an axis's stored samples that went out live, by Seq.
type coverage struct {
	runs                  []run // in rising order
	confirming, confirmed uint64
}

type run struct{ first, last uint64 }

func (c *coverage) add(seq uint64) {
	if n := len(c.runs); n > 0 && c.runs[n-1].last+1 == seq {
		c.runs[n-1].last = seq
		return
	}
	if len(c.runs) == maxRuns {
		c.runs = slices.Delete(c.runs, 0, 1)
	}
	c.runs = append(c.runs, run{seq, seq})
}

func (c *coverage) has(seq uint64) bool {
	return slices.ContainsFunc(c.runs, func(r run) bool { return r.first <= seq && seq <= r.last })
}

// beginConfirming notes what was sent ahead of a round trip, and confirm that it arrived.
func (c *coverage) beginConfirming() {
	c.confirming = c.confirmed
	if n := len(c.runs); n > 0 {
		c.confirming = c.runs[n-1].last
	}
}

func (c *coverage) confirm() { c.confirmed = c.confirming }

// dropUnconfirmed forgets what a dying link may have swallowed.
func (c *coverage) dropUnconfirmed() {
	c.runs = slices.DeleteFunc(c.runs, func(r run) bool { return r.first > c.confirmed })
	if n := len(c.runs); n > 0 {
		c.runs[n-1].last = min(c.runs[n-1].last, c.confirmed)
	}
}
