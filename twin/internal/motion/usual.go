package motion

import "slices"

const (
	// A route is known after knownPasses that agree, and is a mean over the last routePasses.
	knownPasses, routePasses = 2, 4
	// The play is known after this many stops at a marker.
	playVisits = 4
	// The next stop may have playMargin times the largest play so far.
	playMargin = 1.5
	// playKept of the largest play is remembered from one such stop to the next.
	playKept = 0.995
)

// Usual is what is normal on this axis. A tape measure's errors and the flags'
// true widths are in the routes. Its JSON is a stored format.
type Usual struct {
	Routes []Route `json:"routes,omitempty"`
	// The play is the most that a stop has put the count off: overshoot, and backlash. Its first
	// pulse is kept apart, since a hair of overshoot across a target's edge counts as that much.
	PlayMM      float64 `json:"play_mm,omitempty"`
	PulsePlayMM float64 `json:"pulse_play_mm,omitempty"`
	PlayVisits  int     `json:"play_visits,omitempty"`
}

// Route is the way from one marker edge to the next, named by their places in the config.
type Route struct {
	FromMM float64 `json:"from_mm"`
	ToMM   float64 `json:"to_mm"`
	Rev    float64 `json:"rev"` // what the shaft turns for it
	Passes int     `json:"passes"`

	outliers streak
}

func (u Usual) clone() Usual {
	u.Routes = slices.Clone(u.Routes)
	return u
}

// route finds a route, or starts one.
func (u *Usual) route(fromMM, toMM float64) *Route {
	for i := range u.Routes {
		if r := &u.Routes[i]; r.FromMM == fromMM && r.ToMM == toMM {
			return r
		}
	}
	u.Routes = append(u.Routes, Route{FromMM: fromMM, ToMM: toMM})
	return &u.Routes[len(u.Routes)-1]
}

func (r *Route) known() bool { return r.Passes >= knownPasses }

// learn takes a pass. Until the route is known, one that disagrees starts it anew.
func (r *Route) learn(rev float64, agrees bool) {
	if !agrees {
		r.Passes = 0
	}
	r.Passes = min(r.Passes+1, routePasses)
	r.Rev += (rev - r.Rev) / float64(r.Passes)
	r.outliers = streak{}
}

func (u *Usual) learnPlay(mm, pitchMM float64) {
	u.PlayMM, u.PulsePlayMM = max(mm-pitchMM, playKept*u.PlayMM), max(min(mm, pitchMM), playKept*u.PulsePlayMM)
	u.PlayVisits = min(u.PlayVisits+1, playVisits)
}
