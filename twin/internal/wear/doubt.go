package wear

import (
	"math"
	"slices"
)

const (
	// Wear is in doubt when more than doubtShare of the recent revolutions are.
	doubtShare = 0.03
	// leastRev keeps a new axis's first few counts from being more than that share.
	leastRev = 10
	// Recent is about the last recentS of operating time. It fades every fadeS.
	recentS, fadeS = 3600, 10
)

// Recent is the latest revolutions, and how many of them may be wrong. Its JSON is a stored format.
type Recent struct {
	Rev    float64 `json:"rev"`
	Doubts []Doubt `json:"doubts,omitempty"`

	unfadedS float64
}

// Doubt is the revolutions that are in doubt for one reason.
type Doubt struct {
	Note string  `json:"note"`
	Rev  float64 `json:"rev"`
}

func (r *Recent) add(rev, tookS float64) {
	r.Rev += rev
	if r.unfadedS += tookS; r.unfadedS < fadeS {
		return
	}
	kept := math.Exp(-r.unfadedS / recentS)
	r.Rev, r.unfadedS = r.Rev*kept, 0
	for i := range r.Doubts {
		r.Doubts[i].Rev *= kept
	}
}

// worthKeeping is a copy without the doubts that every axis has a trace of.
func (r Recent) worthKeeping() Recent {
	r.Doubts = slices.DeleteFunc(slices.Clone(r.Doubts), func(d Doubt) bool { return d.Rev <= doubtShare/10*r.Rev })
	return r
}

// Doubt notes that the wear may be off by rev revolutions, or takes so many back.
func (s *Stage) Doubt(note string, rev float64) {
	r := &s.memory.Recent
	i := slices.IndexFunc(r.Doubts, func(d Doubt) bool { return d.Note == note })
	if i < 0 {
		i, r.Doubts = len(r.Doubts), append(r.Doubts, Doubt{Note: note})
	}
	r.Doubts[i].Rev = max(0, r.Doubts[i].Rev+rev)
}

// Estimated gives the main reason to think the recent wear off, or "".
func (s *Stage) Estimated() string {
	var main Doubt
	totalRev := 0.0
	for _, d := range s.memory.Recent.Doubts {
		if totalRev += d.Rev; d.Rev > main.Rev {
			main = d
		}
	}
	if totalRev <= doubtShare*max(s.memory.Recent.Rev, leastRev) {
		return ""
	}
	return main.Note
}
